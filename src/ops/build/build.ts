/**
 * Implements `build` and `check`. If the stamp of the last build is still valid, this file returns its stored result
 * without loading the resolver or the compiler's code.
 */
import { Stamp } from "../../build/fingerprint/stamp";
import type { Program } from "../../build/request";
import { type ElbaEvent, verbs } from "../../core/events";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { statKeyOf } from "../../system/fs/stat-key";
import { reportFinished } from "./finished";

export interface BuildSummary {
  readonly programs: readonly Program[];
  /** Whether no compiler and no hook had to run. */
  readonly fresh: boolean;
}

export interface StampedVariables {
  /** The environment variables that the manifest read. Their values may be secret, so only a hash is stored. */
  readonly variables?: { readonly names: readonly string[]; readonly hash: string };
}

/** The result of a build, as its stamp stores it. */
interface StoredResult extends StampedVariables {
  readonly programs: readonly Program[];
  /** The warnings, diagnostics, artifacts and choice of compiler, which a build with nothing to do reports again. */
  readonly events: readonly ElbaEvent[];
}

/** Matches the environment variables that elba, the compilers and the C toolchain read. */
const toolchainVariable =
  /^(IDRIS|PACK_|XDG_(CONFIG|STATE)_HOME|GAMBIT|RACKET|LD_|DYLD_)|^(PATH|Path|PATHEXT|HOME|CHEZ|CC|CFLAGS|CPPFLAGS|LDFLAGS|LDLIBS|TARGET)$/;

export async function build(session: Session, options: BuildOptions = {}): Promise<BuildSummary> {
  const stamp = new Stamp<StoredResult>(session.settings.directories.cache, stampKey(session, options));
  const stored = stamp.read();
  if (stored !== undefined && (await variablesAreUnchanged(session, stored))) {
    stored.events.forEach(session.report);
    reportFinished(session.report, stored.programs);
    return { programs: stored.programs, fresh: true };
  }

  const { buildProject } = await import("./build-project");
  const events: ElbaEvent[] = [];
  const report = (event: ElbaEvent): void => {
    if (event.type === "warning" || event.type === "diagnostic" || event.type === "artifact") events.push(event);
    if (event.type === "status" && event.verb === verbs.using) events.push(event);
    session.report(event);
  };
  const { programs, timings, tracker, cacheEntries } = await buildProject({ ...session, report }, options);
  // A warning may be about the lockfile as it was before this build wrote it, and then must not be repeated.
  const hasPassingWarning = tracker.ownWrites.size > 0 && events.some(({ type }) => type === "warning");
  // `--deps-only` exists to fill the cache, and a stamp does not check the cache, so such a build gets no stamp.
  if (tracker.settle() && !hasPassingWarning && options.goal !== "dependencies") {
    const variables = await hashVariables(session, [...tracker.variables]);
    stamp.write(tracker.observations, { programs, events, variables }, cacheEntries);
  }
  return { programs, fresh: timings.length === 0 };
}

export async function variablesAreUnchanged(session: Session, { variables }: StampedVariables): Promise<boolean> {
  const current = await hashVariables(session, variables?.names ?? []);
  return current?.hash === variables?.hash;
}

export async function hashVariables(
  { env }: Session,
  names: readonly string[],
): Promise<StampedVariables["variables"]> {
  if (names.length === 0) return undefined;
  const { hashFields } = await import("../../system/hash");
  return { names, hash: hashFields(names.map((name) => env[name])) };
}

/** Returns everything other than files that can change the result of a build, starting with this copy of elba. */
export function stampKey({ cwd, env, settings }: Session, options: BuildOptions): unknown {
  const variables = Object.keys(env).filter((name) => toolchainVariable.test(name));
  return [
    statKeyOf(__filename),
    cwd,
    { ...options, jobs: undefined, keepGoing: undefined, incremental: undefined },
    { ...settings, origins: undefined, warnings: undefined, inputs: undefined, term: undefined, jobs: undefined },
    variables.sort().map((name) => [name, env[name]]),
  ];
}
