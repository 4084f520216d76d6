import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Cache } from "../../../src/cache/cache";
import { clearCache } from "../../../src/cache/collect";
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
