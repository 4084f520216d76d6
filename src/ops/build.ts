/** `build` and `check`. This file answers a build that has nothing to do, and loads the rest only for one that has. */
import type { Program } from "../build/request";
import { Stamp } from "../build/stamp";
import type { ElbaEvent } from "../core/events";
import { signatureOf } from "../system/signature";
import type { ProjectOptions, Session } from "./session";

/** How to compile and link, whatever is built. */
export interface CompileOptions extends ProjectOptions {
  /** How many compilers run at once. By default the `jobs` setting, or else the number of cores. */
  readonly jobs?: number;
  readonly backend?: string;
  readonly backendOptions?: readonly string[];
  /** Overrides the backend's setting. */
  readonly portable?: boolean;
  /** Passed to the compiler for the root package. */
  readonly compilerArguments?: readonly string[];
  /** `compiler` lets the compiler skip modules by its own judgement, which is faster and can be wrong. */
  readonly incremental?: "exact" | "compiler";
}

/** Names pick some targets of a kind, and an empty list all of them. With no choice: the library and the binaries. */
export interface TargetChoice {
  readonly lib?: boolean;
  /** Also generate code from the library's export lists. Idris 1 only. */
  readonly exportLists?: boolean;
  readonly bins?: readonly string[];
  readonly tests?: readonly string[];
  readonly examples?: readonly string[];
  /** The choice has to come to one program, which is going to be run. */
  readonly single?: boolean;
}

export interface BuildOptions extends CompileOptions, TargetChoice {
  /** By default `link`. */
  readonly goal?: "dependencies" | "check" | "link";
}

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
    session.report({ type: "status", verb: "Finished", subject: "with nothing to do" });
    return { programs: known.programs, fresh: true };
  }

  const { buildProject } = await import("./build-project");
  const events: ElbaEvent[] = [];
  const report = (event: ElbaEvent): void => {
    if (event.type === "warning" || event.type === "diagnostic" || event.type === "artifact") events.push(event);
    session.report(event);
  };
  const { programs, spans, ledger, cacheEntries } = await buildProject({ ...session, report }, options);
  // A stamp does not cover the cache, and filling the cache is all that building only dependencies is for.
  if (ledger.conclusive && options.goal !== "dependencies") {
    const variables = await describeVariables(session, [...ledger.variables]);
    stamp.write(ledger.observations, { programs, events, variables }, cacheEntries);
  }
  return { programs, fresh: spans.length === 0 };
}

async function describeVariables({ env }: Session, names: readonly string[] = []): Promise<Answer["variables"]> {
  if (names.length === 0) return undefined;
  const { hashFields } = await import("../system/hash");
  return { names, hash: hashFields(names.map((name) => env[name])) };
}

function question({ cwd, env, settings }: Session, options: BuildOptions): unknown {
  const variables = Object.keys(env).filter((name) => decisiveVariable.test(name));
  return [
    signatureOf(__filename),
    cwd,
    { ...options, jobs: undefined },
    { ...settings, origins: undefined, warnings: undefined, inputs: undefined, term: undefined, jobs: undefined },
    variables.sort().map((name) => [name, env[name]]),
  ];
}
