import { existsSync, lutimesSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Stamp } from "../../../src/build/fingerprint/stamp";
import { Cache } from "../../../src/cache/cache";
import { recordRoot } from "../../../src/cache/roots";
import { trim } from "../../../src/cache/trim";
import { statKeyOf } from "../../../src/system/fs/stat-key";
import { scratch, writeTree } from "../../support/scratch";

const day = 86_400_000;
const key = (digit) => String(digit).repeat(64);

function setUp() {
  const cache = new Cache(scratch());
  const add = (area, digit, files = { file: "text" }) => {
    cache.store(area, key(digit), undefined, (directory) => writeTree(directory, files));
    return cache.path(area, key(digit));
  };
  const trimAfter = (days, steps = Infinity) =>
    trim(cache, { now: Date.now() + days * day, isLate: () => steps-- <= 0 });
  return { cache, add, trimAfter };
}

test("what was built goes after 30 days and a source after 90, and indices and other people's files stay", () => {
  const { cache, add, trimAfter } = setUp();
  const paths = ["modules", "programs", "build", "src", "indices"].map((area) => add(area, 1));
  const outside = scratch({ precious: "" });
  symlinkSync(outside, join(paths[2], "files", "link"));
  writeTree(cache.directory, { "build/notes/file": "", [`src/${key(2)}/mine`]: "", "meta/hashes/mine": "" });
  const shared = scratch({ "entry.json": "", "files/file": "" });
  symlinkSync(shared, cache.path("modules", key(3)));
  expect(trimAfter(29)).toBe(0);
  expect(trimAfter(31)).toBe(3);
  expect(paths.map(existsSync)).toEqual([false, false, false, true, true]);
  expect(trimAfter(91)).toBe(1);
  const left = ["build", "src", "indices", "meta/hashes"].map((area) => readdirSync(join(cache.directory, area)));
  expect(left).toEqual([["notes"], [key(2)], [key(1)], ["mine"]]);
  expect(readdirSync(outside)).toEqual(["precious"]);
  expect(readdirSync(shared)).toEqual(["entry.json", "files"]);
});

test("an entry stays while an output directory or a valid stamp needs it, however early the time runs out", () => {
  const { cache, add, trimAfter } = setUp();
  const [target, source] = [scratch(), join(scratch({ file: "" }), "file")];
  const entries = [add("build", 1), add("src", 2)];
  recordRoot(cache, { owner: target, entries: [entries[0]] }, "build");
  new Stamp(cache.directory, "key").write(new Map([[source, statKeyOf(source)]]), {}, [entries[1]]);
  for (let steps = 0; steps < 20; steps++) expect(trimAfter(100, steps)).toBe(0);
  rmSync(target, { recursive: true });
  trimAfter(100);
  expect(entries.map(existsSync)).toEqual([false, true]);
  rmSync(source);
  trimAfter(100);
  expect(["src", "meta/roots", "meta/stamps"].flatMap((area) => readdirSync(join(cache.directory, area)))).toEqual([]);
});

test("a large entry goes over several trims, and counts as missing meanwhile", () => {
  const { cache, add, trimAfter } = setUp();
  const path = add("programs", 1, Object.fromEntries(Array.from({ length: 30 }, (_, at) => [`deep/${at}`, ""])));
  const old = new Date(Date.now() - 40 * day);
  lutimesSync(path, old, old);
  expect(trimAfter(0, 25)).toBe(0);
  expect(readdirSync(join(path, "files/deep")).length).toBeLessThan(30);
  expect(cache.find("programs", key(1))).toBeUndefined();
  expect(trimAfter(0, 25)).toBe(1);
  expect(existsSync(path)).toBe(false);
});
