/** The options that commands share. */
import { languages } from "../core/language";
import type { ProjectOptions } from "../session/session";
import { choice, counter, flag, option, path, text, type Values } from "./parameters";

/** These go before or after the name of any command, except for `--version`, which takes the place of a command. */
export const globalOptions = {
  verbose: counter("Show the commands that run, and why", { short: "v", conflicts: ["quiet"] }),
  quiet: flag("Show only errors and warnings", { short: "q" }),
  color: flag("Use colour, even without a terminal", { conflicts: ["noColor"] }),
  noColor: flag("Use no colour"),
  offline: flag("Make no network request"),
  debugLog: flag("Like `--verbose`, with times and the causes of errors"),
  json: flag("Print JSON: the data, or one event a line", { overrides: ["format", "shell"] }),
  version: flag("Print the version of elba; only without a command", { short: "V" }),
  help: flag("Print help", { short: "h" }),
};

export type GlobalArguments = Values<typeof globalOptions>;

/** For a command that reads a manifest but resolves nothing. */
export const manifestOptions = {
  manifestPath: option(path("PATH"), "Use this `elba.toml`, `.ipkg` or directory, and not the nearest"),
  ipkg: option(path("FILE"), "Use this one of several `.ipkg` files", { conflicts: ["manifestPath"] }),
  package: option(text("NAME"), "Use this member of the workspace", { short: "p" }),
};

export const targetDirOption = option(path("DIR"), "Keep the output in this directory, and not in `target`");

/** For a command that resolves a project. */
export const projectOptions = {
  ...manifestOptions,
  locked: flag("Fail if `elba.lock` would change"),
  frozen: flag("Both `--locked` and `--offline`"),
};

export function toProjectOptions(
  args: Partial<Values<typeof projectOptions>> & GlobalArguments & { readonly targetDir?: string },
): ProjectOptions {
  const frozen = args.frozen === true;
  return {
    manifestPath: args.ipkg ?? args.manifestPath,
    member: args.package,
    targetDir: args.targetDir,
    locked: frozen || args.locked === true,
    offline: frozen || args.offline,
  };
}

/** For `new` and `init`. */
export const scaffoldOptions = {
  lib: flag("Make a library, and not a program"),
  vcs: option(choice(["git", "none"]), "Start a git repository or not; by default one starts, unless inside another"),
  language: option(choice(languages), "By default that of the `compiler` setting, else of the installed compiler"),
};
