import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const checkout = fileURLToPath(new URL("../..", import.meta.url));

/** Writes `{ "a/b.txt": "text" }` below a folder, and returns the folder. */
export function writeTree(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** A new folder that lasts until the current test ends. */
export function scratch(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "elba-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return writeTree(folder, files);
}

/** A folder of other people's real files, kept beside the checkout. Tests that need it skip where it is absent. */
export function corpus(name) {
  const folder = join(checkout, "..", "shared", "corpus", name);
  return existsSync(folder) ? folder : undefined;
}
