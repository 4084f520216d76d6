import * as fs from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { isDirectory, makeMissingDirectories, remove, temporaryIn } from "../../../../src/system/fs/files";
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

test("a directory that another process makes and removes meanwhile is made all the same", () => {
  const directory = join(scratch(), "lock");
  vi.mocked(fs.mkdirSync).mockImplementationOnce(() => {
    throw Object.assign(new Error("it exists"), { code: "EEXIST" });
  });
  expect(makeMissingDirectories(directory)).toBe(directory);
  expect(isDirectory(directory)).toBe(true);
});

test.each(["directory", "directory/file", "nowhere"])("removing a link to `%s` removes only the link", (target) => {
  const root = scratch({ "directory/file": "kept" });
  fs.symlinkSync(target, join(root, "link"));
  remove(join(root, "link"));
  expect(fs.readdirSync(root, { recursive: true })).toEqual(["directory", join("directory", "file")]);
});

test("removing a tree takes its links, its read-only directories and its oddly named files", () => {
  const root = scratch({ "outside/file": "kept" });
  const tree = temporaryIn(root);
  fs.mkdirSync(join(tree, "größe"), { recursive: true });
  fs.symlinkSync("../../outside", join(tree, "größe", "link"));
  fs.symlinkSync("nowhere", join(tree, "dangling"));
  if (process.platform === "linux") fs.writeFileSync(Buffer.concat([Buffer.from(`${tree}/`), Buffer.of(0xff)]), "");
  fs.chmodSync(join(tree, "größe"), 0o555);
  remove(tree);
  expect(fs.readdirSync(root, { recursive: true })).toEqual(["outside", join("outside", "file")]);
});
