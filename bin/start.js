// Runs the command's bundle. Parsing it would take longer than a build that has nothing to do, so V8's compiled form
// is kept beside it. Another version of Node rejects that form, and parses the bundle as usual.
"use strict";

const { readFileSync } = require("node:fs");
const { createRequire, wrap } = require("node:module");
const { dirname, join } = require("node:path");
const { Script } = require("node:vm");

const filename = join(__dirname, "..", "dist", "cli.js");
const compiledFile = `${filename}.v8`;

/** V8 compares only the length of a source, so the compiled form starts with the bundle's last line: its hash. */
function readCompiled(lastLine) {
  try {
    const stored = readFileSync(compiledFile);
    return stored.toString("latin1", 0, lastLine.length) === lastLine ? stored.subarray(lastLine.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Starts elba, and gives a function that yields the compiled form with all that has run by then. */
function start() {
  const source = readFileSync(filename, "utf8");
  const lastLine = source.slice(source.lastIndexOf("\n", source.length - 2) + 1);
  const script = new Script(wrap(source), { filename, cachedData: readCompiled(lastLine) });
  const bundle = { exports: {} };
  script.runInThisContext()(bundle.exports, createRequire(filename), bundle, filename, dirname(filename));
  return () => Buffer.concat([Buffer.from(lastLine), script.createCachedData()]);
}

module.exports = { compiledFile, start };
