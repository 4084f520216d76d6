import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const checkout = fileURLToPath(new URL("../..", import.meta.url));

/** Writes `{ "a/b.txt": "text" }` below a directory, and returns the directory. */
export function writeTree(directory, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), content);
  }
  return directory;
}

/** A new directory that lasts until the current test ends. */
export function scratch(files = {}) {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), "elba-test-")));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true, maxRetries: 3 }));
  return writeTree(directory, files);
}

/** A directory of other people's real files, kept beside the checkout. Tests that need it skip where it is absent. */
export function corpus(name) {
  const directory = join(checkout, "..", "shared", "corpus", name);
  return existsSync(directory) ? directory : undefined;
}
