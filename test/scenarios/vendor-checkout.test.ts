import { execFileSync } from "node:child_process";
import { expect } from "vitest";
import { gitEnvironment, gitRepository } from "../support/git";
import { collection } from "../support/index";
import { bin, fails, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

const git = (cwd, ...args) => execFileSync("git", args, { cwd, env: gitEnvironment() }).toString().trim();

scenario(standIn, "`vendor --checkout` clones the locked commit, and patches all of its packages", async (world) => {
  const { box, toml } = world;
  const repository = gitRepository({
    "elba.toml": toml("demo/mid", lib("Mid"), { "demo/leaf": { path: "leaf" } }),
    "src/Mid.idr": valueModule("Mid", "leaf", ["Leaf"]),
    "leaf/elba.toml": toml("demo/leaf", lib("Leaf")),
    "leaf/src/Leaf.idr": valueModule("Leaf", '"locked"'),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/mid": { git: repository.url } }),
    "src/Main.idr": printing("mid", ["Mid"]),
  });
  await succeeds(app, "fetch");
  const later = repository.commit({ "leaf/src/Leaf.idr": valueModule("Leaf", '"later"') });

  const checkOut = (name, into) => [app, "vendor", "--checkout", name, "--into", into];
  expect(await fails(...checkOut("demo/leef", "../fix"))).toContain("demo/leaf");
  expect(await fails(...checkOut("demo/leaf", "src"))).toContain("exists already");
  expect(await fails(...checkOut("demo/leaf", "../fix"), "--locked")).toContain("--locked");
  const manifest = app.read("elba.toml");
  await fails(...checkOut("demo/leaf", "../fix"), "--offline");
  expect([box.exists("fix"), app.read("elba.toml")]).toEqual([false, manifest]);

  await succeeds(...checkOut("demo/leaf", "../fix"));
  const fix = box.file("fix");
  expect(git(fix, "rev-parse", "HEAD", "origin/main")).toBe(`${repository.first}\n${later}`);
  expect(git(fix, "status", "--porcelain")).toBe("");
  expect(git(fix, "remote", "get-url", "origin")).toContain(repository.path);
  expect(await output(app, "--locked")).toBe("locked");
  box.write("fix/leaf/src/Leaf.idr", valueModule("Leaf", '"mended"'));
  box.write("fix/src/Mid.idr", valueModule("Mid", 'leaf ++ "!"', ["Leaf"]));
  expect(await output(app)).toBe("mended!");
  expect(await fails(...checkOut("demo/mid", "../again"))).toContain("is in a directory already");
});

for (const format of ["ipkg", "elba"]) {
  scenario(standIn, `an ${format} project can check out what its collection needs`, async ({ box, toml }) => {
    const leaf = gitRepository({
      "lib/leaf.ipkg": "package leaf\nmodules = Leaf\n",
      "lib/Leaf.idr": valueModule("Leaf", '"locked"'),
    });
    const mid = gitRepository({
      "mid.ipkg": "package mid\ndepends = leaf\nmodules = Mid\n",
      "Mid.idr": valueModule("Mid", "leaf", ["Leaf"]),
    });
    const set = collection({ mid, leaf: { ...leaf, ipkg: "lib/leaf.ipkg" } });
    box.write("home/default-collections/collections/set.toml", set);
    const manifests = {
      ipkg: { "app.ipkg": 'package app\ndepends = mid\nsourcedir = "src"\nmain = Main\nexecutable = app\n' },
      elba: { "elba.toml": toml("demo/app", bin("app"), { mid: "any" }) },
    };
    const app = box.project("app", { ...manifests[format], "src/Main.idr": printing("mid", ["Mid"]) });
    await succeeds(app, "vendor", "--checkout", "leaf", "--into", "../fix");
    box.write("fix/lib/Leaf.idr", valueModule("Leaf", '"mended"'));
    expect(await output(app, "--locked")).toBe("mended");
  });
}
