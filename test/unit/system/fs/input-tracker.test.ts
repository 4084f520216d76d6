import { readFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { Ledger } from "../../../../src/system/fs/input-tracker";
import { sha256 } from "../../../../src/system/hash";
import { scratch, writeTree } from "../../../support/scratch";

const moveClock = (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);
afterEach(() => vi.useRealTimers());

test("what was absent is remembered, and so is a folder's content", () => {
  const folder = scratch({ "inner/a": "" });
  const ledger = new Ledger();
  utimesSync(join(folder, "inner"), 1000, 1000);
  expect(ledger.hash(join(folder, "new"))).toBeUndefined();
  expect([...ledger.list(join(folder, "inner")).keys()]).toEqual(["a"]);
  const changed = () => ["new", "inner"].filter((name) => ledger.changed(join(folder, name)));
  expect(changed()).toEqual([]);
  writeTree(folder, { new: "", "inner/b": "" });
  expect(changed()).toEqual(["new", "inner"]);
  ledger.forgetListings();
  expect(ledger.walk(join(folder, "inner"))).toEqual(["a", "b"]);
});

test("signatures prove nothing of a file that had only just changed, or that changed meanwhile", () => {
  const file = join(scratch({ file: "one" }), "file");
  const afterReading = (ledger = new Ledger()) => {
    ledger.read(file);
    return ledger;
  };
  moveClock(-10_000);
  const early = new Ledger();
  expect(afterReading().conclusive).toBe(false);
  moveClock(20_000);
  early.observeEarlierRead(file);
  expect(early.conclusive).toBe(false);
  const ledger = afterReading();
  expect(ledger.conclusive).toBe(true);
  writeFileSync(file, "three");
  expect(afterReading(ledger).conclusive).toBe(false);
});

test("a walk follows links, but no loop of them, and passes over dead ones", () => {
  const folder = scratch({ "real/file": "", "skipped/file": "" });
  symlinkSync("real", join(folder, "alias"));
  symlinkSync("..", join(folder, "real/up"));
  symlinkSync("nowhere", join(folder, "dead"));
  symlinkSync("self", join(folder, "self"));
  expect(new Ledger().walk(folder, (path) => path === "skipped")).toEqual(["alias/file", "real/file"]);
});

test("a hash is remembered between runs until its file changes, whatever date that bears", () => {
  const folder = scratch({ file: "one" });
  const [file, memo] = [join(folder, "file"), join(folder, "memo.json")];
  const hashed = (ledger = new Ledger()) => ledger.remembering(memo, () => ledger.hash(file));
  moveClock(10_000);
  expect(hashed()).toBe(sha256("one"));
  writeFileSync(memo, readFileSync(memo, "utf8").replace(sha256("one"), "remembered"));
  expect(hashed()).toBe("remembered");
  writeFileSync(file, "two");
  utimesSync(file, 1000, 1000);
  expect(hashed()).toBe(sha256("two"));
});

test("the hash of some files covers their names", () => {
  const folder = scratch({ a: "same", b: "same" });
  expect(new Ledger().hashFiles(folder, ["a"])).not.toBe(new Ledger().hashFiles(folder, ["b"]));
});
