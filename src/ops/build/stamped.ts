/** Answers a build from its stamp if that is still valid, and otherwise runs the build and writes the stamp. */
import { Stamp } from "../../build/fingerprint/stamp";
import { affectsCompiler } from "../../compilers/variable-names";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import type { InputTracker } from "../../system/fs/input-tracker";
import { statKeyOf } from "../../system/fs/stat-key";

/** A build that has run. */
export interface StampableBuild<T> {
  /** What the stamp stores, and gives back in place of the next build. */
  readonly result: T;
  readonly tracker: InputTracker;
  readonly cacheEntries: readonly string[];
  /** Whether the result may be given again, if no input changes. */
  readonly isRepeatable: boolean;
}

interface Stored<T> {
  readonly result: T;
  /** The environment variables that the build read, besides those in the key. */
  readonly variables: readonly string[];
  /** Their values may be secret, so only a hash is stored. */
  readonly variablesHash: string | undefined;
}

/** Returns the stored result alone if the stamp is valid, and otherwise all that `run` returns. */
export async function withStamp<Build extends StampableBuild<unknown>>(
  session: Session,
  options: BuildOptions,
  run: () => Promise<Build>,
): Promise<Build | Pick<Build, "result">> {
  const stamp = new Stamp<Stored<Build["result"]>>(session.settings.directories.cache, stampKey(session, options));
  const stored = stamp.read();
  if (stored !== undefined && stored.variablesHash === (await hashVariables(session, stored.variables))) {
    return { result: stored.result };
  }

  const build = await run();
  const { result, tracker, cacheEntries, isRepeatable } = build;
  if (tracker.settle() && isRepeatable) {
    const variables = [...tracker.variables];
    const variablesHash = await hashVariables(session, variables);
    stamp.write(tracker.observations, { result, variables, variablesHash }, cacheEntries);
  }
  return build;
}

async function hashVariables({ env }: Session, names: readonly string[]): Promise<string | undefined> {
  if (names.length === 0) return undefined;
  const { hashFields } = await import("../../system/hash");
  return hashFields(names.map((name) => env[name]));
}

/** Returns everything other than files that can change the result of a build, starting with this copy of elba. */
function stampKey({ cwd, env, settings, trialCollection }: Session, options: BuildOptions): unknown {
  const variables = Object.keys(env).filter(affectsCompiler);
  return [
    statKeyOf(__filename),
    cwd,
    trialCollection,
    { ...options, jobs: undefined, keepGoing: undefined, incremental: undefined },
    { ...settings, origins: undefined, warnings: undefined, inputs: undefined, term: undefined, jobs: undefined },
    variables.sort().map((name) => [name, env[name]]),
  ];
}
