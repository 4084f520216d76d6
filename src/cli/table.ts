/** Every command, in the order of the help. */
import type { Entry } from "./command";
import { build } from "./commands/build";
import { cache } from "./commands/cache";
import { check } from "./commands/check";
import { run } from "./commands/run";
import { test } from "./commands/test";
import { clean } from "./commands/clean";
import { completions } from "./commands/completions";
import { fetch } from "./commands/fetch";
import { gc } from "./commands/gc";
import { help } from "./commands/help";
import { init } from "./commands/init";
import { metadata } from "./commands/metadata";
import { newPackage } from "./commands/new";
import { printConfig } from "./commands/print-config";
import { script } from "./commands/script";
import { tree } from "./commands/tree";
import { update } from "./commands/update";

export const commands: readonly Entry[] = [
  // Starting a package
  newPackage,
  init,
  // Building and running
  build,
  check,
  run,
  test,
  script,
  clean,
  // Dependencies
  update,
  fetch,
  tree,
  metadata,
  // elba itself
  gc,
  cache,
  printConfig,
  completions,
  help,
];
