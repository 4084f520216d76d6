/** What a caller asks of a build, and what the build returns. */
import type { Backend, SearchPath, Unfinished } from "../compilers/compiler";
import type { Package, ProgramTarget } from "../manifest/package";
import type { SourceGraph, SourcePackage } from "../resolve/source-graph";
import type { Environment } from "../system/process/environment";
import type { JobTiming } from "./queue/job-pool";

/**
 * Which importers of a changed module keep their outputs. `exact` keeps those that can see no difference, and `quick`
 * also those that the compiler's own build would keep, unless they can see more than a body.
 */
export type ImporterRule = "none" | "exact" | "quick";

export interface BuildRequest {
  readonly graph: SourceGraph;
  readonly targetDir: string;
  /** The directory for the packages that have to be built in a lasting place. See `packages/home.ts`. */
  readonly homes: string;
  /** How far the root package goes. Its dependencies are built in any case. */
  readonly goal: "dependencies" | "check" | "link";
  /** The programs of the root package to build. Its library is built in any case. */
  readonly programs: readonly ProgramTarget[];
  readonly suites: readonly SourcePackage[];
  /** Whether the root package is going to be installed, so that its install hooks have to run. */
  readonly installs?: boolean;
  /** Whether the root package's programs are also wanted where the compiler's own `--build` would put them. */
  readonly delivers?: boolean;
  /** Whether to generate code from the export lists of the root's library. */
  readonly exportLists: boolean;
  /** Whether to prefer a quick link to a fully optimised program. */
  readonly dev: boolean;
  readonly importerRule: ImporterRule;
  /** The compiler options for every package. */
  readonly options: readonly string[];
  /** The compiler options for the root and its suites. */
  readonly rootOptions: readonly string[];
  readonly jobs: number;
  /** Whether to go on after a failure with all that does not depend on it. */
  readonly keepGoing: boolean;
  /** Whether a module that has failed before fails again without the compiler. This needs `keepGoing`. */
  readonly remembersFailures?: boolean;
  /** Takes what has run, if the build fails. */
  readonly onFailed?: (timings: readonly JobTiming[]) => void;
  /** Returns the backend for a program whose target names this one, or names none. */
  readonly backend: (named: string | undefined) => Backend;
  /** Whether the root is somebody else's package, as a fetched one is, even if it lies in a directory here. */
  readonly isRootForeign: boolean;
  /** Throws unless these commands of somebody else's package may run. */
  readonly approveHooks: (pkg: Package, commands: readonly string[]) => Promise<void>;
  readonly hookEnvironment: (pkg: Package, variables: Environment) => Environment;
}

/** Where the assets and the packages for Node and Python are. The keys are their names beside a copied program. */
export type ExternalDirectories = Readonly<Partial<Record<"assets" | "node_modules" | "python", string>>>;

export interface Program {
  /** The directories of its external dependencies. */
  readonly supplies?: ExternalDirectories;
  readonly package: string;
  /** The directory of its package. */
  readonly root: string;
  readonly kind: ProgramTarget["kind"];
  readonly name: string;
  readonly path: string;
  /** Everything that it needs to run, itself included, relative to its directory. */
  readonly files: readonly string[];
  readonly backend: Backend;
  /** A `dev` program came from a quick link. A `release` program is fully optimised. */
  readonly profile: "dev" | "release";
}

/** The modules that a program has of its own, whether or not it was linked. */
export interface ProgramModules {
  readonly program: string;
  /** The library directory that holds their outputs. */
  readonly directory: string;
  readonly modules: readonly { readonly name: string; readonly file: string }[];
}

/** A module that has a source in one of the user's directories. */
export interface LocalModule {
  readonly package: Package;
  readonly name: string;
  readonly file: string;
  /** The library directory that holds its outputs. */
  readonly directory: string;
  readonly unfinished: Unfinished | undefined;
}

export interface BuildResult {
  readonly programs: readonly Program[];
  /** The modules of each of the root's programs. */
  readonly programModules: readonly ProgramModules[];
  readonly localModules: readonly LocalModule[];
  /** The root's library comes first, if it was built, and then every dependency. */
  readonly searchPath: Omit<SearchPath, "directory">;
  /** What ran, when and on which core. The list is empty if there was nothing to do. */
  readonly timings: readonly JobTiming[];
  /** The number of importers that a quick build has left unchecked. */
  readonly unchecked: number;
}
