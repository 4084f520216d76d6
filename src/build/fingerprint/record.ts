/** What a unit remembers of a module, and what that says about the build to come. */
import { sha256 } from "../../system/hash";
import { isSourceModule, type Module, type Source, type SourceModule } from "../graph/graph";

export interface ModuleRecord {
  readonly key: string;
  readonly digest: string;
  /** The compiler kept this output although its imports had changed, so an exact build makes it again. */
  readonly trusted: boolean;
  /** The signatures of its output files. */
  readonly outputs: string;
  /** What the compiler printed about it, so that its warnings can be shown again. */
  readonly printed: string;
  /** The rest only explains and predicts. It never makes a module fresh. */
  readonly environment: string;
  readonly source: string;
  readonly code: string;
  readonly imports: readonly (readonly [name: string, digestStart: string])[];
}

/** A rough hash of a source without its comments and spacing. When it changes, the output nearly always does. */
export function codeHash({ path, bytes }: Source): string {
  if (!path.endsWith(".idr")) return "";
  return sha256(bytes.toString("latin1").replace(/--.*|\{-[^]{0,10000}?-\}|\s+/g, ""));
}

/**
 * Guesses whose digest this build will change. An importer of such a module joins its batch. Any other importer waits
 * to see, which costs a start of the compiler when the guess is wrong, and saves all the work when it is right.
 */
export class Forecast {
  private readonly known = new Map<Module, boolean>();

  /** Whether a module is to be compiled whatever its unfinished imports turn out to be, and can join their batch. */
  isDirty(module: SourceModule): boolean {
    // In one process the compiler keeps only the order of the imports that are written.
    if (
      module.imports.some((imported) => imported.outputHash === undefined && module.unit.shadowsLibraryWith(imported))
    ) {
      return false;
    }
    const sure = module.imports.every(({ outputHash: digest }) => digest !== undefined);
    return sure || this.changes(module) || !module.unit.hasOutputOfSameSource(module);
  }

  changes(module: Module): boolean {
    if (!isSourceModule(module)) return false;
    let changes = this.known.get(module);
    if (changes === undefined) {
      const before = module.unit.previous(module);
      changes =
        before?.environment !== module.unit.toolchainHash ||
        before.code !== codeHash(module.source) ||
        changedImport(before, module, (imported) => this.changes(imported)) !== undefined;
      this.known.set(module, changes);
    }
    return changes;
  }
}

function changedImport(before: ModuleRecord, module: SourceModule, willChange: (imported: Module) => boolean) {
  const digests = new Map(before.imports);
  return module.imports.find((imported) => {
    const earlier = digests.get(imported.name);
    if (earlier === undefined) return true;
    return imported.outputHash === undefined ? willChange(imported) : !imported.outputHash.startsWith(earlier);
  });
}

export function explainDirty(
  before: ModuleRecord | undefined,
  now: { readonly environment: string; readonly source: string; readonly module: SourceModule },
  local: boolean,
): string {
  const { module } = now;
  if (before === undefined) {
    return local ? "it has not been built here, and is not in the cache" : "it is not in the cache";
  }
  if (before.environment !== now.environment) return "the compiler, its libraries or its options changed";
  if (!before.source.includes(module.source.hash)) return "its source changed";
  if (before.source !== now.source) return "a file that it may read while it compiles changed";
  const imported = changedImport(before, module, () => true);
  if (imported !== undefined) return `it imports \`${imported.name}\`, which changed`;
  if (before.imports.length !== module.imports.length) return "a module that it imports is gone";
  return before.trusted ? "it was kept by `--incremental compiler`" : "its output is missing or was altered";
}
