import { chmodSync, lutimesSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withLock } from "../../src/system/fs/lock";
import { gitRepository } from "../support/git";
import { packageIndex } from "../support/index";
import { deadOwner } from "../support/owner";
import { sandbox } from "../support/sandbox";
import { bin, elba, fails, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

/** An app that prints the word of a git dependency. */
function withGitDependency({ box, toml }, directory = "app", word = "one") {
  const files = { "elba.toml": toml("demo/leaf", lib("Leaf")), "src/Leaf.idr": valueModule("Leaf", `"${word}"`) };
  const repository = gitRepository(
    { ...files, ".gitignore": "*.o\n" },
    { path: box.project(`${directory}-origin`).path },
  );
  const app = (name) =>
    box.project(name, {
      "elba.toml": toml("demo/app", bin("app"), { "demo/leaf": { git: repository.url } }),
      "src/Main.idr": printing("leaf", ["Leaf"]),
    });
  return { app: app(directory), another: app, repository };
}

function backdate(directory, days) {
  const time = new Date(Date.now() - days * 86_400_000);
  for (const path of readdirSync(directory, { recursive: true })) lutimesSync(join(directory, path), time, time);
}

const gc = async (directory, ...words) => JSON.parse((await succeeds(directory, "gc", "--json", ...words)).stdout);
const [oldKey, newKey] = ["0".repeat(32), "1".repeat(32)];
const entries = (box, area) => readdirSync(join(box.cache, area));

scenario(
  ["stand-in", "idris2"],
  "a vendored project builds with no origin and no cache, after a move",
  async (world) => {
    const { box } = world;
    const { app, repository } = withGitDependency(world);
    packageIndex(box.index).add("demo/json", "1.0.0");
    await succeeds(app, "add", "demo/json");
    await succeeds(app, "vendor");
    for (const path of [box.cache, box.index, "app-origin"]) box.remove(path);
    renameSync(app.path, box.file("moved"));
    const moved = box.with({ cwd: "moved" });
    expect(await output(moved, "--frozen")).toContain("one");

    moved.remove("vendor/demo-leaf-0.1.0");
    const failure = await fails(moved, "build", "--frozen");
    expect(failure).toContain("`demo/leaf`");
    expect(failure).toContain(repository.url.replace(box.root, "[ROOT]"));
  },
);

scenario(standIn, "an edited vendored source is built, and never in the original's place", async (world) => {
  const { app, another } = withGitDependency(world);
  await succeeds(app, "vendor");
  await succeeds(app, "check");
  app.write("vendor/demo-leaf-0.1.0/src/Leaf.idr", valueModule("Leaf", '"two"'));
  expect((await succeeds(app, "build")).stderr).toContain("has been edited");
  expect(await output(app)).toContain("two");
  expect(await output(another("other"))).toContain("one");

  await succeeds(app, "vendor");
  expect(app.read("vendor/demo-leaf-0.1.0/src/Leaf.idr")).toContain("two");
  await succeeds(app, "remove", "demo/leaf");
  expect(await fails(app, "vendor")).toContain("no longer needed, but it has been edited");
  await succeeds(app, "vendor", "--force");
  expect(readdirSync(app.file("vendor"))).toEqual([".gitattributes", "elba-vendor.json"]);
});

scenario(standIn, "vendoring rebuilds nothing, and leaves a `vendor/` of the user's alone", async (world) => {
  const { app } = withGitDependency(world);
  await succeeds(app, "check");
  app.write("vendor/mine.txt", "");
  expect(await fails(app, "vendor")).toContain("did not put there");
  app.remove("vendor");
  await succeeds(app, "vendor");
  world.compiler.take();
  await succeeds(app, "check");
  expect(world.compiler.take().modules).toEqual([]);
});

scenario(standIn, "dependencies build from the manifest and the lockfile alone", async (world) => {
  const { box, compiler } = world;
  const { app } = withGitDependency(world);
  await succeeds(app, "update");
  box.remove(box.cache);
  const bare = box.project("bare", { "elba.toml": app.read("elba.toml"), "elba.lock": app.read("elba.lock") });
  await succeeds(bare, "build", "--deps-only", "--locked");
  expect(compiler.take().modules).toEqual(["Leaf"]);
  bare.write("src/Main.idr", app.read("src/Main.idr"));
  await succeeds(bare, "build", "--frozen");
  expect(compiler.take().modules).toEqual(["Main"]);
});

scenario(standIn, "gc keeps what a project uses, even if its builds had nothing to do", async (world) => {
  const { box, compiler } = world;
  const { app } = withGitDependency(world);
  await succeeds(withGitDependency(world, "old", "old").app, "check");
  box.remove(join(box.cache, "meta/stamps"));
  await expect
    .poll(() => succeeds(app, "build").then(() => box.exists(join(box.cache, "meta/stamps"))), { timeout: 60_000 })
    .toBe(true);
  backdate(box.cache, 40);
  expect((await succeeds(app, "build")).stderr).toContain("nothing to do");

  const planned = await gc(box, "--dry-run");
  expect(entries(box, "build")).toHaveLength(2);
  expect(planned.freedBytes).toBeGreaterThan(0);
  expect(await gc(box)).toEqual({ ...planned, dryRun: false });
  expect(["build", "src", "git"].map((area) => entries(box, area).length)).toEqual([1, 1, 0]);

  compiler.take();
  box.remove(join(box.cache, "meta/stamps"));
  await succeeds(app, "build", "--frozen");
  expect(compiler.take().jobs).toEqual([]);
});

scenario(standIn, "an installed program outlives all of the cache", async (world) => {
  const { box } = world;
  await succeeds(withGitDependency(world).app, "install");
  expect(await gc(box, "--max-size", "0")).toMatchObject({ keptBytes: 0 });
  expect(await box.run(join(box.home, ".elba/bin/app"))).toMatchObject({ status: 0, stdout: "one\n" });
});

scenario(standIn, "verify drops an entry with one wrong byte and a broken repository, and no more", async (world) => {
  const { box } = world;
  const { app } = withGitDependency(world);
  await succeeds(app, "check");
  expect((await succeeds(box, "cache", "verify")).stderr).toContain("0 damaged");
  const source = join(box.cache, "src", entries(box, "src")[0], "files/src/Leaf.idr");
  const objects = join(box.cache, "git", entries(box, "git")[0], "objects");
  const object = readdirSync(objects, { recursive: true }).find((path) => /[0-9a-f]{38}(\.pack)?$/.test(path));
  for (const [file, text] of [
    [source, valueModule("Leaf", '"0ne"')],
    [join(objects, object), "noise"],
  ]) {
    chmodSync(file, 0o644);
    writeFileSync(file, text);
  }
  expect(await fails(box, "cache", "verify", "--dry-run")).toContain("2 damaged");
  await succeeds(box, "cache", "verify");
  expect(["build", "src", "git"].map((area) => entries(box, area).length)).toEqual([1, 0, 0]);
  expect(await output(app)).toContain("one");
});

test("gc by size takes the least recently used, and leftovers go whatever the manifest is like", async () => {
  const box = sandbox({ "elba.toml": "[[[" });
  const cache = box.project("home/.cache/elba", { [`src/${oldKey}/files/a`]: "x".repeat(2000) });
  backdate(box.cache, 1);
  cache.write({ [`src/${newKey}/files/a`]: "x".repeat(1000), "bin/program": "installed" });
  for (let count = 0; count < 200; count++) cache.write(`tmp/${deadOwner()}~${count}/a`, "x");
  expect(await gc(box, "--max-size", "1KiB")).toMatchObject({ freedBytes: 2200, keptBytes: 1000 });
  expect([entries(box, "src"), entries(box, "tmp"), entries(box, "bin")]).toEqual([[newKey], [], ["program"]]);
  expect(await elba(box, "gc", "--max-age", "30")).toMatchObject({ status: 2 });
});

test.each([["gc", "--max-age", "0"], ["clean"], ["cache", "verify"]])("%s waits for a reader", async (...words) => {
  const box = sandbox({ [`home/.cache/elba/src/${oldKey}/files/a`]: "" });
  const reader = { report: () => {}, signal: new AbortController().signal, subject: "the cache", shared: true };
  const { finished } = await withLock(join(box.cache, "lock"), reader, async () => {
    const running = box.spawn(...words);
    await running.waitFor("Waiting");
    expect(entries(box, "src")).toEqual([oldKey]);
    return running;
  });
  expect(await finished).toMatchObject({ status: 0 });
  expect(box.exists(join(box.cache, "src", oldKey))).toBe(false);
});
