import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { bin, output, printing, scenario, standIn, succeeds } from "../scenarios/world";
import { elbaScript } from "../support/sandbox";
import { estate, leftovers } from "./estate";

/** Root may write anywhere, unless it gives up that power. */
function obeyingPermissions(directory, ...words) {
  const prefix = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] : [];
  return directory.run(...prefix, process.execPath, elbaScript, ...words);
}

scenario(standIn, "a read-only cache serves what it has, and names the way out for the rest", async (world) => {
  const { box } = world;
  const { app, greeting } = await estate(world);
  expect(await output(app)).toBe(greeting);
  box.remove(join(box.cache, "meta"));
  await box.run("chmod", "-R", "a-w", box.cache, "stand-in");
  onTestFinished(() => box.run("chmod", "-R", "u+w", box.root));

  app.write("src/Main.idr", printing("packed", ["Packed"]));
  expect(await obeyingPermissions(app, "run")).toMatchObject({ status: 0, stdout: "packed\n" });
  await box.run("chmod", "-R", "u+w", join(box.cache, "build"));
  for (const entry of readdirSync(join(box.cache, "build"))) box.remove(join(box.cache, "build", entry));
  expect(await obeyingPermissions(app, "build")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/cannot add to the cache .* read-only\nhint: .*directories\.cache/),
  });
});

scenario(standIn, "a read-only directory that a hook leaves does not stop the tidying", async ({ box, toml }) => {
  const hook = "d=$(idris2 --libdir)/locked && mkdir -p $d && touch $d/file && chmod a-w $d";
  const app = box.project("app", {
    "elba.toml": toml("demo/app", `${bin("app")}[scripts]\nprebuild = "${hook}"`),
    "src/Main.idr": printing('"hello"'),
  });
  expect(await obeyingPermissions(app, "build")).toMatchObject({ status: 0 });
  expect(leftovers(box.cache)).toEqual([]);
});

scenario(standIn, "a full disk is named, and the lockfile stays as it was", async (world) => {
  const { app } = await estate(world);
  await succeeds(app, "fetch");
  const before = [app.read("elba.toml"), app.read("elba.lock")];
  world.box.write(
    "full.cjs",
    `const fs = require("fs");
    const { writeFileSync } = fs;
    const isFull = (file) => require("path").dirname(String(file)) === process.cwd();
    fs.writeFileSync = (file, content, options) => {
      writeFileSync(file, isFull(file) ? "" : content, options);
      if (isFull(file)) throw Object.assign(new Error(), { code: "ENOSPC", errno: -28, syscall: "write" });
    };`,
  );
  const result = await app.run(process.execPath, "--require", "../full.cjs", elbaScript, "remove", "demo/packed");
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/cannot write `elba\.\w+`: no space left/) });
  expect([app.read("elba.toml"), app.read("elba.lock")]).toEqual(before);
  expect(leftovers(app.path)).toEqual([]);
});
