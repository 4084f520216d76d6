/** Works out from the arguments of `elba install` which package is meant, and which of its binaries. */
import { unlessInvalid, UsageError } from "../core/errors";
import { parseSpec } from "../core/spec";
import type { InstallOptions } from "../ops/install/install";
import { parseLocation, projectPathOf } from "../session/location";
import { openProjectQuietly } from "../session/manifests";
import { sessionForProject } from "../session/project-settings";
import type { Session } from "../session/session";
import { programNames } from "../session/targets";
import { type GitArguments, gitRef, gitRefFlag, gitSource } from "./git-options";
import { longName } from "./parameters";

type Given<Key extends string, Value> = Readonly<Record<Key, Value | undefined>>;

type InstallArguments = GitArguments &
  Given<"spec" | "path" | "manifestPath" | "ipkg" | "package", string> &
  Given<"list" | "locked" | "frozen", boolean> &
  Given<"bin", readonly string[]>;

type Choice = Pick<InstallOptions, "spec" | "source" | "manifestPath" | "bins">;

export function chooseToInstall(session: Session, args: InstallArguments): Choice {
  const { spec: word, bin: bins } = args;
  const manifestPath = args.ipkg ?? args.path ?? args.manifestPath;
  const location = word === undefined ? undefined : parseLocation(word, session.cwd);
  const source = withRef(location?.source ?? gitSource(args, session.cwd), args);
  if (word === undefined) return { source, manifestPath, bins };
  // In `--bin one two`, the parser has taken `two` for a package.
  if (source === undefined && bins?.[0] !== undefined && !bins.includes(word)) {
    const names = [...bins, word];
    if (hasBinaries(session, { manifestPath, member: args.package }, names)) return { manifestPath, bins: names };
  }

  const spec = location === undefined ? parseSpec(word, session.cwd) : undefined;
  if (args.git !== undefined && (location ?? spec?.resolution) !== undefined) {
    throw new UsageError("`--git` and the spec both say where the package is");
  }
  refuse(args, ["list", "path", "manifestPath"]);
  const project = projectPathOf(location);
  if (project !== undefined) return { manifestPath: args.ipkg ?? project, bins };
  refuse(args, ["ipkg", "package", "locked", "frozen"]);
  return { spec, source, bins };
}

/** A project that is given as a path is built with its own settings, but does not choose where its programs go. */
export async function sessionToInstall(session: Session, options: InstallOptions): Promise<Session> {
  if (options.manifestPath === undefined) return session;
  const { settings, ...own } = await sessionForProject(session, options);
  const directories = { ...settings.directories, bin: session.settings.directories.bin };
  return { ...own, settings: { ...settings, directories } };
}

function withRef(source: Choice["source"], args: GitArguments): Choice["source"] {
  const flag = gitRefFlag(args);
  if (flag === undefined) return source;
  if (source?.kind !== "git") throw new UsageError(`\`--${flag}\` needs \`--git\``);
  return { ...source, ref: gitRef(args) };
}

function refuse(args: InstallArguments, keys: readonly (keyof InstallArguments)[]): void {
  const key = keys.find((candidate) => args[candidate]);
  if (key === undefined) return;
  const option = `\`--${longName(key)}\``;
  throw new UsageError(`${option} does not go with a package that is named`, { hints: [`leave out ${option}`] });
}

function hasBinaries(session: Session, project: InstallOptions, names: readonly string[]): boolean {
  const known = unlessInvalid(() => programNames(openProjectQuietly(session, project).package, "bin"));
  return known !== undefined && names.every((name) => known.includes(name));
}
