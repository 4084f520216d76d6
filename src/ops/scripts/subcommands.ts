/**
 * Finds and runs programs named `elba-NAME`, which add commands to elba. The PATH is searched first, then the directory
 * of installed programs.
 */
import { join, resolve } from "node:path";
import { unlessInvalid } from "../../core/errors";
import { compareText } from "../../core/names";
import type { Session } from "../../session/session";
import { listDirectory } from "../../system/fs/files";
import { executableCandidates, isExecutable, searchPath } from "../../system/process/environment";

const prefix = "elba-";

function searchDirectories({ cwd, env, settings }: Session): string[] {
  return [...searchPath(env), settings.directories.bin].map((directory) => resolve(cwd, directory));
}

export function findSubcommand(session: Session, name: string): string | undefined {
  if (name === "" || /[\\/]/.test(name)) return undefined;
  return searchDirectories(session)
    .flatMap((directory) => executableCandidates(join(directory, prefix + name), session.env, directory))
    .find(isExecutable);
}

function fileNames(directory: string): string[] {
  try {
    return listDirectory(directory).map((entry) => entry.name);
  } catch {
    // The PATH often has a directory that the user may not read. A shell skips it too.
    return [];
  }
}

/** Returns the name of each subcommand with the path of its program, sorted by name. */
export function listSubcommands(session: Session): Map<string, string> {
  const files = searchDirectories(session).flatMap(fileNames);
  const names = files.filter((file) => file.startsWith(prefix)).map((file) => file.slice(prefix.length));
  const found = new Map<string, string>();
  for (const file of names.sort(compareText)) {
    const name = process.platform === "win32" ? file.replace(/\.\w+$/, "") : file;
    const program = findSubcommand(session, name);
    if (program !== undefined) found.set(name, program);
  }
  return found;
}

/**
 * Returns the path of the manifest, if any. A subcommand must also run if the manifest is broken, since it may fix it.
 */
async function manifestIfAny(session: Session): Promise<string | undefined> {
  const { nearestManifests, openProjectQuietly } = await import("../../session/manifests");
  const manifests = nearestManifests(session.cwd);
  if (manifests.length <= 1) return manifests[0];
  return unlessInvalid(() => openProjectQuietly(session))?.package.manifestPath;
}

/** Runs a subcommand's program, and returns its exit status. */
export async function runSubcommand(session: Session, program: string, args: readonly string[]): Promise<number> {
  const { cwd, signal, report } = session;
  const { runAttached } = await import("../../system/process/process");
  const { scriptEnvironment } = await import("../../session/script-environment");
  const env = scriptEnvironment(session.env, await manifestIfAny(session));
  return runAttached(program, args, { cwd, env, signal, report });
}
