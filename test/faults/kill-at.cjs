// Preloaded into elba. Counts its steps, which are changes to files and the starts of children, and sends it SIGKILL at
// the one that KILL_AT numbers, so that a moment means the same on a slow machine as on a fast one. A file that is
// being written then gets half of its content. Without KILL_AT, it lists the steps in the file KILL_LOG.
"use strict";

const fs = require("node:fs");
const { ChildProcess } = require("node:child_process");

const { writeFileSync } = fs;
const steps = [];
const die = () => process.kill(process.pid, "SIGKILL");

function isFatal(step) {
  return steps.push(step) === Number(process.env.KILL_AT);
}

for (const name of [
  "renameSync",
  "linkSync",
  "symlinkSync",
  "copyFileSync",
  "unlinkSync",
  "rmdirSync",
  "mkdtempSync",
]) {
  const original = fs[name];
  fs[name] = (...args) => (isFatal(`${name} ${args.slice(0, 2).join(" ")}`) ? die() : original(...args));
}

fs.writeFileSync = (file, content, options) => {
  if (!isFatal(`write ${file}`)) return writeFileSync(file, content, options);
  writeFileSync(file, content.slice(0, content.length >> 1), options);
  return die();
};

const { spawn } = ChildProcess.prototype;
ChildProcess.prototype.spawn = function (options) {
  // The child gets a moment to begin its work.
  if (isFatal(`spawn ${options.args.join(" ")}`)) setTimeout(die, 5 + (steps.length % 10) * 5);
  return spawn.call(this, options);
};

if (process.env.KILL_LOG) process.on("exit", () => writeFileSync(process.env.KILL_LOG, JSON.stringify(steps)));
