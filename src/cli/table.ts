/** Every command, in the order of the help. */
import type { Entry } from "./command";
import { clean } from "./commands/clean";
import { completions } from "./commands/completions";
import { help } from "./commands/help";
import { init } from "./commands/init";
import { newPackage } from "./commands/new";
import { printConfig } from "./commands/print-config";
import { script } from "./commands/script";

export const commands: readonly Entry[] = [
  // Starting a package
  newPackage,
  init,
  // Building and running
  script,
  clean,
  // Dependencies
  // elba itself
  printConfig,
  completions,
  help,
];
