/**
 * Keeps the failures of a build, and decides what they stop. By default the first one stops everything. With
 * `--keep-going` a failure stops only the module that it is in, and the modules that import that one.
 */
import { transitiveClosure } from "../../core/closure";
import { ElbaError, Interrupted } from "../../core/errors";
import type { Module, SourceModule } from "../graph/graph";

export class Failures {
  readonly errors: unknown[] = [];
  /** The modules that cannot be compiled, each with the error that is to blame. */
  private readonly lost = new Map<Module, unknown>();
  /** The modules that each error of a job is in. */
  private readonly culprits = new Map<unknown, readonly SourceModule[]>();

  constructor(
    readonly keepGoing: boolean,
    private readonly signal: AbortSignal,
  ) {}

  /** Whether nothing new may start. */
  get stopsBuild(): boolean {
    return this.keepGoing && !this.signal.aborted ? this.errors.some(isFatal) : this.errors.length > 0;
  }

  add(error: unknown): void {
    if (!this.errors.includes(error)) this.errors.push(error);
  }

  /** Blames some modules for an error. Returns them, with all the modules that are lost because they import them. */
  blame(culprits: readonly SourceModule[], error: unknown): Set<SourceModule> {
    this.add(error);
    this.culprits.set(error, culprits);
    const modules = transitiveClosure(culprits, ({ importers }) => importers);
    for (const module of modules) this.lost.set(module, error);
    return modules;
  }

  /** Tells whether a module that has just been scanned imports a lost one, and is therefore lost too. */
  inherits(module: SourceModule): boolean {
    const imported = module.imports.find((other) => this.lost.has(other));
    if (imported !== undefined) this.lost.set(module, this.lost.get(imported));
    return imported !== undefined;
  }

  /** Returns what the build throws. An interrupt or a crash hides the failures that it may have caused. */
  combine(): unknown {
    const { errors } = this;
    const fatal = errors.find(isFatal);
    if (fatal !== undefined) return fatal;
    if (!this.keepGoing) return errors.length === 1 ? errors[0] : new AggregateError(errors, "the build failed");
    const parts = errors
      .filter((error) => error instanceof ElbaError)
      .map((error) => {
        const [only, other] = this.culprits.get(error) ?? [];
        return { error, module: other === undefined ? only?.name : undefined };
      });
    return new BuildFailure(parts, this.lost.size - [...this.culprits.values()].flat().length);
  }
}

interface FailurePart {
  readonly error: ElbaError;
  /** The module that failed, if the error is about one. */
  readonly module: string | undefined;
}

/** The failures of a build that kept going. */
export class BuildFailure extends AggregateError {
  constructor(
    readonly parts: readonly FailurePart[],
    skippedModules: number,
  ) {
    const errors = parts.map(({ error }) => error);
    super(parts.length > 1 ? [...errors, summarize(parts, skippedModules)] : errors, "the build failed");
  }
}

/** The compiler's messages can fill many screens, so a list of the failures follows them. */
function summarize(parts: readonly FailurePart[], skipped: number): ElbaError {
  const lines = parts.map(({ error, module }) =>
    module === undefined ? error.message : `${error.message}, at \`${module}\``,
  );
  const importers = skipped === 1 ? "1 module that imports" : `${skipped} modules that import`;
  return new ElbaError(`the build had ${parts.length} failures`, {
    notes: [...lines.sort(), ...(skipped > 0 ? [`elba skipped ${importers} a failed one`] : [])],
  });
}

function isFatal(error: unknown): boolean {
  return error instanceof Interrupted || !(error instanceof ElbaError);
}
