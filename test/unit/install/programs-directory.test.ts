import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { ProgramsDirectory } from "../../../src/install/programs-directory";
import { scratch } from "../../support/scratch";

/** Called before each step that changes the disk. What the disk holds then is what SIGKILL would leave. */
const watcher = vi.hoisted(() => ({ beforeStep: undefined as undefined | (() => void) }));
vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  const watched = ["renameSync", "symlinkSync", "writeFileSync", "unlinkSync", "rmdirSync"].map((name) => [
    name,
    (...args) => {
      watcher.beforeStep?.();
      return fs[name](...args);
    },
  ]);
  return { ...fs, ...Object.fromEntries(watched) };
});

const options = { report: () => undefined, signal: new AbortController().signal };
const arrival = (name, version) => ({
  ...{ name, version, package: "demo/app", source: "dir+/app" },
  fill: (directory) => writeFileSync(join(directory, "start"), version),
});

function stateOf(path) {
  const commands = ["a", "b", "c"].filter((name) => existsSync(join(path, name)));
  const onDisk = commands.map((name) => name + readFileSync(join(path, name), "utf8"));
  expect(new ProgramsDirectory(path).list().map(({ name, version }) => name + version)).toEqual(onDisk);
  return onDisk.join(" ");
}

test("a change that stops at any step shows the old programs or the new, and the next one tidies up", async () => {
  const [path, snapshots] = [scratch(), scratch()];
  await new ProgramsDirectory(path).change(options, () => ({ add: [arrival("a", "1"), arrival("b", "1")] }));
  const change = () => ({ add: [arrival("a", "2"), arrival("c", "2")], drop: ["b"] });
  let steps = 0;
  watcher.beforeStep = () =>
    cpSync(path, join(snapshots, String(steps++)), { recursive: true, verbatimSymlinks: true });
  await new ProgramsDirectory(path).change(options, change).finally(() => (watcher.beforeStep = undefined));

  const stopped = readdirSync(snapshots).map((name) => join(snapshots, name));
  expect(new Set(stopped.map(stateOf))).toEqual(new Set(["a1 b1", "a2 c2"]));
  for (const copy of stopped) {
    // The copied claim names this very process, where a killed one would be dead.
    rmSync(join(copy, ".programs", "lock"), { recursive: true, force: true });
    await new ProgramsDirectory(copy).change(options, change);
    expect(stateOf(copy)).toBe("a2 c2");
    expect(readdirSync(copy).sort()).toEqual([".programs", "a", "c"]);
    expect(readdirSync(join(copy, ".programs", "store"))).toHaveLength(2);
    expect(readdirSync(join(copy, ".programs", "sets"))).toHaveLength(1);
  }
});

test.each([
  ["{", /damaged/],
  ['{"format":1,"programs":[{"name":"../a","directory":"x","package":"p","version":"1","source":"s"}]}', /damaged/],
  ['{"format":2}', /has format 2/],
])("the record %s is an error, and nothing is removed", async (text, message) => {
  const path = scratch();
  const directory = new ProgramsDirectory(path);
  await directory.change(options, () => ({ add: [arrival("a", "1")] }));
  writeFileSync(join(path, ".programs/current/installed.json"), text);
  await expect(directory.change(options, () => ({ drop: ["a"] }))).rejects.toThrow(message);
  expect(readFileSync(join(path, "a"), "utf8")).toBe("1");
});
