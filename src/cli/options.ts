/** The options that several commands share. `build-options.ts` has those of the commands that compile. */
import { UsageError } from "../core/errors";
import { languages } from "../core/language";
import type { ProjectOptions } from "../session/session";
import { choice, counter, flag, option, path, repeated, text, underHeading, type Values } from "./parameters";

/** The global options go before or after any command. The exception is `--version`, which replaces the command. */
export const globalOptions = {
  verbose: counter("Show the commands that elba runs, and why", { short: "v", conflicts: ["quiet"] }),
  quiet: flag("Show only errors and warnings", { short: "q" }),
  color: flag("Use colour, even when not writing to a terminal; also takes `always`, `never` or `auto`", {
    conflicts: ["noColor"],
  }),
  noColor: flag("Do not use colour"),
  offline: flag("Do not use the network"),
  debugLog: flag("Like `--verbose`, with timestamps and the causes of errors"),
  json: flag("Print the result as JSON, or one JSON event per line", { overrides: ["format", "shell"] }),
  version: flag("Print elba's version (only without a command)", { short: "V" }),
  help: flag("Print help", { short: "h" }),
};

export type GlobalArguments = Values<typeof globalOptions>;

/** The global options that are accepted together with a command. */
export const globalOptionsOfCommands = Object.fromEntries(
  Object.entries(globalOptions).filter(([key]) => key !== "version"),
);

/** These options choose the project, for every command that reads a manifest. */
export const manifestOptions = underHeading("Project options", {
  manifestPath: option(path("PATH"), "Use this `elba.toml`, `.ipkg` or directory instead of the nearest manifest"),
  ipkg: option(path("FILE"), "Use this `.ipkg` file when there are several", { conflicts: ["manifestPath"] }),
  package: option(text("NAME"), "Use this member of the workspace", { short: "p" }),
});

export const workspaceOption = flag("Run the command for every member of the workspace", {
  conflicts: ["package", "ipkg"],
});

export const targetDirOption = option(path("DIR"), "Use this directory for build output instead of `target`");

const lockfileOptions = underHeading("Lockfile options", {
  locked: flag("Fail if `elba.lock` would change"),
  frozen: flag("Same as `--locked --offline`"),
});

/** These options are for every command that resolves a project's dependencies. */
export const projectOptions = { ...manifestOptions, ...lockfileOptions };

function parseCollectionName(word: string): string {
  if (/^\w[\w'.+-]*$/.test(word)) return word;
  throw new UsageError(`\`${word}\` is not the name of a collection`, {
    hints: ["give a name such as `nightly-251031`, or `latest`, or `HEAD`"],
  });
}

export const collectionName = { placeholder: "NAME", parse: parseCollectionName };

/** This option is for every command that builds or queries. `dispatch.ts` puts its value in the session. */
export const trialOptions = underHeading("Lockfile options", {
  collection: option(collectionName, "Try this collection, `latest` or `HEAD`, without changing any file"),
});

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

/** These options are for `new` and `init`. */
export const scaffoldOptions = underHeading("New package options", {
  bin: flag("Create a program (the default)", { conflicts: ["lib"] }),
  lib: flag("Create a library instead of a program"),
  vcs: option(choice(["git", "none"]), "Whether to create a git repository (default: `git`, unless already in one)"),
  language: option(
    choice(languages),
    "The Idris version (default: from the `compiler` setting or the installed compiler)",
  ),
});

/** This option chooses a registry through its index. */
export const indexOption = option(
  text("INDEX"),
  "Use the registry of this index, given by alias or resolution; required if several indices have a registry",
);

/** These options say where `package`, `publish` and `yank` publish to. */
export const destinationOptions = underHeading("Destination options", {
  index: indexOption,
  channel: repeated(text("NAME"), "Use this channel instead of a registry", { conflicts: ["index"] }),
});
