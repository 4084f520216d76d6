/** Every archive format goes through the bundle here, since each decoder is loaded lazily and from another package. */
import { execFileSync } from "node:child_process";
import { linkSync, readdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { compress, tarball, tarOf, zipOf } from "../support/archive";
import { fetchAsset } from "../support/asset";
import { gitRepository } from "../support/git";
import { manifest, sandbox } from "../support/sandbox";
import { scratch } from "../support/scratch";

const long = `${"é".repeat(90)}/${"n".repeat(150)}.txt`;
const files = { a: "one", [long]: "two", empty: "" };
const plain = gunzipSync(tarball(files));
const inTwo = (tool) => Buffer.concat([compress(tool, plain.subarray(0, 700)), compress(tool, plain.subarray(700))]);
const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(5000)]);
const withJunk = (bytes) => Buffer.concat([bytes, Buffer.from("junk".repeat(300))]);
const latin1 = (directory) => Buffer.from(`${directory}/caf\xe9.txt`, "latin1");

function withLatin1Name(directory = scratch({ a: "" })) {
  writeFileSync(latin1(directory), "");
  return directory;
}

function withHole() {
  const directory = scratch({ hole: "start" });
  truncateSync(join(directory, "hole"), 2 ** 20);
  return directory;
}

test.each([
  ["tar", () => plain],
  ["tar with junk after it", () => withJunk(plain)],
  ["tar with GNU long names", () => tarOf(scratch(files), "--format=gnu")],
  ["tar with pax long names", () => tarOf(scratch(files), "--format=pax")],
  ["gzip in two members, padded", () => padded(inTwo("gzip"))],
  ["bzip2 in two streams, padded", () => padded(inTwo("bzip2"))],
  ["bzip2 with junk after it", () => withJunk(compress("bzip2", plain))],
  ["xz", () => compress("xz", plain)],
  ["xz in two streams, padded", () => padded(inTwo("xz"))],
  ["xz in blocks", () => compress("xz", plain, "--block-size=1000", "--check=crc32")],
  ["xz with the largest preset", () => compress("xz", plain, "-9")],
  ["zip", () => zipOf(scratch(files))],
  ["zip64", () => zipOf(scratch(files), "-fz")],
])("%s unpacks whole", async (_, make) => {
  expect(await fetchAsset({ bytes: make() })).toMatchObject({ status: 0, files });
});

test("hard links become copies, even of a link or of a file that is stored twice", async () => {
  const directory = scratch({ a: "one" });
  linkSync(join(directory, "a"), join(directory, "b"));
  symlinkSync("a", join(directory, "c"));
  execFileSync("ln", ["-P", "c", "d"], { cwd: directory });
  const fetched = await fetchAsset({ bytes: tarOf(directory, "./a") });
  expect(fetched).toMatchObject({ status: 0, files: { a: "one", b: "one", c: "one", d: "one" } });
});

test("a zip from DOS has its names in code page 437", async () => {
  const text = zipOf(scratch({ "cafX.txt": "one" })).toString("latin1");
  // The sixth byte of a header in the central directory names the system.
  const fromDos = text.replaceAll("cafX", "caf\x82").replace("PK\x01\x02\x1e\x03", "PK\x01\x02\x1e\0");
  expect((await fetchAsset({ bytes: Buffer.from(fromDos, "latin1") })).files).toEqual({ "café.txt": "one" });
});

test.each([
  ["a tar that is cut between entries", () => plain.subarray(0, 1024), "cut short"],
  ["a cut tar that was then compressed", () => compress("gzip", plain.subarray(0, 1100)), "cut short"],
  ["a cut gzip", () => compress("gzip", plain).subarray(0, -3), "cut short"],
  ["a cut bzip2", () => compress("bzip2", plain).subarray(0, -3), "cut short"],
  ["a cut xz", () => compress("xz", plain).subarray(0, -3), "cut short"],
  ["a cut zip", () => zipOf(scratch(files)).subarray(0, -3), "truncated"],
  ["gzip with junk after it", () => withJunk(compress("gzip", plain)), "other data follows"],
  ["xz with junk after it", () => withJunk(compress("xz", plain)), "other data follows"],
  ["xz with SHA-256", () => compress("xz", plain, "--check=sha256"), "SHA-256 check"],
  ["two archives in one file", () => Buffer.concat([tarball({ a: "" }), tarball({ b: "" })]), "a second archive"],
  ["a GNU sparse file", () => tarOf(withHole(), "--sparse", "--format=gnu"), "sparse file"],
  ["a pax sparse file", () => tarOf(withHole(), "--sparse", "--format=pax"), "sparse file"],
  ["a hard link to nothing", () => tarball({ a: { type: "Link", linkpath: "b" } }), "no earlier file"],
  ["a Latin-1 name in a GNU tar", () => tarOf(withLatin1Name(), "--format=gnu"), "is not UTF-8"],
  ["a Latin-1 name in a pax tar", () => tarOf(withLatin1Name(), "--format=pax"), "is not UTF-8"],
  ["a Latin-1 name in a zip", () => zipOf(withLatin1Name()), "is not UTF-8"],
  ["an error page", () => "<!DOCTYPE html>\n<title>Sign in</title>", "it is a web page"],
  ["an empty file", () => "", "it is empty"],
])("%s is refused with its cause, and nothing is locked", async (_, make, cause) => {
  const { status, stderr, files, lock } = await fetchAsset({ bytes: make() });
  expect(stderr).toContain(cause);
  expect({ status, files }).toEqual({ status: 1, files: undefined });
  expect(lock).not.toContain("sha256");
});

test("a repository with a name that is not UTF-8 is refused with that name", async () => {
  const repository = gitRepository({ "data/a": "" });
  withLatin1Name(join(repository.path, "data"));
  repository.commit();
  const { status, stderr } = await fetchAsset({ source: `git = "${repository.url}"` });
  expect(stderr).toContain('the name "data/caf\ufffd.txt" is not UTF-8');
  expect(status).toBe(1);
});

test("an LFS pointer gets a warning, from a repository or an archive, cached or not", async () => {
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 5\n`;
  const content = { "data.bin": pointer, "other.bin": "x".repeat(pointer.length) };
  const warning = /warning: .* has a Git LFS pointer in place of `data.bin`\n/;
  for (const asset of [{ source: `git = "${gitRepository(content).url}"` }, { bytes: tarball(content) }]) {
    const { app, stderr } = await fetchAsset(asset);
    expect(stderr).toMatch(warning);
    expect((await app.elba("fetch")).stderr).toMatch(warning);
  }
});

test.skipIf(process.platform !== "linux")("under `ulimit -v`, xz unpacks or names the limit", async () => {
  const { status, stderr } = await fetchAsset({ bytes: compress("xz", plain), addressSpaceKilobytes: 8_000_000 });
  expect(status === 0 || stderr.includes("`ulimit -v`"), stderr).toBe(true);
});

test("Ctrl-C stops the unpacking of an archive that needs no I/O to grow", async () => {
  const size = 2 ** 31 - 2 ** 20;
  const header = gunzipSync(tarball({ zeros: { size } })).subarray(0, 512);
  const zeros = Array(1000).fill(compress("bzip2", Buffer.alloc(2 ** 20)));
  const box = sandbox({ "big.tar.bz2": Buffer.concat([compress("bzip2", header), ...zeros]) });
  const app = box.project("app", {
    "elba.toml": manifest("demo/app", '[assets]\na = { url = "file://../big.tar.bz2" }'),
  });
  const running = app.spawn("fetch");
  const hasCopy = () => box.exists(`${box.cache}/tmp`) && readdirSync(`${box.cache}/tmp`).length > 1;
  await expect.poll(hasCopy, { timeout: 60_000 }).toBe(true);
  running.kill("SIGINT");
  // The archive is cut, so a run that went on to its end would say so.
  const { status, stderr } = await running.finished;
  expect([130, "SIGINT"]).toContain(status);
  expect(stderr).not.toContain("cut short");
});
