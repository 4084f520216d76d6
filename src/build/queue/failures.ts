/** Keeps the failures of a build, and makes the error that it ends with. */
import { ElbaError, Interrupted } from "../../core/errors";
import type { SourceModule } from "../graph/graph";

export class Failures {
  readonly errors: unknown[] = [];
  /** The modules that each error of a job is in. */
  private readonly culprits = new Map<unknown, readonly SourceModule[]>();

  /** `lost` holds the modules that have failed, and those that import them. */
  constructor(
    private readonly keepGoing: boolean,
    private readonly lost: ReadonlySet<SourceModule>,
  ) {}

  add(error: unknown, culprits?: readonly SourceModule[]): void {
    if (!this.errors.includes(error)) this.errors.push(error);
    if (culprits !== undefined) this.culprits.set(error, culprits);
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
    const [only, other] = parts;
    const skipped = this.lost.size - [...this.culprits.values()].flat().length;
    const thrown =
      only !== undefined && other === undefined
        ? only.error
        : new AggregateError([...errors, summarize(parts, skipped)], "the build failed");
    thrownParts.set(thrown, parts);
    return thrown;
  }
}

interface FailurePart {
  readonly error: ElbaError;
  /** The module that failed, if the error is about one. */
  readonly module: string | undefined;
}

/** A lone failure is thrown as it is, so the parts are kept beside the error and not in it. */
const thrownParts = new WeakMap<Error, readonly FailurePart[]>();

/** Returns the failures behind the error of a build that kept going, or undefined for any other error. */
export function failureParts(error: unknown): readonly FailurePart[] | undefined {
  return error instanceof Error ? thrownParts.get(error) : undefined;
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

export function isFatal(error: unknown): boolean {
  return error instanceof Interrupted || !(error instanceof ElbaError);
}
