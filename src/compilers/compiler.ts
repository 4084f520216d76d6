/** Idris 1 and Idris 2 behind one interface. Their flags, variables and layouts appear nowhere outside this directory. */
import type { BackendSettings } from "../config/model";
import type { Diagnostic, Report } from "../core/events";
import type { Version } from "../core/version";
import type { CompilerFacts } from "../resolve/source-graph";
import type { Field } from "../system/hash";
import type { Environment } from "../system/process/environment";
import type { Exit } from "../system/process/process";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "./repl-docs";

/** A compiled library, laid out as the compiler would install it. */
export interface LibraryDirectory {
  /** The name that the compiler knows it by. */
  readonly name: string;
  readonly version: Version;
  readonly directory: string;
}

/** A library of the compiler's own installation. */
export interface InstalledLibrary extends LibraryDirectory {
  /** Stands for its content. */
  readonly hash: string;
}

/** Options as users write them, less those that elba has to decide. */
export interface CompilerOptions {
  readonly flags: readonly string[];
  /** Named by `-p`. */
  readonly packages: readonly string[];
  /** Named by `--cg` or `--codegen`. */
  readonly backend?: string;
}

export interface Backend extends Omit<BackendSettings, "default"> {
  /** Whether anybody asked for it. If not, a compiler with a backend of its own uses that. */
  readonly chosen: boolean;
}

export interface JobModule {
  readonly name: string;
  /** Relative to the job's source root, with forward slashes. */
  readonly file: string;
  /** A library directory that holds earlier outputs of this very source. The compiler keeps them if it sees fit. */
  readonly previous?: string;
}

export interface LinkRequest {
  /** The name of the file to make. */
  readonly output: string;
  readonly backend: Backend;
  readonly nativeLibraries: readonly string[];
  /** A program starts at `main` of this module of the job. Absent when the export lists of a library are wanted. */
  readonly main?: { readonly module: string; readonly declaredModule: string };
}

/** The real directories for a job whose modules learn their paths. Such a job does not link. */
export interface InPlace {
  readonly root: string;
  /** The job empties it, and leaves it there for the program. */
  readonly buildDirectory: string;
}

/**
 * One run of the compiler, in a directory of its own. The directory holds copies of the sources to compile and of no other
 * module, so the compiler has nothing to decide and nothing stale to find.
 */
export interface Job {
  readonly directory: string;
  /** The stand-in for the package's own directory, inside `directory`. */
  readonly packageDirectory: string;
  /** Relative to `packageDirectory`, with forward slashes. */
  readonly sourceRoot: string;
  /** Each after all that it imports. */
  readonly modules: readonly JobModule[];
  /** The finished modules of the same source root that those import, directly or not, and where their outputs are. */
  readonly siblings: readonly { readonly name: string; readonly directory: string }[];
  /** In the order that they are searched. */
  readonly libraries: readonly LibraryDirectory[];
  readonly installedLibraries: readonly InstalledLibrary[];
  readonly flags: readonly string[];
  readonly link?: LinkRequest;
  readonly inPlace?: InPlace;
  /** The real file of a module, and how to show it, for messages. */
  readonly locate: (module: string) => { readonly file: string; readonly shown: string } | undefined;
  /** Called once for each module whose outputs are whole, with the library directory that holds them. */
  readonly onCompiled: (module: string, directory: string) => void;
  readonly report: Report;
  readonly signal: AbortSignal;
}

export interface JobResult {
  readonly command: string;
  readonly exit: Exit;
  /** What the compiler printed, less its progress lines, with real paths. */
  readonly output: string;
  readonly diagnostics: readonly Diagnostic[];
  /** What the compiler printed about each module that it started on. It holds no path of this checkout. */
  readonly printed: ReadonlyMap<string, string>;
  /** Absent unless the link succeeded. */
  readonly linked?: Linked;
}

export interface Linked {
  /** Holds the program with its support files. */
  readonly directory: string;
  /** The file in it to run. */
  readonly program: string;
  /** Files in it that the program does not need, such as generated C. */
  readonly byproducts: readonly string[];
}

/** What another program needs to see the libraries of a project as elba's own builds do. */
export interface SearchPath {
  /** A directory that the compiler may fill with links. It has to outlive the environment. */
  readonly directory: string;
  readonly libraries: readonly LibraryDirectory[];
  readonly installedLibraries: readonly InstalledLibrary[];
}

/** A private installation for a package's hooks to install into. */
export interface HookPrefix {
  readonly variables: Environment;
  /** What the hooks put in the installation outside the package's own directory, by where it belongs in that directory. */
  readonly hookOutputs: () => Map<string, string>;
}

export interface Compiler extends CompilerFacts {
  readonly executable: string;
  /** Stands for the real program and its prelude, and is equal on two machines with one installation. */
  readonly identity: string;
  readonly defaultBackend: string;
  /** Roughly what it costs to start, which decides whether a second process is worth it. */
  readonly startMilliseconds: number;
  /** Whether it can judge for itself that a module needs no work. */
  readonly skipsModules: boolean;

  parseOptions(words: readonly string[]): CompilerOptions;
  /** The named libraries of the installation, with all that they depend on. */
  installedLibraries(names: readonly string[]): InstalledLibrary[];
  /** The name of an installed library that has this module. */
  libraryWith(module: string): string | undefined;
  /** Where the compiler itself would install a library, or the same place in another installation at `root`. */
  installDirectory(library: LibraryDirectory, root?: string): string;
  /** A module's files in a library directory. Importers read the first. */
  outputsOf(module: string): readonly string[];
  /** The module that a file in a library directory is an output of. */
  moduleOf(file: string): string | undefined;
  /** Whether this source may make the compiler read other files, here or in a module that imports it. */
  readsFilesAtCompileTime(source: string): boolean;
  /** Whether it may, in the same way, put the paths of the directories that the compiler works in into an output. */
  embedsPaths(source: string): boolean;
  /** The files of a library directory that describe it to the compiler. */
  describeLibrary(library: LibraryDirectory, dependencies: readonly string[]): Map<string, string>;
  /** Whether a library's sources belong in its directory, for editors, and whether its C and JavaScript files do. */
  readonly installs: { readonly sources: boolean; readonly supportFiles: boolean };

  /** Whether a module that declares this name can be a program as it is. */
  acceptsMain(declaredModule: string): boolean;
  /** The name that a generated main module has to declare. */
  generatedMainName(module: string): string;
  /** What else it asks of a function that a generated main module calls, as hints for when that fails. */
  readonly entryRules: readonly string[];
  /** Whether one job can link this program and also compile modules that it does not import. */
  linksBesideOthers(main: NonNullable<LinkRequest["main"]>): boolean;
  /** Everything outside the job that decides what a link makes. Throws if the backend cannot be used. */
  linkInputs(link: LinkRequest): Field;
  run(job: Job): Promise<JobResult>;
  /** The program that the default backend links with. Throws if there is none. */
  linker(): string;
  repl(request: ReplRequest): Promise<ReplInvocation>;
  docs(request: DocsRequest): Promise<DocsInvocation>;

  /** Variables to set, and with no value those to unset. */
  variables(searchPath: SearchPath): Environment;
  hookPrefix(directory: string, library: LibraryDirectory, searchPath: SearchPath): HookPrefix;
}
