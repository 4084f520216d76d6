import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { remove, removeRecorded, removeStaleFiles, temporaryIn } from "../../../../src/system/fs/files";
import { tagName, tagText } from "../../../../src/system/fs/ownership";
import { scratch, writeTree } from "../../../support/scratch";

const cargoTag =
  "Signature: 8a477f597d28d172789f06886806bc55\n# This file is a cache directory tag created by cargo.\n";

test.each([
  ["has no tag", {}],
  ["has the tag of another tool", { [tagName]: cargoTag }],
])("a directory that %s is not deleted", (_, tag) => {
  const root = scratch({ ...tag, "work/notes.txt": "mine" });
  expect(() => remove(join(root, "work"))).toThrow("elba did not make it");
  expect(existsSync(join(root, "work/notes.txt"))).toBe(true);
});

test("a directory below elba's tag, or with a temporary name, is deleted", () => {
  const root = scratch({ [`target/${tagName}`]: tagText, "target/lib/deep/a": "" });
  remove(join(root, "target/lib"));
  remove(writeTree(temporaryIn(root), { "deep/a": "" }));
  expect(readdirSync(root, { recursive: true })).toEqual(["target", join("target", tagName)]);
});

test("a link that leads out of elba's directory does not make the other end elba's", () => {
  const root = scratch({ [`target/${tagName}`]: tagText, "work/deep/notes.txt": "mine" });
  symlinkSync(join(root, "work"), join(root, "target/lib"));
  expect(() => remove(join(root, "target/lib/deep"))).toThrow("elba did not make it");
  expect(() => removeStaleFiles(join(root, "target/lib"), () => true)).toThrow("elba did not make it");
  removeStaleFiles(join(root, "target"), (path) => path !== tagName);
  expect(readdirSync(join(root, "target"))).toEqual([tagName]);
  expect(existsSync(join(root, "work/deep/notes.txt"))).toBe(true);
});

test("what a record names is removed with nothing left beside it", () => {
  const root = scratch({ "entry/a": "", "other/a": "" });
  removeRecorded(join(root, "entry"));
  expect(readdirSync(root)).toEqual(["other"]);
});
