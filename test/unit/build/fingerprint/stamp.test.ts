import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Stamp } from "../../../../src/build/fingerprint/stamp";
import { statKeyOf } from "../../../../src/system/fs/stat-key";
import { scratch } from "../../../support/scratch";

/** Writes the stamp of a build that read `source`, found `missing` missing, and used the cache entry `entry`. */
function stampedBuild(key = { flags: ["--total"] }) {
  const root = scratch({ "A.idr": "module A", "cache/entry/file": "" });
  const [source, missing, cache, entry] = ["A.idr", "B.idr", "cache", "cache/entry"].map((path) => join(root, path));
  const observations = new Map([source, missing].map((path) => [path, statKeyOf(path)]));
  new Stamp(cache, key).write(observations, { programs: ["app"] }, [entry]);
  const stamps = join(cache, "meta", "stamps");
  const file = join(stamps, readdirSync(stamps)[0]);
  return { source, missing, entry, file, read: (other = key) => new Stamp(cache, other).read() };
}

test("the result is returned while nothing has changed", () => {
  expect(stampedBuild().read()).toEqual({ programs: ["app"] });
});

test.each([
  ["a file is edited", ({ source }) => writeFileSync(source, "module A -- edited")],
  ["a file is removed", ({ source }) => rmSync(source)],
  ["a missing file appears", ({ missing }) => writeFileSync(missing, "")],
  ["the stamp is cut short", ({ file }) => writeFileSync(file, readFileSync(file).subarray(0, 20))],
])("there is no result after %s", (_, change) => {
  const build = stampedBuild();
  change(build);
  expect(build.read()).toBeUndefined();
});

test("a key that differs in any one character finds no result", () => {
  const key = "a".repeat(40);
  const { read } = stampedBuild(key);
  for (let index = 0; index < key.length; index++) {
    expect(read(`${key.slice(0, index)}b${key.slice(index + 1)}`)).toBeUndefined();
  }
});

test("the key is not stored, since it may hold a secret", () => {
  const { file } = stampedBuild({ token: "hunter2" });
  expect(file + readFileSync(file, "utf8")).not.toContain("hunter2");
});

test("a stamp that holds marks itself and its cache entries as used", () => {
  const { entry, file, read } = stampedBuild();
  for (const path of [entry, file]) utimesSync(path, 1000, 1000);
  read();
  for (const path of [entry, file]) expect(statSync(path).mtimeMs).toBeGreaterThan(Date.now() - 60_000);
});
