import { lstatSync, readdirSync, symlinkSync } from "node:fs";
import { expect } from "vitest";
import { withLock } from "../../src/system/fs/lock";
import {
  bin,
  fails,
  lib,
  output,
  printing,
  program,
  scenario,
  standIn,
  succeeds,
  suite,
  valueModule,
} from "../scenarios/world";
import { gitRepository } from "../support/git";

function application({ box, toml }, files = {}) {
  const leaf = gitRepository({
    "elba.toml": toml("demo/leaf", lib("Leaf")),
    "src/Leaf.idr": valueModule("Leaf", '"hello"'),
  });
  return box.project("app", {
    "elba.toml": toml("demo/app", lib("Own") + bin("app") + suite("app", "Spec"), { "demo/leaf": { git: leaf.url } }),
    "src/Own.idr": valueModule("Own", "leaf", ["Leaf"]),
    "src/Main.idr": printing("own", ["Own"]),
    "tests/Spec.idr": program('putStrLn "tested"', [], "Spec"),
    ...files,
  });
}

function expectKept(directory, files) {
  expect(Object.fromEntries(Object.keys(files).map((path) => [path, directory.read(path)]))).toEqual(files);
}

const waiting = { report: () => {}, signal: new AbortController().signal, subject: "it" };

scenario(standIn, "a cache in a directory of the user's takes and loses none of their files", async (world) => {
  const areas = ["src", "build", "modules", "programs", "indices", "git", "meta", "tmp", "artifacts", "lock"];
  const paths = areas.flatMap((area) => [`${area}/notes.txt`, `${area}/project/files/a`, `${area}/${"a".repeat(32)}x`]);
  paths.push(`src/${"a".repeat(32)}/README`, "meta/stamps/mine.json", "lock/shared.txt");
  const mine = Object.fromEntries(paths.map((path) => [path, "mine"]));
  const shared = world.box.project("shared", mine);
  const app = application(world).with({ env: { ELBA_DIRECTORIES_CACHE: shared.path } });

  for (const words of [["cache", "verify"], ["gc", "--max-size", "0"], ["clean"]]) {
    expect(await output(app)).toBe("hello");
    await succeeds(app, ...words);
    expectKept(shared, mine);
  }
  const left = readdirSync(shared.path, { recursive: true }).filter((path) => lstatSync(shared.file(path)).isFile());
  expect(left.sort()).toEqual(paths.sort());
});

scenario(standIn, "another tool's `target/` is left to it, and elba builds in `target/elba`", async (world) => {
  const theirs = { "target/lib/mine.jar": "jar", "target/bin/app": "theirs", "target/.gitignore": "classes\n" };
  const app = application(world, theirs);
  await succeeds(app, "build");
  expect(await app.run(app.file("target/elba/bin/app"))).toMatchObject({ stdout: "hello\n" });
  await succeeds(app, "clean", "--target");
  expectKept(app, theirs);
  expect(readdirSync(app.file("target"))).toEqual([".gitignore", "bin", "lib"]);
  app.write("out/notes.txt", "mine");
  expect(await fails(app, "build", "--target-dir", "out")).toContain("holds files that are not elba's");
});

scenario(standIn, "`clean --target` keeps what others have put beside the output, and says so", async (world) => {
  const app = application(world);
  await succeeds(app, "test");
  app.write("target/debug/cargo-made", "theirs");
  expect((await succeeds(app, "clean", "--target")).stderr).toContain("Kept what elba did not make: debug");
  expect(readdirSync(app.file("target"))).toEqual([".gitignore", "CACHEDIR.TAG", "debug"]);
  app.remove("target/debug");
  await succeeds(app, "clean", "--target");
  expect(app.exists("target")).toBe(false);
});

scenario(standIn, "a linked `target` is emptied and stays a link", async (world) => {
  const app = application(world);
  const disk = world.box.project("disk");
  symlinkSync(disk.path, app.file("target"));
  await succeeds(app, "build");
  await succeeds(app, "clean", "--target");
  expect(readdirSync(disk.path)).toEqual([]);
  expect(await output(app)).toBe("hello");
  expect(disk.exists("bin/app")).toBe(true);
});

scenario(standIn, "a link in the output does not lead a build to the user's files", async (world) => {
  const app = application(world, { "data/table.csv": "mine" });
  await succeeds(app, "build");
  symlinkSync(app.file("data"), app.file("target/lib/data"));
  app.write("src/Own.idr", valueModule("Own", '"changed"'));
  expect(await output(app)).toBe("changed");
  expect(app.read("data/table.csv")).toBe("mine");
});

scenario(standIn, "a test does not replace the binary of the same name", async (world) => {
  const app = application(world);
  await succeeds(app, "build");
  expect((await succeeds(app, "test")).stdout).toContain("tested");
  expect(await app.run(app.file("target/bin/app"))).toMatchObject({ stdout: "hello\n" });
});

scenario(standIn, "`clean --target` waits for a build", async (world) => {
  const app = application(world);
  await succeeds(app, "build");
  const { finished } = await withLock(app.file("target/.elba/lock"), waiting, async () => {
    const cleaning = app.spawn("clean", "--target");
    await cleaning.waitFor("Waiting");
    expect(app.exists("target/bin/app")).toBe(true);
    return cleaning;
  });
  expect(await finished).toMatchObject({ status: 0 });
  expect(app.exists("target")).toBe(false);
});

scenario(standIn, "`test`, `doc` and `repl` keep the cache locked while they use its libraries", async (world) => {
  const { box, compiler } = world;
  const listing = `ls ${box.cache}/lock > ${box.root}/claims`;
  const app = application(world, { "tests/Spec.idr": program(`ignore (system "${listing}")`, ["System"], "Spec") });
  await succeeds(app, "test");
  expect(box.read("claims")).toMatch(/^shared\./);

  compiler.before(listing);
  for (const command of ["doc", "repl"]) {
    box.remove("claims");
    await app.with({ stdin: ":q\n" }).elba(command);
    expect(box.read("claims"), command).toMatch(/^shared\./);
  }
});
