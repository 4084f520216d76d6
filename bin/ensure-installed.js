// Lets `npm start`, `npm test` and `npm run build` work as the first command in a fresh clone.
"use strict";

const { spawnSync } = require("node:child_process");
const { existsSync } = require("node:fs");
const { join } = require("node:path");

const root = join(__dirname, "..");
const { dependencies, devDependencies } = require("../package.json");
const installed = (name) => existsSync(join(root, "node_modules", name, "package.json"));

const isComplete = Object.keys({ ...dependencies, ...devDependencies }).every(installed);
// For a git URL with `--global`, npm links the command to its temporary clone, deletes that, and reports success.
const { _PACOTE_NO_PREPARE_: gitUrl, npm_config_global: isGlobal, npm_config_install_links: copies } = process.env;

if (!isComplete && gitUrl !== undefined && isGlobal === "true" && copies !== "true") {
  console.error("error: to install elba globally from a git URL, npm needs `--install-links`");
  process.exitCode = 1;
} else if (!isComplete) {
  // `npm install --global` hands its flags down to the scripts that it runs.
  const command = "npm ci --global=false --location=project --include=dev --ignore-scripts --no-audit --no-fund";
  process.exitCode = spawnSync(command, { cwd: root, shell: true, stdio: "inherit" }).status ?? 1;
}
