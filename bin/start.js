// Runs the command, which is bundled in two parts: `cli.js` has what a build with nothing to do needs, and `cli-rest.js`
// is loaded when anything else is imported. Parsing a part would take longer than such a build, so V8's compiled form
// is kept beside it. Another version of Node parses the parts as usual.
"use strict";

const { readFileSync } = require("node:fs");
const { createRequire, wrap } = require("node:module");
const { dirname, join } = require("node:path");
const { Script } = require("node:vm");

const partFiles = ["cli.js", "cli-rest.js"].map((name) => join(__dirname, "..", "dist", name));
/** One part imports a module of the other under its path, after this prefix. */
const modulePrefix = "elba:";
const parts = new Map();
const modules = new Map();

/**
 * V8 compares only the length of a source and its own version, which releases of Node share though one crashes on the
 * other's compiled form. So that form starts with a label: the Node that made it, and the part's last line, its hash.
 */
function readCompiled(filename, label) {
  try {
    const stored = readFileSync(`${filename}.v8`);
    return stored.toString("latin1", 0, label.length) === label ? stored.subarray(label.length) : undefined;
  } catch {
    return undefined;
  }
}

/** A part exports a function for each of its modules that is imported from outside it. */
function loadPart(filename) {
  if (parts.has(filename)) return parts.get(filename);
  const source = readFileSync(filename, "latin1");
  const lastLine = source.slice(source.lastIndexOf("\n", source.length - 2) + 1);
  const label = `${process.version} ${process.versions.v8} ${process.platform} ${process.arch} ${lastLine}`;
  const script = new Script(wrap(source), { filename, cachedData: readCompiled(filename, label) });
  const part = { exports: {}, compiled: () => Buffer.concat([Buffer.from(label), script.createCachedData()]) };
  script.runInThisContext()(part.exports, requireFrom(filename), part, filename, dirname(filename));
  parts.set(filename, part);
  return part;
}

function loadModule(path) {
  if (!modules.has(path)) {
    const part = loadPart(partFiles.find((filename) => path in loadPart(filename).exports));
    // A copy spares each use the call of a getter. No module exports a variable that changes.
    modules.set(path, { ...part.exports[path]() });
  }
  return modules.get(path);
}

function requireFrom(filename) {
  const requirePackage = createRequire(filename);
  return (name) => (name.startsWith(modulePrefix) ? loadModule(name.slice(modulePrefix.length)) : requirePackage(name));
}

function start() {
  loadModule("src/cli/main.ts");
}

/** Returns the file and the content of each part's compiled form, which holds the functions that have run so far. */
function compiledForms() {
  return [...parts].map(([filename, part]) => [`${filename}.v8`, part.compiled()]);
}

module.exports = { compiledForms, modulePrefix, partFiles, requireFrom, start };
