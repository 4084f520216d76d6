/** Every command, in the order of the help. */
import type { Entry } from "./command";
import { add } from "./commands/add";
import { build } from "./commands/build";
import { cache } from "./commands/cache";
import { check } from "./commands/check";
import { clean } from "./commands/clean";
import { completions } from "./commands/completions";
import { config } from "./commands/config";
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
import { tree } from "./commands/tree";
import { uninstall } from "./commands/uninstall";
import { update } from "./commands/update";
import { vendor } from "./commands/vendor";
import { why } from "./commands/why";
import { yank } from "./commands/yank";

export const commands: readonly Entry[] = [
  // Starting a package
  newPackage,
  init,
  // Building and running
  build,
  check,
  run,
  test,
  repl,
  doc,
  script,
  clean,
  // Dependencies
  add,
  remove,
  update,
  outdated,
  fetch,
  vendor,
  tree,
  why,
  search,
  info,
  metadata,
  // Programs
  install,
  uninstall,
  exportPrograms,
  // Publishing
  packageCommand,
  publish,
  yank,
  login,
  logout,
  registry,
  index,
  // Editors and other tools
  exec,
  env,
  ipkg,
  plan,
  // elba itself
  doctor,
  gc,
  cache,
  config,
  printConfig,
  completions,
  help,
];
