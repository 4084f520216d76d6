import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, readlinkSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyRecursively } from "../../../../src/system/fs/copy";
import { scratch } from "../../../support/scratch";

const modeOf = (path: string) => statSync(path).mode & 0o777;

test("a copy keeps modes and the text of links, and leaves out what is skipped", () => {
  const root = scratch({ "from/sub/run": "text", "from/sub/skipped/file": "" });
  chmodSync(join(root, "from/sub/run"), 0o555);
  const links = { file: "sub/run", directory: "sub", dangling: "nowhere" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, "from", name));
  const to = join(root, "new/to");
  copyRecursively(join(root, "from"), to, { skip: (name) => name === "skipped" });
  for (const [name, target] of Object.entries(links)) expect(readlinkSync(join(to, name))).toBe(target);
  expect(readdirSync(join(to, "sub"))).toEqual(["run"]);
  expect(readFileSync(join(to, "file"), "utf8")).toBe("text");
  expect(modeOf(join(to, "file"))).toBe(0o555);

  copyRecursively(join(root, "from"), to, { writable: true });
  expect([modeOf(join(to, "file")), modeOf(join(root, "from/file"))]).toEqual([0o755, 0o555]);
});

test("a copy adds to a directory, and replaces a link instead of writing through it", () => {
  const root = scratch({ "from/file": "new", "to/other": "other" });
  symlinkSync("other", join(root, "to/file"));
  copyRecursively(join(root, "from"), join(root, "to"));
  expect(["file", "other"].map((name) => readFileSync(join(root, "to", name), "utf8"))).toEqual(["new", "other"]);
});

test("nothing is copied onto or into itself, even by way of a link", () => {
  const root = scratch({ "from/file": "kept" });
  symlinkSync("from", join(root, "alias"));
  expect(() => copyRecursively(join(root, "from"), join(root, "alias/inner"))).toThrow("into itself");
  expect(() => copyRecursively(join(root, "from/file"), join(root, "alias/file"))).toThrow("into itself");
  expect(readFileSync(join(root, "from/file"), "utf8")).toBe("kept");
});

test("a named pipe is refused, since reading it could wait for ever", () => {
  const root = scratch({ "from/file": "" });
  execFileSync("mkfifo", [join(root, "from/pipe")]);
  expect(() => copyRecursively(join(root, "from"), join(root, "to"))).toThrow(/pipe`, which is not a file/);
});
