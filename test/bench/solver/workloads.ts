/** Registries for the solver's tests and benchmarks. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { parseConstraint } from "../../../src/core/constraint-text";
import { parseLooseVersion } from "../../../src/core/version";

/** Parses index entries. Equal constraints become one object. */
export function parseEntries(entries) {
  const constraints = new Map();
  const constraint = (text) => constraints.get(text) ?? constraints.set(text, parseConstraint(text)).get(text);
  return entries.map(({ name, version, dependencies, yanked, unusable }) => ({
    name,
    version: parseLooseVersion(version),
    yanked,
    unusable,
    requirements: dependencies.map(({ name, req }) => ({ name, constraint: constraint(req) })),
  }));
}

export function providerOf(releases) {
  const byName = new Map();
  const byVersion = new Map(releases.map((release) => [release.version, release]));
  for (const release of releases) {
    if (!byName.has(release.name)) byName.set(release.name, []);
    byName.get(release.name).push(release);
  }
  return {
    versions: (name) => byName.get(name),
    dependencies(_name, version) {
      const { unusable, requirements } = byVersion.get(version);
      return unusable === undefined ? requirements : { unusable };
    },
  };
}

export function requestFor({ name, version, requirements }) {
  return { root: { name, version }, requirements };
}

export function readElmEntries(directory) {
  const text = gunzipSync(readFileSync(join(directory, "entries.jsonl.gz"))).toString();
  return text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** Packages that each need the next. The last needs `end`. */
export function chainEntries(length, end = []) {
  return Array.from({ length }, (_, place) => ({
    name: `link${place}`,
    version: "1.0.0",
    dependencies: place + 1 < length ? [{ name: `link${place + 1}`, req: "1.0.0" }] : end,
  }));
}
