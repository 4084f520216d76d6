/** Runs the command that a file describes. Node cannot use the streams that wine inherits from Linux, but pipes work. */
const { spawnSync } = require("node:child_process");
const { readFileSync, writeFileSync } = require("node:fs");

const file = process.argv[2];
const { command, args, env, ...options } = JSON.parse(readFileSync(file, "utf8"));
const { SystemRoot, ComSpec, PATHEXT, OS } = process.env;
const result = spawnSync(command, args, {
  ...options,
  env: { SystemRoot, ComSpec, PATHEXT, OS, ...env },
  encoding: "utf8",
});
const { status, stdout, stderr, error } = result;
writeFileSync(file, JSON.stringify({ status, stdout, stderr: error?.message ?? stderr }));
