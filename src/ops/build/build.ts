/** `build` and `check`. This file answers a build that has nothing to do, and loads the rest only for one that has. */
import { Stamp } from "../../build/fingerprint/stamp";
import type { Program } from "../../build/request";
import type { ElbaEvent } from "../../core/events";
import { verbs } from "../../core/events";
import type { BuildOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { statKeyOf } from "../../system/fs/stat-key";

export interface BuildSummary {
  readonly programs: readonly Program[];
  /** Whether no compiler and no hook had to run. */
  readonly fresh: boolean;
}

interface Answer {
  readonly programs: readonly Program[];
  /** What a build says even when it has nothing to do. */
  readonly events: readonly ElbaEvent[];
  /** Those that the manifest read. Their values may be secret, so only a hash is kept. */
  readonly variables?: { readonly names: readonly string[]; readonly hash: string };
}

/** The variables that elba, the compilers and the C toolchain read. */
const decisiveVariable =
  /^(IDRIS|GAMBIT|RACKET|LD_|DYLD_)|^(PATH|Path|PATHEXT|HOME|CHEZ|CC|CFLAGS|CPPFLAGS|LDFLAGS|LDLIBS|TARGET)$/;

export async function build(session: Session, options: BuildOptions = {}): Promise<BuildSummary> {
  const stamp = new Stamp<Answer>(session.settings.directories.cache, question(session, options));
  const known = stamp.read();
  if (
    known !== undefined &&
    known.variables?.hash === (await describeVariables(session, known.variables?.names))?.hash
  ) {
    known.events.forEach(session.report);
    session.report({ type: "status", verb: verbs.finished, subject: "with nothing to do" });
    return { programs: known.programs, fresh: true };
  }

  const { buildProject } = await import("./build-project");
  const events: ElbaEvent[] = [];
  const report = (event: ElbaEvent): void => {
    if (event.type === "warning" || event.type === "diagnostic" || event.type === "artifact") events.push(event);
    session.report(event);
  };
  const { programs, timings: spans, tracker, cacheEntries } = await buildProject({ ...session, report }, options);
  // A stamp does not cover the cache, and filling the cache is all that building only dependencies is for.
  if (tracker.cacheable && options.goal !== "dependencies") {
    const variables = await describeVariables(session, [...tracker.variables]);
    stamp.write(tracker.observations, { programs, events, variables }, cacheEntries);
  }
  return { programs, fresh: spans.length === 0 };
}

async function describeVariables({ env }: Session, names: readonly string[] = []): Promise<Answer["variables"]> {
  if (names.length === 0) return undefined;
  const { hashFields } = await import("../../system/hash");
  return { names, hash: hashFields(names.map((name) => env[name])) };
}

function question({ cwd, env, settings }: Session, options: BuildOptions): unknown {
  const variables = Object.keys(env).filter((name) => decisiveVariable.test(name));
  return [
    statKeyOf(__filename),
    cwd,
    { ...options, jobs: undefined },
    { ...settings, origins: undefined, warnings: undefined, inputs: undefined, term: undefined, jobs: undefined },
    variables.sort().map((name) => [name, env[name]]),
  ];
}
