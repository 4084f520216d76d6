/** Helpers that the tests of manifests share. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { ElbaError } from "../../../src/core/errors";
import { readManifest } from "../../../src/manifest/read";
import { scratch } from "../../support/scratch";

export const report = () => undefined;

export const header = (name = "demo/app") => `[package]\nname = "${name}"\nversion = "1.0.0"\n`;

/** Reads an `elba.toml` beside some other files. */
export function readElba(text, files = {}, options = {}) {
  const directory = scratch({ "elba.toml": text, ...files });
  return readManifest(join(directory, "elba.toml"), { role: "root", report, ...options });
}

/** Returns the `ElbaError` that `work` throws. */
export function failure(work) {
  try {
    work();
  } catch (error) {
    expect(error).toBeInstanceOf(ElbaError);
    return error;
  }
  throw new Error("expected a failure");
}

/** Returns the text that a place underlines. */
export function underlined({ text, column, length }) {
  return text.slice(column - 1, column - 1 + length);
}

export function filesBelow(directory, pattern) {
  return readdirSync(directory, { recursive: true })
    .filter((path) => pattern.test(path))
    .map((path) => join(directory, path));
}
