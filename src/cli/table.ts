/**
 * The table of every command, grouped by task in the order of `elba --help`.
 *
 * To add a command, declare it in a file of `commands/` and list it here. The parser, the help, the completions and
 * the manual's reference all read this table.
 */
import type { Entry } from "./command";
import { add } from "./commands/add";
import { audit } from "./commands/audit";
import { build } from "./commands/build";
import { cache } from "./commands/cache";
import { check } from "./commands/check";
import { clean } from "./commands/clean";
import { completions } from "./commands/completions";
import { config } from "./commands/config";
import { diff } from "./commands/diff";
import { doc } from "./commands/doc";
import { doctor } from "./commands/doctor";
import { env } from "./commands/env";
import { exec } from "./commands/exec";
import { exportPrograms } from "./commands/export";
import { fetch } from "./commands/fetch";
import { gc } from "./commands/gc";
import { help } from "./commands/help";
import { index } from "./commands/index-directory";
import { info } from "./commands/info";
import { init } from "./commands/init";
import { install } from "./commands/install";
import { ipkg } from "./commands/ipkg";
import { login, logout } from "./commands/login";
import { metadata } from "./commands/metadata";
import { newPackage } from "./commands/new";
import { outdated } from "./commands/outdated";
import { packageCommand } from "./commands/package";
import { plan } from "./commands/plan";
import { printConfig } from "./commands/print-config";
import { publish } from "./commands/publish";
import { registry } from "./commands/registry";
import { remove } from "./commands/remove";
import { repl } from "./commands/repl";
import { run } from "./commands/run";
import { script } from "./commands/script";
import { search } from "./commands/search";
import { test } from "./commands/test";
import { toolchain } from "./commands/toolchain";
import { tree } from "./commands/tree";
import { uninstall } from "./commands/uninstall";
import { update } from "./commands/update";
import { vendor } from "./commands/vendor";
import { why } from "./commands/why";
import { yank } from "./commands/yank";

function task(heading: string, entries: readonly Entry[]): Entry[] {
  return entries.map((entry) => ({ ...entry, heading }));
}

export const commands: readonly Entry[] = [
  ...task("Everyday commands", [newPackage, init, build, check, run, test, repl, doc, audit, script]),
  ...task("Dependencies", [add, remove, update, outdated, search, info, tree, why, fetch, vendor]),
  ...task("Installing programs", [install, uninstall, exportPrograms]),
  ...task("Publishing", [publish, packageCommand, diff, yank, login, logout, registry, index]),
  ...task("Editors and other tools", [exec, env, ipkg, metadata, plan]),
  ...task("Cache and disk space", [clean, gc, cache]),
  ...task("Setup and help", [doctor, toolchain, config, printConfig, completions, help]),
];
