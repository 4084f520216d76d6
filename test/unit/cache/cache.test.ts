import { existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Cache } from "../../../src/cache/cache";
import { clearCache, findGarbage } from "../../../src/cache/collect";
import { openEntry } from "../../../src/cache/entry";
import { deadOwner } from "../../support/owner";
import { scratch, writeTree } from "../../support/scratch";

const holding = (text) => (directory) => {
  writeTree(directory, { "deep/file": text });
  symlinkSync("deep/file", join(directory, "link"));
};
const content = (directory) => readFileSync(join(directory, "link"), "utf8");

test("an entry is made once, keeps its details, and is never changed", async () => {
  const cache = new Cache(scratch());
  expect(cache.find("build", "key")).toBeUndefined();
  cache.store("build", "key", { answer: 42 }, holding("first"));
  expect(cache.store("build", "key", { answer: 0 }, holding("second")).details).toEqual({ answer: 42 });
  expect(content(await cache.ensure("build", "key", () => expect.unreachable()))).toBe("first");
});

test("nobody sees half an entry, and the loser of a race takes the winner's", async () => {
  const cache = new Cache(scratch());
  const directory = await cache.ensure("src", "key", (own) => {
    holding("loser")(own);
    expect(cache.find("src", "key")).toBeUndefined();
    new Cache(cache.directory).store("src", "key", undefined, holding("winner"));
  });
  expect(content(directory)).toBe("winner");
  expect(readdirSync(join(cache.directory, "tmp"))).toEqual([]);
});

test("a failure while filling leaves nothing behind", async () => {
  const cache = new Cache(scratch());
  const failing = (directory) => {
    holding("half")(directory);
    throw new Error("no more");
  };
  await expect(cache.ensure("src", "key", failing)).rejects.toThrow("no more");
  expect(() => cache.store("src", "key", undefined, failing)).toThrow("no more");
  expect(readdirSync(cache.directory, { recursive: true })).toEqual(["tmp"]);
});

test.each([
  ["an emptied file", (entry) => writeFileSync(join(entry, "files/deep/file"), "")],
  ["a missing link", (entry) => rmSync(join(entry, "files/link"))],
  ["no content", (entry) => rmSync(join(entry, "files"), { recursive: true })],
  ["an emptied list", (entry) => writeFileSync(join(entry, "entry.json"), "")],
  ["a list of another shape", (entry) => writeFileSync(join(entry, "entry.json"), "[1]")],
  [
    "a file in its place",
    (entry) => {
      rmSync(entry, { recursive: true });
      writeFileSync(entry, "");
    },
  ],
])("an entry with %s is made again", async (_, damage) => {
  const cache = new Cache(scratch());
  cache.store("src", "key", undefined, holding("first"));
  damage(cache.path("src", "key"));
  expect(content(await cache.ensure("src", "key", holding("again")))).toBe("again");
});

test("a thorough check finds a changed byte", () => {
  const cache = new Cache(scratch());
  const { directory } = cache.store("src", "key", undefined, holding("first"));
  expect(openEntry(cache.path("src", "key"), true)).toBeDefined();
  writeTree(directory, { "deep/file": "frost" });
  expect(openEntry(cache.path("src", "key"), true)).toBeUndefined();
});

test("clearing spares other people's files and the work of live processes", async () => {
  const cache = new Cache(scratch({ "bin/tool": "", [`meta/pins/${"a".repeat(32)}`]: "" }));
  cache.store("build", "b".repeat(64), undefined, holding("first"));
  await cache.withTemporary((live) => {
    writeTree(cache.directory, { [`tmp/${deadOwner()}~abc/file`]: "" });
    clearCache(new Cache(cache.directory), new AbortController().signal);
    expect(readdirSync(join(cache.directory, "tmp"))).toHaveLength(1);
    expect(existsSync(live)).toBe(true);
  });
  expect(readdirSync(cache.directory)).toEqual(["bin", "tmp"]);
});

test.each(["modules", "programs"])("an entry of `%s` with zeros in place of its content is made again", (area) => {
  const directory = scratch();
  new Cache(directory).offer(area, "key", undefined, holding("first"));
  writeFileSync(join(directory, area, "key/files/deep/file"), Buffer.alloc(5));
  expect(new Cache(directory).find(area, "key")).toBeUndefined();
  new Cache(directory).offer(area, "key", undefined, holding("first"));
  expect(content(new Cache(directory).find(area, "key"))).toBe("first");
});

test("programs store an equal file once, and it counts once", () => {
  const cache = new Cache(scratch());
  const files = ["a", "b"].map((letter) => {
    const key = letter.repeat(64);
    cache.offer("programs", key, undefined, (entry) => writeTree(entry, { support: "x".repeat(10_000), own: letter }));
    return join(cache.find("programs", key), "support");
  });
  expect(statSync(files[0]).ino).toBe(statSync(files[1]).ino);
  expect(findGarbage(cache, { usedSince: 0, maxBytes: 11_000 }).garbage).toEqual([]);
  clearCache(cache, new AbortController().signal);
  expect(readdirSync(cache.directory)).toEqual(["tmp"]);
});
