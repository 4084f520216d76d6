/**
 * Gives a project the settings that it has in its own directory, however a command names it. A build with nothing to do
 * comes through here, so a stamp remembers where a member is, and no manifest has to be read.
 */
import { dirname, join, resolve } from "node:path";
import { Stamp } from "../build/fingerprint/stamp";
import { withVariables } from "../config/env";
import { loadSettingsLazily } from "../config/lazy";
import { globalPackFiles } from "../config/pack-files";
import type { Settings } from "../config/settings";
import { unlessInvalid } from "../core/errors";
import { isDirectory } from "../system/fs/files";
import type { ProjectOptions, Session } from "./session";

type NamedProject = Pick<ProjectOptions, "manifestPath" | "member">;
type Start = Pick<Session, "cwd" | "env" | "settings">;

/** Returns the directory of the manifest that is named, or else the working directory. */
export function namedDirectory(cwd: string, manifestPath: string | undefined): string {
  if (manifestPath === undefined) return cwd;
  const path = resolve(cwd, manifestPath);
  return isDirectory(path) ? path : dirname(path);
}

/** Returns the directory in which the search for a project's settings starts. */
export async function settingsDirectory(start: Start, { manifestPath, member }: NamedProject): Promise<string> {
  const root = member === undefined ? undefined : await findMember(start, manifestPath, member);
  return root ?? namedDirectory(start.cwd, manifestPath);
}

/** Returns the session for a project other than the one that `session` was made for. */
export async function sessionForProject(session: Session, project: NamedProject): Promise<Session> {
  const { cwd, inheritedEnv = session.env } = session;
  const directory = await settingsDirectory(session, project);
  const settings = await loadSettingsLazily({ cwd, directory, env: inheritedEnv });
  const reported = session.settings.warnings.map((warning) => JSON.stringify(warning));
  for (const warning of settings.warnings) if (!reported.includes(JSON.stringify(warning))) session.report(warning);
  return withSettings(session, settings);
}

/** Replaces the settings of a session, and the variables that their `[env]` has added. */
export function withSettings(session: Session, settings: Settings): Session {
  const { inheritedEnv = session.env } = session;
  return { ...session, settings, env: withVariables(inheritedEnv, settings.env), inheritedEnv };
}

/** Returns undefined if the member cannot be opened. The command says why, when it tries that itself. */
async function findMember(
  { cwd, env, settings }: Start,
  manifestPath: string | undefined,
  member: string,
): Promise<string | undefined> {
  const { cache } = settings.directories;
  const globalPack = globalPackFiles(env);
  const stamp = new Stamp<string>(cache, ["member", cwd, manifestPath, member, globalPack.files]);
  const known = stamp.read();
  if (known !== undefined) return known;

  const { InputTracker } = await import("../system/fs/input-tracker");
  const { locateMember } = await import("../manifest/project");
  const tracker = new InputTracker();
  const request = { cwd, manifestPath, globalPack, limits: settings.limits, report: () => undefined };
  const found = unlessInvalid(() => locateMember(request, member));
  if (found === undefined) return undefined;
  for (const input of found.inputs) tracker.observeEarlierRead(input);
  // Only a build sets the cache up, and only a build gains from the stamp.
  if (tracker.settle() && isDirectory(join(cache, "meta"))) stamp.write(tracker.observations, found.root, []);
  return found.root;
}
