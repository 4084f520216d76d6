/**
 * The words of the build.
 *
 * A module's `key` stands for everything that goes into compiling it: the compiler, the options, its source, and the
 * `digest` of each import. Its `digest` stands for its output and, through the digests of its imports, for the output
 * of everything that it imports indirectly. So a module is fresh exactly when its key is the one that its output was
 * made under, and an edit that leaves an output as it was goes no further.
 */
import type { LibraryDirectory } from "../../compilers/compiler";
import type { PackageName } from "../../core/names";
import type { Unit } from "./unit";

export interface Module {
  readonly name: string;
  /** The library directory that holds its outputs, or will. */
  readonly directory: string;
  /** Whether it, or something that it imports, may make the compiler read other files. */
  readonly readsFilesAtCompileTime: boolean;
  /** Whether, in the same way, its output may hold the paths of the directories that it was compiled in. */
  readonly embedsPaths: boolean;
  /** The modules of this build that import it. */
  readonly importers: SourceModule[];
  /** Present once its outputs are in `directory`. */
  outputHash: string | undefined;
}

/** The bytes that were hashed are the bytes that get compiled, whatever happens to the file meanwhile. */
export interface Source {
  /** Absent for a generated module. */
  readonly file: string | undefined;
  /** Relative to the source root, with forward slashes. */
  readonly path: string;
  readonly bytes: Buffer;
  readonly hash: string;
}

/** A module that this build may have to compile. */
export interface SourceModule extends Module {
  readonly unit: Unit;
  readonly source: Source;
  /** In the order of the source. Those of the compiler's own libraries are left out. */
  readonly imports: Module[];
  running: boolean;
}

export function isSourceModule(module: Module): module is SourceModule {
  return "unit" in module;
}

/** The library of a package. Its modules may still be compiling; all its other files are in place. */
export interface Library extends LibraryDirectory {
  readonly package: PackageName;
  /** Stands for all its inputs, and those of its dependencies. */
  readonly fingerprint: string;
  readonly modules: ReadonlyMap<string, Module>;
  /** Whether other packages may import a module. Absent where they may import all. */
  readonly isPublic?: (module: string) => boolean;
  readonly dependencies: readonly Library[];
  /** The compiler's own libraries that it uses. */
  readonly installedNames: readonly string[];
  readonly nativeLibraries: readonly string[];
  /** Stands for the files that a link may read beside the modules. */
  readonly supportFilesHash: string;
  /** Gives the directory that outlives the build, once everything is in it. */
  readonly finished: Promise<string>;
}

/** Libraries with all that they depend on, nearest first. A module is taken from the first that has it. */
export function searchOrder(direct: readonly Library[]): Library[] {
  const order = new Set(direct);
  for (const library of order) for (const dependency of library.dependencies) order.add(dependency);
  return [...order];
}

/** Some modules and all that they import from their own unit, each after its imports. */
export function importClosure(modules: readonly SourceModule[]): SourceModule[] {
  const closure = new Set<SourceModule>();
  const visit = (module: SourceModule): void => {
    if (closure.has(module)) return;
    for (const other of module.imports) if (isSourceModule(other) && other.unit === module.unit) visit(other);
    closure.add(module);
  };
  modules.forEach(visit);
  return [...closure];
}
