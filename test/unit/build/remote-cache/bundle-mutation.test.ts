import fc from "fast-check";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { installBundle } from "../../../../src/build/remote-cache/bundle";
import { Cache } from "../../../../src/cache/cache";
import { ElbaError } from "../../../../src/core/errors";
import { defaultLimits } from "../../../../src/core/limits";
import { tarball } from "../../../support/archive";
import { cases, mutated } from "../../../support/mutation";
import { scratch } from "../../../support/scratch";

const key = "ab".repeat(32);
const modules = [{ name: "Leaf", digest: "cd".repeat(32), readsFiles: false }];
const details = { package: "demo/leaf", version: "1.0.0", extrasDigest: "", modules };
const description = JSON.stringify({ format: 1, state: { key, details } });
const members = { "bundle.json": description, "files/ttc/Leaf.ttc": "compiled" };

/** Installs a bundle into an empty cache. A refusal has to be an `ElbaError` that leaves no entry behind. */
async function install(directory, bytes) {
  const cache = new Cache(scratch());
  const file = join(directory, "bundle.tar.gz");
  writeFileSync(file, bytes);
  const options = { name: "bundle", limits: defaultLimits, signal: new AbortController().signal };
  try {
    await installBundle(cache, key, file, options);
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    expect(cache.open("build", key)).toBeUndefined();
    return undefined;
  }
  const entry = cache.open("build", key);
  expect(entry).toBeDefined();
  return entry;
}

const byteEdits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });

function damage(bytes, edits, cut) {
  const copy = Buffer.from(bytes);
  for (const [position, value] of edits) copy[position % copy.length] = value;
  return copy.subarray(0, cut === undefined ? undefined : cut % copy.length);
}

test("a bundle that was damaged on its way is refused, or arrives whole", async () => {
  const directory = scratch();
  expect((await install(directory, tarball(members))).details).toEqual(details);
  const property = fc.asyncProperty(byteEdits, fc.option(fc.nat(), { nil: undefined }), async (edits, cut) => {
    const entry = await install(directory, damage(tarball(members), edits, cut));
    if (entry === undefined) return;
    expect(entry.details).toEqual(details);
    expect(readFileSync(join(entry.directory, "ttc/Leaf.ttc"), "utf8")).toBe("compiled");
  });
  await fc.assert(property, cases(40));
});

test("a bundle with a damaged tar archive inside is refused or installed", async () => {
  const directory = scratch();
  const archive = gunzipSync(tarball(members));
  const property = fc.asyncProperty(byteEdits, fc.option(fc.nat(), { nil: undefined }), async (edits, cut) => {
    await install(directory, gzipSync(damage(archive, edits, cut)));
  });
  await fc.assert(property, cases(40));
});

test("a bundle with a damaged description is refused, or describes a library", async () => {
  const directory = scratch();
  const descriptions = mutated([description], ["{", "}", "[", "]", "null", ",", ":", "1", '"x":1,', "null,"]);
  const property = fc.asyncProperty(descriptions, async (text) => {
    const entry = await install(directory, tarball({ ...members, "bundle.json": text }));
    if (entry === undefined) return;
    expect(entry.details).toMatchObject({ package: expect.any(String), modules: expect.any(Array) });
  });
  await fc.assert(property, cases(60));
});

test("a bundle whose members have odd names and kinds is refused or installed", async () => {
  const directory = scratch();
  const path = fc.oneof(
    fc.constantFrom("bundle.json", "bundle.json/x", "files", "files/ttc"),
    mutated(Object.keys(members), ["../", "./", "a/", "a".repeat(300)]),
  );
  const member = fc.oneof(
    fc.constantFrom("text", { type: "Directory" }, { type: "FIFO" }),
    fc.record({ type: fc.constantFrom("SymbolicLink", "Link"), linkpath: path }),
  );
  const kept = fc.subarray(Object.entries(members));
  const property = fc.asyncProperty(kept, fc.array(fc.tuple(path, member), { maxLength: 3 }), async (own, others) => {
    await install(directory, tarball([...own, ...others]));
  });
  await fc.assert(property, cases(60));
});

test("a bundle whose description is nested very deeply is refused", async () => {
  const nested = `"extra":${"[".repeat(100_000)}${"]".repeat(100_000)},"modules"`;
  const bundle = tarball({ ...members, "bundle.json": description.replace('"modules"', nested) });
  expect(await install(scratch(), bundle)).toBeUndefined();
});
