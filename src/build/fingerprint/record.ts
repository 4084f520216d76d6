/** What a unit remembers of a module between builds, and how that explains why the module is dirty. */
import type { Unfinished } from "../../compilers/compiler";
import { sha256 } from "../../system/hash";
import { isDone, type Module, type Source, type SourceModule } from "../graph/graph";
import { inheritanceMark } from "./module";

export interface ModuleRecord {
  /** The module is fresh while its fingerprint is this one, and its output files are untouched. */
  readonly fingerprint: string;
  readonly outputHash: string;
  /** The stat keys of its output files. */
  readonly outputs: string;
  readonly file: CompiledFile;
  /** What the compiler printed about it, so that its warnings can be shown again. */
  readonly printed: string;
  /** The files of the package that its elaborator scripts may have written. It is dirty if one of them is gone. */
  readonly wrote?: readonly string[];
  /** The modules that it imports publicly. They are missing if elba cannot read the compiler's output. */
  readonly publicImports?: readonly string[];
  /** Its holes and missing definitions. Only a local module has these. */
  readonly unfinished?: Unfinished;
  /** The state of each module that the compiler loads for it, as of its last check. Only a local module has this. */
  readonly loaded?: readonly LoadedModule[];
  /** Whether a quick build has kept it, although it may have evaluated something that has changed since `loaded`. */
  readonly isUnchecked?: boolean;

  // These are the parts of the fingerprint, kept apart to tell which of them has changed.
  readonly toolchain: string;
  readonly source: string;
  readonly imports: readonly (readonly [name: string, outputHashStart: string])[];
  /** The result of `codeHash`, which only guides batching. */
  readonly code: string;
}

/** The one output of a module that importers read. */
export interface CompiledFile {
  /** The hash of its content, and of the files that the module wrote, which an importer may read. */
  readonly hash: string;
  /** The fingerprint under which it was compiled, and so is in the cache. For a kept importer it is an earlier one. */
  readonly cachedAs: string;
}

/** A local module is known by its compiled file. Any other is known by its output hash, and has no `cachedAs`. */
export type LoadedModule = readonly [name: string, hash: string, cachedAs?: string];

/** The start of a hash is enough to notice a change, and keeps the records small. */
export function shortHash(hash: string): string {
  return hash.slice(0, 32);
}

/** A rough hash of a source without its comments and spacing. When it changes, the output nearly always does. */
export function codeHash({ path, bytes }: Source): string {
  if (!path.endsWith(".idr")) return "";
  return sha256(bytes.toString("latin1").replace(/--.*|\{-[^]{0,10000}?-\}|\s+/g, ""));
}

/** Returns the first import that differs from the record. `willChange` answers for an import that is not done yet. */
export function findChangedImport(
  record: ModuleRecord,
  module: SourceModule,
  willChange: (imported: Module) => boolean,
): Module | undefined {
  const recorded = new Map(record.imports);
  return module.imports.find((imported) => {
    const earlier = recorded.get(imported.name);
    if (earlier === undefined) return true;
    return isDone(imported) ? imported.outputHash?.startsWith(earlier) !== true : willChange(imported);
  });
}

/** The present inputs of a module, in the form that its record has them. */
export interface PresentInputs {
  readonly toolchain: string;
  readonly source: string;
  readonly module: SourceModule;
}

export function explainDirty(record: ModuleRecord | undefined, now: PresentInputs, local: boolean): string {
  const { module } = now;
  if (record === undefined) {
    return local ? "it has not been built here, and is not in the cache" : "it is not in the cache";
  }
  if (record.toolchain !== now.toolchain) return "the compiler, its libraries or its options changed";
  if (!record.source.includes(module.source.hash)) return "its source changed";
  const [before, after] = [record, now].map(({ source }) => source.split(inheritanceMark)[1]);
  if (before !== after) return "the pragmas that it gets from other modules changed";
  if (record.source !== now.source) return "a file that it may read while it compiles changed";
  const imported = findChangedImport(record, module, () => true);
  if (imported !== undefined) return `it imports \`${imported.name}\`, which changed`;
  if (record.imports.length !== module.imports.length) return "a module that it imports is gone";
  if (record.isUnchecked === true) return "a quick build left it unchecked";
  if (record.fingerprint !== record.file.cachedAs) return "it was kept before, and this build keeps no importer";
  return "its output is missing or was altered";
}
