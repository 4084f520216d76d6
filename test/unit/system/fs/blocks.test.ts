import { createHash } from "node:crypto";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { haveSameContent, holdsAny } from "../../../../src/system/fs/blocks";
import { InputTracker } from "../../../../src/system/fs/input-tracker";
import { sha256OfFile } from "../../../../src/system/hash";
import { scratch } from "../../../support/scratch";

const block = 256 * 1024;

test.each([0, 1, block - 1, block, block + 1, 2 * block])("a file of %i bytes is hashed and compared", (size) => {
  const content = Buffer.alloc(size, "abcdefg");
  const altered = Buffer.concat([content.subarray(0, -1), Buffer.from("!")]);
  const root = scratch({ file: content, same: content, longer: Buffer.concat([content, Buffer.alloc(1)]), altered });
  const file = join(root, "file");
  expect(sha256OfFile(file)).toBe(createHash("sha256").update(content).digest("hex"));
  expect(haveSameContent(file, join(root, "same"))).toBe(true);
  for (const other of ["longer", "altered"].map((name) => join(root, name))) {
    expect([haveSameContent(file, other), haveSameContent(other, file)]).toEqual([false, false]);
  }
});

test.each([0, block - 6, block - 3, block - 1, block])("a text is found at the offset %i", (offset) => {
  const file = join(scratch({ file: `${".".repeat(offset)}/tmp/é` }), "file");
  expect(holdsAny(file, ["other", "/tmp/é"])).toBe(true);
  expect(holdsAny(file, ["other", "/tmp/é."])).toBe(false);
});

test.skipIf(process.platform === "win32")("an input is hashed even if Node could not read it whole", () => {
  const file = join(scratch({ file: "" }), "file");
  truncateSync(file, 2 ** 31);
  expect(new InputTracker().hash(file)).toBe("a7c744c13cc101ed66c29f672f92455547889cc586ce6d44fe76ae824958ea51");
});
