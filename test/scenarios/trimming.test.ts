/** When the cache trims itself, and what it leaves. */
import { lutimesSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { withLock } from "../../src/system/fs/lock";
import { gitRepository } from "../support/git";
import { bin, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

function backdate(directory, days) {
  const time = new Date(Date.now() - days * 86_400_000);
  for (const path of readdirSync(directory, { recursive: true })) lutimesSync(join(directory, path), time, time);
}

function editor({ box, toml }) {
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")) });
  let edits = 0;
  const edit = (place = app) => {
    app.write("src/Main.idr", printing(`"edit ${++edits}"`));
    return succeeds(place, "build");
  };
  return { app, edit, programs: () => readdirSync(join(box.cache, "programs")) };
}

scenario(standIn, "only a build that adds to an idle cache trims it, once a day, unless that is off", async (world) => {
  const { box } = world;
  const { app, edit, programs } = editor(world);
  await edit();
  const [first] = programs();
  backdate(join(box.cache, "programs"), 40);
  await edit();
  expect(programs(), "it has been trimmed today").toContain(first);

  backdate(box.cache, 40);
  for (const command of ["build", "build", "check", "tree"]) await succeeds(app, command);
  expect(programs(), "there was nothing to do").toContain(first);
  await edit(app.with({ env: { ELBA_CACHE_TRIM: "false" } }));
  expect(programs(), "it is off").toContain(first);
  const reader = { report: () => {}, signal: new AbortController().signal, subject: "the cache", shared: true };
  await withLock(join(box.cache, "lock"), reader, edit);
  expect(programs(), "another build is running").toContain(first);

  await edit();
  expect(programs()).toHaveLength(3);
  expect(programs()).not.toContain(first);
});

scenario(standIn, "an idle project keeps its dependencies until its `target/` is gone", async (world) => {
  const { box, toml, compiler } = world;
  const { url } = gitRepository({
    "elba.toml": toml("demo/leaf", lib("Leaf")),
    "src/Leaf.idr": valueModule("Leaf", '"one"'),
  });
  const idle = box.project("idle", {
    "elba.toml": toml("demo/idle", bin("app"), { "demo/leaf": { git: url } }),
    "src/Main.idr": printing("leaf", ["Leaf"]),
  });
  await succeeds(idle, "build");
  box.remove(join(box.cache, "meta/stamps"));
  const { edit } = editor(world);
  const counts = () => ["build", "src"].map((area) => readdirSync(join(box.cache, area)).length);
  backdate(box.cache, 100);
  await edit();
  expect(counts()).toEqual([1, 1]);
  compiler.take();
  expect(await output(idle, "--frozen")).toBe("one");
  expect(compiler.take().jobs).toEqual([]);

  idle.remove("target");
  backdate(box.cache, 100);
  await edit();
  expect(counts()).toEqual([0, 0]);
  expect(await output(idle, "--frozen")).toBe("one");
});

scenario(standIn, "a script keeps its last program, and loses the earlier ones", async (world) => {
  const { box } = world;
  for (const word of ["one", "two"]) {
    box.write("Script.idr", printing(`"${word}"`));
    expect(await box.elba("run", "Script.idr")).toMatchObject({ status: 0, stdout: `${word}\n` });
  }
  box.remove(join(box.cache, "meta/stamps"));
  const { edit, programs } = editor(world);
  const before = programs();
  backdate(box.cache, 100);
  await edit();
  const kept = programs().filter((key) => before.includes(key));
  expect(kept).toHaveLength(1);
  expect(await box.run(join(box.cache, "programs", kept[0], "files/Script"))).toMatchObject({ stdout: "two\n" });
});
