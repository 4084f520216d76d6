// Runs the command's bundle. Parsing it would take longer than a build that has nothing to do, so V8's compiled form
// is kept beside it. Another version of Node parses the bundle as usual.
"use strict";

const { readFileSync } = require("node:fs");
const { createRequire, wrap } = require("node:module");
const { dirname, join } = require("node:path");
const { Script } = require("node:vm");

const filename = join(__dirname, "..", "dist", "cli.js");
const compiledFile = `${filename}.v8`;

/**
 * V8 compares only the length of a source and its own version, which releases of Node share though one crashes on the
 * other's compiled form. So that form starts with a label: the Node that made it, and the bundle's last line, its hash.
 */
function readCompiled(label) {
  try {
    const stored = readFileSync(compiledFile);
    return stored.toString("latin1", 0, label.length) === label ? stored.subarray(label.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Starts elba, and returns a function that produces V8's compiled form of the code that has run so far. */
function start() {
  const source = readFileSync(filename, "latin1");
  const lastLine = source.slice(source.lastIndexOf("\n", source.length - 2) + 1);
  const label = `${process.version} ${process.versions.v8} ${process.platform} ${process.arch} ${lastLine}`;
  const script = new Script(wrap(source), { filename, cachedData: readCompiled(label) });
  const bundle = { exports: {} };
  script.runInThisContext()(bundle.exports, createRequire(filename), bundle, filename, dirname(filename));
  return () => Buffer.concat([Buffer.from(label), script.createCachedData()]);
}

module.exports = { compiledFile, start };
