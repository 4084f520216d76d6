import * as fs from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { isDirectory, makeMissingDirectories } from "../../../../src/system/fs/files";
import { scratch } from "../../../support/scratch";

vi.mock("node:fs", async (original) => {
  const real = await original();
  return { ...real, mkdirSync: vi.fn(real.mkdirSync) };
});
afterEach(() => vi.mocked(fs.mkdirSync).mockReset());

test("making a directory makes those above it, and tells the outermost new one", () => {
  const root = scratch();
  expect(makeMissingDirectories(join(root, "a", "b", "c"))).toBe(join(root, "a"));
  expect(isDirectory(join(root, "a", "b", "c"))).toBe(true);
  expect(makeMissingDirectories(join(root, "a", "b"))).toBeUndefined();
});

test("a file system that refuses every new directory as missing gives an error", () => {
  const root = scratch();
  vi.mocked(fs.mkdirSync).mockImplementation((path) => {
    throw Object.assign(new Error(`no entry ${path}`), { code: "ENOENT" });
  });
  expect(() => makeMissingDirectories(join(root, "a", "b"))).toThrow(new RegExp(`no entry ${join(root, "a")}$`));
});
