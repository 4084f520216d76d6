/**
 * Idris 1 and Idris 2 behind one interface. A build asks a `Compiler` for flags, variables and the layout of its files,
 * and gives it `Job`s to run.
 */
import type { BackendSettings } from "../config/model";
import type { Diagnostic, Report } from "../core/events";
import type { Version } from "../core/version";
import type { CompilerFacts } from "../resolve/source-graph";
import type { Field } from "../system/hash";
import type { Environment } from "../system/process/environment";
import type { Exit } from "../system/process/process";
import type { SharedLinks } from "./job-directory";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "./repl-docs";
import type { Step } from "./steps";

/** A compiled library, laid out as the compiler would install it. */
export interface LibraryDirectory {
  /** The name that the compiler knows the library by. */
  readonly name: string;
  readonly version: Version;
  readonly directory: string;
}

/** A library of the compiler's own installation. */
export interface InstalledLibrary extends LibraryDirectory {
  /** The hash of its content. */
  readonly hash: string;
}

/** Work that is done once for a compiler, and changes only how long its jobs take. */
export interface SpeedUp {
  /** What it makes, for the status line. */
  readonly subject: string;
  /** Roughly how long it takes. */
  readonly milliseconds: number;
  /** It is worth doing in a build whose modules are expected to take this long. */
  readonly paysAfterMilliseconds: number;
  readonly run: () => Promise<void>;
}

/** Options as users write them, without those that elba has to decide itself. */
export interface CompilerOptions {
  readonly flags: readonly string[];
  /** The libraries that `-p` names. */
  readonly packages: readonly string[];
  /** The backend that `--cg` or `--codegen` names. */
  readonly backend?: string;
}

export interface Backend extends Omit<BackendSettings, "default"> {
  /** Whether anybody asked for this backend. If nobody did, a compiler with a backend of its own uses that one. */
  readonly chosen: boolean;
}

/** A source that is being scanned. */
export interface InspectedSource {
  readonly text: string;
  readonly file: string;
  /** Tells whether the compiler may load this module for it. */
  readonly mayLoad: (module: string) => boolean;
}

/** How a source takes part in what the compiler carries from one module of a process to the next. */
export interface CarriedState {
  /** Whether it turns on elaborator scripts. */
  readonly enablesScripts: boolean;
  /** Whether it runs a script before it has turned them on itself. */
  readonly needsScripts: boolean;
  /** Whether it implements a foreign function that another declaration has introduced. */
  readonly implementsForeign: boolean;
}

/** What a module gets from others of its package without importing it, as it does in the compiler's own build. */
export interface Inheritance {
  readonly scripts: boolean;
  /** The modules whose implementations of foreign functions it gets. */
  readonly modules: readonly string[];
}

export interface JobModule {
  readonly name: string;
  /** The path of its source, relative to the job's source root, with forward slashes. */
  readonly file: string;
  readonly source: Buffer;
  readonly inherits?: Inheritance;
  /** For a module that is done and is only to be linked, the library directory that holds its outputs. */
  readonly previous?: string;
}

export interface LinkRequest {
  /** The name of the file to make. */
  readonly output: string;
  readonly backend: Backend;
  readonly nativeLibraries: readonly string[];
  /** The program starts at `main` of this module of the job. The export lists of a library have no such module. */
  readonly main?: { readonly module: string; readonly declaredModule: string };
  /** Whether a quick link matters more than the fastest program. It is set only if the backend has a quick link. */
  readonly quick: boolean;
  /** How many processes the link may run at once. */
  readonly cores: number;
}

/** The real directories for a job whose modules learn their own paths. Such a job does not link. */
export interface InPlace {
  readonly root: string;
  /** Returns the source of a module in `root`. A message may name the original of that file instead. */
  readonly fileOf: (module: string) => string | undefined;
  /** The job empties this directory first, and leaves it there for the program. */
  readonly buildDirectory: string;
}

/**
 * One run of the compiler, in a directory of its own. The directory holds copies of the sources to compile and of no
 * other module, so the compiler has nothing to decide and nothing stale to find.
 */
export interface Job {
  readonly directory: string;
  /** The directory inside `directory` that takes the place of the package's own. */
  readonly packageDirectory: string;
  /** The directory inside `packageDirectory` that takes the place of the package's `builddir`. */
  readonly buildDirectory: string;
  /** The source root, relative to `packageDirectory`, with forward slashes. */
  readonly sourceRoot: string;
  /** The modules to compile or link, each after all that it imports. */
  readonly modules: readonly JobModule[];
  /** The finished modules of the same source root that those import, each after its own imports, and their outputs. */
  readonly siblings: readonly { readonly name: string; readonly directory: string }[];
  /** The libraries that the modules may import, in the order that they are searched. */
  readonly libraries: readonly LibraryDirectory[];
  readonly installedLibraries: readonly InstalledLibrary[];
  /** @internal */
  readonly sharedLinks: SharedLinks;
  readonly flags: readonly string[];
  readonly link?: LinkRequest;
  readonly inPlace?: InPlace;
  /** Returns the real file of a module, and how a message shows it. */
  readonly locate: (module: string) => { readonly file: string; readonly shown: string } | undefined;
  /** Returns the compiled file of a module that is done, or that is in an installed library. */
  readonly findCompiled: (module: string) => string | undefined;
  /** The job may call this before it starts, with the order in which it will compile the modules. */
  readonly onOrdered?: (modules: readonly string[]) => void;
  /** The job calls this as each start of the compiler and each module ends. It only tells where the time goes. */
  readonly onStep?: (step: Step) => void;
  /** The job calls this once for each module whose outputs are complete, with the library directory that holds them. */
  readonly onCompiled: (module: string, directory: string) => void;
  readonly report: Report;
  readonly signal: AbortSignal;
}

export interface JobResult {
  readonly command: string;
  readonly exit: Exit;
  /** What the compiler printed, without its progress lines, and with the real paths of the sources. */
  readonly output: string;
  readonly diagnostics: readonly Diagnostic[];
  /** What the compiler printed about each module that it started on. It holds no path of this checkout. */
  readonly printed: ReadonlyMap<string, string>;
  /** The program, if the job had a link and the link succeeded. */
  readonly linked?: Linked;
}

export interface Linked {
  /** The directory that holds the program with its support files. */
  readonly directory: string;
  /** The file in that directory to run. */
  readonly program: string;
  /** The files in that directory that the program does not need, such as generated C. */
  readonly byproducts: readonly string[];
  /** Whether it came from a quick link. Any other program is fully optimised. */
  readonly quick?: boolean;
  /** What the compiler printed while it generated the code, such as a warning of each hole. */
  readonly printed?: string;
}

/** A file that an option asks a link to write besides the program. */
export interface Dump {
  /** The path that the option gives, which starts at the package's root. */
  readonly path: string;
  /** The name that it has among the link's byproducts. */
  readonly name: string;
}

/** What another program needs to see the libraries of a project as elba's own builds do. */
export interface SearchPath {
  /** A directory that the compiler may fill with links. It has to outlive the environment. */
  readonly directory: string;
  readonly libraries: readonly LibraryDirectory[];
  readonly installedLibraries: readonly InstalledLibrary[];
  /** The source roots of local libraries, in which a language server looks for definitions. */
  readonly sourceRoots?: readonly string[];
}

/** A private installation for a package's hooks to install into. */
export interface HookPrefix {
  readonly variables: Environment;
  /** Returns the files that the hooks installed outside the package's directory, by where they belong inside it. */
  readonly hookOutputs: () => Map<string, string>;
  /** Adds links to the installed libraries, for a program that holds the path of this installation. */
  readonly finish?: () => void;
}

/** The compiled file of a module. Within one build, two files with the same key have the same content. */
export interface OutputFile {
  readonly path: string;
  readonly key: string;
}

export interface LocatedModule {
  /** Whether it belongs to a local package. No other module changes, or refers to one that does. */
  readonly isLocal: boolean;
  /** Its output as the importer last saw it, if it has changed since. */
  readonly before?: OutputFile;
  readonly after: OutputFile;
}

/** A module whose source is unchanged, and which loads a module that has changed. */
export interface ImporterQuery {
  /** The code of its source, without the prose of a literate file. */
  readonly source: string;
  readonly output: OutputFile;
  /** Whether the compiler printed anything about it. */
  readonly hasWarnings: boolean;
  /** Whether this build may leave it unchecked. The judge may then object without having looked. */
  readonly mayWait: boolean;
  readonly locate: (module: string) => LocatedModule | undefined;
}

/** Why an importer may not come out the same. */
export interface Objection {
  readonly reason: string;
  /** Whether the compiler's own build would keep the importer, and elba knows only that it may have evaluated a body. */
  readonly canWait: boolean;
}

/** What a compiled module leaves open, and what it closes of others. */
export interface Unfinished {
  readonly gaps: readonly {
    readonly kind: "hole" | "declaration";
    /** The compiler's full name for it. */
    readonly id: string;
    /** Its name in the source. */
    readonly word: string;
    readonly line: number | undefined;
  }[];
  /** The ids of the names that another module has declared, and this one defines. */
  readonly defines: readonly string[];
}

/** Reads compiled modules, to tell what an importer can see of a change. One judge serves one build. */
export interface ImporterJudge {
  /** Returns the modules that an output imports publicly, or `undefined` if the output cannot be read. */
  publicImports(output: Buffer): string[] | undefined;
  /** Does ahead of time all the work on an importer that needs only the state before a change. It decides nothing. */
  prepare(query: ImporterQuery): void;
  /** Returns why the importer has to be compiled again, or `undefined` if it would certainly come out the same. */
  whyRecompile(query: ImporterQuery): Objection | undefined;
}

/** A program in front of the compiler that chooses it, or changes its environment. */
export interface Wrapper {
  readonly path: string;
  /** Whether elba runs the compiler behind the wrapper directly. */
  readonly isBypassed: boolean;
  /** Whether elba cannot tell what decides the wrapper's choice, and so has to ask it in every build. */
  readonly isOpaque: boolean;
  /** The names of the variables that the wrapper sets, apart from the search paths. */
  readonly variables: readonly string[];
}

/** What a compiler can do in a link, beyond making one program in a job of its own. */
export interface LinkFeatures {
  /** Tells whether one job can link this program and also compile modules that the program does not import. */
  linksBesideOthers(main: NonNullable<LinkRequest["main"]>): boolean;
  /** Tells whether there is a quicker way to link with this backend, which gives a less optimised program. */
  hasQuickLink(backend: Backend): boolean;
  dumpsOf(flags: readonly string[]): Dump[];
}

export interface Compiler extends CompilerFacts {
  readonly executable: string;
  readonly wrapper?: Wrapper;
  /** A hash of the real program and its prelude. It is equal on two machines with the same installation. */
  readonly identity: string;
  readonly defaultBackend: string;
  /** Roughly what it costs to start the compiler, which decides whether a second process is worth it. */
  readonly startMilliseconds: number;
  /** Whether its REPL can start from outputs that elba has compiled, and skip the modules that need no work. */
  readonly skipsModules: boolean;
  /** Whether a library's sources belong in its directory, for editors, and whether its C and JavaScript files do. */
  readonly installs: { readonly sources: boolean; readonly supportFiles: boolean };
  /** What the compiler asks of a function that a generated main module calls, as hints for when that fails. */
  readonly entryRules: readonly string[];

  parseOptions(words: readonly string[]): CompilerOptions;
  /** Returns the named libraries of the installation, with all that they depend on. */
  installedLibraries(names: readonly string[]): InstalledLibrary[];
  /** Returns the name of an installed library that has this module. */
  libraryWith(module: string): string | undefined;
  /** Lists the modules of an installed library. */
  modulesIn(library: string): string[];
  /** Returns where the compiler itself would install a library, or the same place in another installation at `root`. */
  installDirectory(library: LibraryDirectory, root?: string): string;
  /** Returns the files of a library directory that describe it to the compiler, by their paths. */
  describeLibrary(library: LibraryDirectory, dependencies: readonly string[]): Map<string, string>;

  /** Returns the paths of a module's files in a library directory. Importers read the first. */
  outputsOf(module: string): readonly string[];
  /** Returns the module that a file in a library directory is an output of. */
  moduleOf(file: string): string | undefined;
  /** Tells whether this source may make the compiler read other files, here or in a module that imports it. */
  readsFilesAtCompileTime(source: InspectedSource): boolean;
  /** Tells whether this source may, in the same way, put the paths of the compiler's directories into an output. */
  embedsPaths(source: InspectedSource): boolean;
  carriedStateOf?(source: InspectedSource): CarriedState;
  /** Returns a new judge, or `undefined` if elba cannot read this compiler's outputs. */
  createImporterJudge(): ImporterJudge | undefined;
  /** Reads the first output of a module. The result is `undefined` if it has nothing to tell, or cannot be read. */
  findUnfinished?(output: Buffer): Unfinished | undefined;

  /** Tells whether a module that declares this name can be a program as it is. */
  acceptsMain(declaredModule: string): boolean;
  /** Returns the name that a generated main module has to declare. */
  generatedMainName(module: string): string;
  readonly linkFeatures?: LinkFeatures;
  /** Returns everything outside the job that decides what a link makes. It throws if the backend cannot be used. */
  linkInputs(link: LinkRequest): Field;
  /** Returns the program that the default backend links with. It throws if there is none. */
  linker(): string;

  /** Returns the work that would make later jobs faster, if any is left to do. */
  findSpeedUp?(): Promise<SpeedUp | undefined>;
  /** Returns a shell script that gives another program the faster compiler, once that work is done. */
  quickLauncher?(): Promise<string | undefined>;

  run(job: Job): Promise<JobResult>;
  repl(request: ReplRequest): Promise<ReplInvocation>;
  docs(request: DocsRequest): Promise<DocsInvocation>;
  /** Returns the variables that show a search path to the compiler. One that has no value is to be unset. */
  variables(searchPath: SearchPath): Environment;
  hookPrefix(directory: string, library: LibraryDirectory, searchPath: SearchPath): HookPrefix;
}
