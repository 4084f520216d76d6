import { readFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { InputTracker } from "../../../../src/system/fs/input-tracker";
import { sha256 } from "../../../../src/system/hash";
import { scratch, writeTree } from "../../../support/scratch";

const moveClock = (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);
afterEach(() => vi.useRealTimers());

test("a missing path is recorded, and so is the content of a directory", () => {
  const directory = scratch({ "inner/a": "" });
  const tracker = new InputTracker();
  utimesSync(join(directory, "inner"), 1000, 1000);
  expect(tracker.hash(join(directory, "new"))).toBeUndefined();
  expect([...tracker.list(join(directory, "inner")).keys()]).toEqual(["a"]);
  const changed = () => ["new", "inner"].filter((name) => tracker.changed(join(directory, name)));
  expect(changed()).toEqual([]);
  writeTree(directory, { new: "", "inner/b": "" });
  expect(changed()).toEqual(["new", "inner"]);
  tracker.forgetListings();
  expect(tracker.walk(join(directory, "inner"))).toEqual(["a", "b"]);
});

test("a racy file, or one that changes during the build, makes the build uncacheable", () => {
  const file = join(scratch({ file: "one" }), "file");
  const afterReading = (tracker = new InputTracker()) => {
    tracker.read(file);
    return tracker;
  };
  moveClock(-10_000);
  const early = new InputTracker();
  expect(afterReading().settle()).toBe(false);
  moveClock(20_000);
  early.observeEarlierRead(file);
  expect(early.settle()).toBe(false);
  const tracker = afterReading();
  expect(tracker.settle()).toBe(true);
  writeFileSync(file, "three");
  expect(afterReading(tracker).settle()).toBe(false);
});

test.each([
  [{ "elba.lock": "", "target/file": "" }, true],
  [{ "elba.lock": "", "other.ipkg": "" }, false],
])("only what elba makes itself is no change to a directory: %j", (made, isCacheable) => {
  const directory = scratch({ "app.ipkg": "" });
  const lockfile = join(directory, "elba.lock");
  moveClock(10_000);
  const tracker = new InputTracker();
  tracker.observeEarlierRead(directory);
  tracker.expectOwnEntries([lockfile, join(directory, "target")]);
  writeTree(directory, made);
  tracker.observeOwnWrite(lockfile);
  for (const path of [directory, lockfile]) tracker.observeEarlierRead(path);
  expect(tracker.settle()).toBe(isCacheable);
  expect(tracker.changed(directory)).toBe(false);
});

test("a walk follows links, but no loop of them, and skips broken ones", () => {
  const directory = scratch({ "real/file": "", "skipped/file": "" });
  symlinkSync("real", join(directory, "alias"));
  symlinkSync("..", join(directory, "real/up"));
  symlinkSync("nowhere", join(directory, "dead"));
  symlinkSync("self", join(directory, "self"));
  expect(new InputTracker().walk(directory, (path) => path === "skipped")).toEqual(["alias/file", "real/file"]);
});

test("a hash is remembered between runs until its file changes, whatever its modification time", () => {
  const directory = scratch({ file: "one" });
  const [file, hashCache] = [join(directory, "file"), join(directory, "hashes.json")];
  const hashed = (tracker = new InputTracker()) => tracker.withHashCache(hashCache, () => tracker.hash(file));
  moveClock(10_000);
  expect(hashed()).toBe(sha256("one"));
  writeFileSync(hashCache, readFileSync(hashCache, "utf8").replace(sha256("one"), "remembered"));
  expect(hashed()).toBe("remembered");
  writeFileSync(file, "two");
  utimesSync(file, 1000, 1000);
  expect(hashed()).toBe(sha256("two"));
});

test("the hash of some files covers their names", () => {
  const directory = scratch({ a: "same", b: "same" });
  expect(new InputTracker().hashFiles(directory, ["a"])).not.toBe(new InputTracker().hashFiles(directory, ["b"]));
});
