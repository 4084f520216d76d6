import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ElbaError } from "../../../../src/core/errors";
import { defaultLimits } from "../../../../src/core/limits";
import { unpackArchive } from "../../../../src/system/archive/archive";
import { makeDirectory } from "../../../../src/system/fs/files";
import { compress, tarball, zipOf } from "../../../support/archive";
import { scratch } from "../../../support/scratch";
import { readTree } from "../../sources/setting";

const link = (linkpath) => ({ type: "SymbolicLink", linkpath });
const hardLink = (linkpath) => ({ type: "Link", linkpath });
const list = (directory) => readdirSync(directory, { recursive: true }).sort();

function unpack(bytes, limits = {}) {
  const root = scratch({ archive: bytes });
  const directory = makeDirectory(join(root, "out"));
  const options = { name: "x.tar.gz", limits: { ...defaultLimits, ...limits }, signal: new AbortController().signal };
  return { root, directory, done: unpackArchive(join(root, "archive"), directory, options).then(() => directory) };
}

test.each([
  [
    ["top/a", "top/b/c"],
    ["a", "b", "b/c"],
  ],
  [["./top/a", "._top"], ["a"]],
  [
    ["a", "b/c"],
    ["a", "b", "b/c"],
  ],
  [
    ["a/x", "b/x"],
    ["a", "a/x", "b", "b/x"],
  ],
  [["only"], ["only"]],
  [[`top/${"é".repeat(120)}`], ["é".repeat(120)]],
])("%j unpacks as %j", async (paths, expected) => {
  expect(list(await unpack(tarball(paths.map((path) => [path, "text"]))).done)).toEqual(expected);
});

test("content, links and the executable bit survive, with or without compression", async () => {
  const large = "0123456789".repeat(100_000);
  const bytes = tarball({
    "top/": { type: "Directory", mode: 0 },
    "top/tool": { content: large, mode: 0o4500 },
    "top/sub/soft": link("../tool"),
    "top/hard": hardLink("top/tool"),
  });
  for (const archive of [bytes, gunzipSync(bytes)]) {
    const directory = await unpack(archive).done;
    expect(readFileSync(join(directory, "hard"), "utf8")).toBe(large);
    expect(readlinkSync(join(directory, "sub/soft"))).toBe("../tool");
    expect(statSync(join(directory, "tool")).mode & 0o7700).toBe(0o700);
  }
});

test.each([
  ["a path with `..`", { "a/../../b": "" }, /leads out/],
  ["a path with `..` and backslashes", { "..\\b": "" }, /leads out/],
  ["a path with a drive", { "C:/b": "" }, /leads out/],
  ["a path with a control character", { "a\u001bb": "" }, /control character/],
  ["a link upwards", { a: link("../archive") }, /link `a`/],
  ["an absolute link", { a: link("/") }, /link `a`/],
  ["a link that leaves once the top directory is stripped", { "top/a": link("../top/b") }, /link `a`/],
  ["a link that leaves by way of another", { "d/up": link(".."), a: link("d/up/..") }, /link `a`/],
  ["a circle of links", { a: link("b"), b: link("a") }, /link `a`/],
  ["a file below a link", { a: link(".."), "a/b": "" }, /both a link and a directory/],
  ["a hard link upwards", { a: hardLink("../archive") }, /leads out/],
  ["a named pipe", { a: { type: "FIFO" } }, /no file, directory or link/],
])("%s is refused, and nothing is written outside", async (_, entries, message) => {
  const { root, done } = unpack(tarball(entries));
  await expect(done).rejects.toThrow(message);
  expect(readdirSync(root)).toEqual(["archive", "out"]);
});

test.each([
  [{ archiveEntries: 2 }, /more than 2 entries/],
  [{ archiveBytes: 8 }, /more than 8 bytes/],
  [{ nesting: 2 }, /more than 2 deep/],
])("past the limit %j nothing is written", async (limits, message) => {
  const bytes = tarball({ a: "123", b: "123", "c/d/e": "123" });
  const { directory, done } = unpack(bytes, limits);
  await expect(done).rejects.toThrow(message);
  expect(list(directory)).toEqual([]);
  expect(list(await unpack(bytes, { archiveEntries: 3, archiveBytes: 9, nesting: 3 }).done)).toHaveLength(5);
});

test("hard links and padding count towards the size", async () => {
  await expect(unpack(tarball({ a: "123", b: hardLink("a") }), { archiveBytes: 5 }).done).rejects.toThrow(/5 bytes/);
  const padded = gzipSync(Buffer.concat([gunzipSync(tarball({ a: "" })), Buffer.alloc(4 * 2 ** 20)]));
  await expect(unpack(padded, { archiveBytes: 5 }).done).rejects.toThrow(/5 bytes/);
});

const whole = tarball({ a: "x".repeat(2000) });

test.each([
  ["an empty file", Buffer.alloc(0)],
  ["a web page", Buffer.from("<html>".repeat(200))],
  ["a cut gzip stream", whole.subarray(0, -6)],
  ["a cut tar file", gunzipSync(whole).subarray(0, 1200)],
  ["a name that is both file and directory", tarball({ a: "", "a/b": "" })],
])("%s is an error that names the archive", async (_, bytes) => {
  const { done } = unpack(bytes);
  await expect(done).rejects.toThrow(ElbaError);
  await expect(done).rejects.toThrow("cannot unpack `x.tar.gz`: ");
});

test.each(["tar", "gzip", "bzip2", "xz", "zip"])(
  "%s that is cut or altered anywhere is whole or refused",
  async (format) => {
    const files = { a: "one", ["é".repeat(60)]: "two", z: "three" };
    const plain = gunzipSync(tarball(files));
    const bytes = format === "tar" ? plain : format === "zip" ? zipOf(scratch(files)) : compress(format, plain);
    const step = format === "tar" ? 64 : 3;
    for (let offset = 0; offset < bytes.length; offset += step) {
      const altered = Buffer.from(bytes);
      altered[offset] ^= 0x10;
      // Neither tar nor zip has a checksum of everything, so only a cut is sure to show in them.
      for (const damaged of [bytes.subarray(0, offset), ...(["tar", "zip"].includes(format) ? [] : [altered])]) {
        const outcome = await unpack(damaged).done.then(readTree, (error) => error);
        if (!(outcome instanceof ElbaError)) expect(outcome, `at ${offset}`).toEqual(files);
      }
    }
  },
);
