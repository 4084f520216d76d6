/**
 * Indices and collections in a few lines.
 *
 *     const index = packageIndex(directory);
 *     index.add("demo/json", "1.0.0", { dependencies: { "demo/text": "^1" } });
 */
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { checksum, tarball } from "./archive";
import { scratch, writeTree } from "./scratch";

/** TOML for a string or a flat table. */
function inline(value) {
  if (typeof value === "string") return JSON.stringify(value);
  const pairs = Object.entries(value).map(([key, text]) => `${key} = ${JSON.stringify(text)}`);
  return `{ ${pairs.join(", ")} }`;
}

export function section(name, entries = {}) {
  const lines = Object.entries(entries).map(([key, value]) => `"${key}" = ${inline(value)}\n`);
  return lines.length === 0 ? "" : `\n[${name}]\n${lines.join("")}`;
}

/** The files of a library with one module, named after the package: `demo/json` has `Json`. */
export function library(name, { version = "0.1.0", dependencies = {}, rest = "" } = {}) {
  const module = name.replace(/^.*\/|[^a-z0-9]/gi, "").replace(/^./, (letter) => letter.toUpperCase());
  const head = `[package]\nname = "${name}"\nversion = "${version}"\n\n[targets.lib]\nmods = ["${module}"]\n`;
  return {
    "elba.toml": head + section("dependencies", dependencies) + rest,
    [`src/${module}.idr`]: `module ${module}\n`,
  };
}

/**
 * An index in `directory`. Its archives lie inside it, unless a `server` is given: an `httpServer` with its `routes`. With
 * `registry`, that server is the index's registry and the entries have no `location`. `others` are further indices.
 */
export function packageIndex(directory = scratch(), { server, routes, registry = false, others = {} } = {}) {
  const settings = `[index]\nsecure = false\n${registry ? `registry = "${server.url}"\n` : ""}`;
  writeTree(directory, { "index.toml": settings + section("index.dependencies", others) });
  const fileOf = (name) => join(directory, name.toLowerCase().replaceAll("_", "-"));

  /** A dependency is a requirement or `{ req, index }`. `files` join or replace those of `library`; `fields` the entry's. */
  function add(name, version, { dependencies = {}, files = {}, ...fields } = {}) {
    const needs = Object.entries(dependencies).map(([needed, want]) => ({
      name: needed,
      ...(typeof want === "string" ? { req: want } : want),
    }));
    const declared = Object.fromEntries(needs.map((need) => [need.name, need.req]));
    const archive = tarball({ ...library(name, { version, dependencies: declared }), ...files });
    const path = server ? `/api/v1/${name}/${version}/download` : `.archives/${name}-${version}.tar.gz`;
    if (server) routes[path] = archive;
    else writeTree(directory, { [path]: archive });
    const location = registry ? undefined : `tar+${server ? server.url + path : `file://./${path}`}`;
    const entry = {
      name,
      version,
      dependencies: needs,
      yanked: false,
      location,
      checksum: checksum(archive),
      ...fields,
    };
    mkdirSync(dirname(fileOf(name)), { recursive: true });
    appendFileSync(fileOf(name), `${JSON.stringify(entry)}\n`);
    return entry;
  }

  /** Changes fields of an entry, as in `{ yanked: true }`. */
  function amend(name, version, fields) {
    const entries = readFileSync(fileOf(name), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const lines = entries.map((entry) => JSON.stringify(entry.version === version ? { ...entry, ...fields } : entry));
    writeFileSync(fileOf(name), `${lines.join("\n")}\n`);
  }

  return { path: directory, resolution: `index+dir+${directory}`, add, amend };
}

/** The text of a collection. An entry is a `gitRepository`, or its own `{ url, commit, ipkg }`. */
export function collection(entries, { version = "0.8.0", commit = "0".repeat(40) } = {}) {
  const tables = Object.entries(entries).map(([name, entry]) => {
    const pinned = typeof entry.commit === "string" ? entry.commit : entry.first;
    return section(`db.${name}`, {
      type: "github",
      url: entry.url,
      commit: pinned,
      ipkg: entry.ipkg ?? `${name}.ipkg`,
    });
  });
  return `[idris2]\nversion = "${version}"\ncommit = "${commit}"\n${tables.join("")}`;
}
