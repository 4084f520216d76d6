/** The modules and libraries that a build works on. `../build.ts` explains how they are used. */
import type { CarriedState, Inheritance, LibraryDirectory } from "../../compilers/compiler";
import { transitiveClosure } from "../../core/closure";
import type { PackageName } from "../../core/names";
import type { Unit } from "./unit";

export interface Module {
  readonly name: string;
  /** The library directory that holds its outputs, or will hold them. */
  readonly directory: string;
  /** Whether it, or a module that it imports, may make the compiler read other files. */
  readonly readsFilesAtCompileTime: boolean;
  /** Whether it, or a module that it imports, may put the paths of the compiler's directories into an output. */
  readonly embedsPaths: boolean;
  /** Whether it, or a module that it imports, implements a foreign function that is declared elsewhere. */
  readonly implementsForeign?: boolean;
  /** The hash of its output and of all the outputs below it. It is set once the module is done. */
  outputHash: string | undefined;
  /** Whether it is an importer that a quick build has left unchecked, or rests on one. This is set with the hash. */
  isUnconfirmed?: boolean;
}

/** The bytes that were hashed are the bytes that get compiled, whatever happens to the file meanwhile. */
export interface Source {
  /** The path of the file. A generated module has none. */
  readonly file: string | undefined;
  /** The path relative to the source root, with forward slashes. */
  readonly path: string;
  readonly bytes: Buffer;
  readonly hash: string;
}

/** A module that this build may have to compile, unlike one of a library that came whole from the cache. */
export interface SourceModule extends Module {
  readonly unit: Unit;
  readonly source: Source;
  /** Its imports in the order of the source, without those from libraries that are installed with the compiler. */
  readonly imports: Module[];
  readonly carried?: CarriedState;
  /** The scanner sets this once it knows the other modules. Those that it names are among `imports`. */
  inherits?: Inheritance;
}

export function isSourceModule(module: Module): module is SourceModule {
  return "unit" in module;
}

export function isDone({ outputHash }: Module): boolean {
  return outputHash !== undefined;
}

/** The library of a package. Its modules may still be compiling, but all its other files are in place. */
export interface Library extends LibraryDirectory {
  readonly package: PackageName;
  /** The hash of all its inputs, and of those of its dependencies. */
  readonly fingerprint: string;
  readonly modules: ReadonlyMap<string, Module>;
  /** Tells whether other packages may import a module. Without this function, they may import every module. */
  readonly isPublic?: (module: string) => boolean;
  readonly dependencies: readonly Library[];
  /** The names of the libraries that it uses from the compiler's installation. */
  readonly installedNames: readonly string[];
  readonly nativeLibraries: readonly string[];
  /** The hash of the files beside its modules that a link may read. */
  readonly supportFilesHash: string;
  /** Resolves, once the library is complete, to a directory of it that outlives the build. */
  readonly finished: Promise<string>;
}

/** Returns libraries with all that they depend on, nearest first. A module is taken from the first that has it. */
export function searchOrder(direct: readonly Library[]): Library[] {
  return [...transitiveClosure(direct, ({ dependencies }) => dependencies)];
}

/** Returns some modules and all that they import from their own unit, each after its imports. */
export function importClosure(modules: readonly SourceModule[]): SourceModule[] {
  const closure = new Set<SourceModule>();
  const visit = (module: SourceModule): void => {
    if (closure.has(module)) return;
    for (const other of module.imports) {
      if (isSourceModule(other) && other.unit === module.unit) visit(other);
    }
    closure.add(module);
  };
  modules.forEach(visit);
  return [...closure];
}
