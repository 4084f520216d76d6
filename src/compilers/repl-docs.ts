/** What a compiler is asked for beside builds: its REPL and its documentation generator. */
import type { PackageDescription } from "../manifest/package";
import type { Environment } from "../system/process/environment";
import type { Backend, LibraryDirectory, SearchPath } from "./compiler";

/** A command that is ready to run. */
export interface Invocation {
  readonly command: string;
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env: Environment;
}

/** What both tools need to see a package's sources as its build does. */
interface ToolRequest extends Omit<SearchPath, "directory"> {
  /** An empty directory with a plain name, for all that the compiler writes. */
  readonly scratch: string;
  readonly sourceRoot: string;
  readonly flags: readonly string[];
}

export interface ReplModule {
  readonly name: string;
  /** Absent for a module that comes from one of the libraries. */
  readonly file?: string;
}

export interface ReplRequest extends ToolRequest {
  /** The directory of the package, at or above the source root. */
  readonly root: string;
  /** All of these are in scope at the first prompt. */
  readonly modules: readonly ReplModule[];
  /** A library directory with outputs of the source root, which are exact for files that are older than `since`. */
  readonly compiled?: { readonly directory: string; readonly since: Date };
  readonly backend: Backend;
  readonly nativeLibraries: readonly string[];
  /** Speak the IDE protocol there, and show no prompt. */
  readonly ide?: "stdio" | "socket";
}

export interface ReplInvocation extends Invocation {
  /** To call once the REPL has ended, before the scratch directory goes. */
  readonly finish?: () => void;
}

export interface DocsRequest extends ToolRequest {
  /** Compiled, and not among `libraries`. */
  readonly library: LibraryDirectory;
  readonly about: PackageDescription;
  readonly modules: readonly string[];
}

export interface DocsInvocation extends Invocation {
  /** Where the pages appear, with an `index.html` on top. */
  readonly pages: string;
}

/** A compiler that is started with all of these has been told where its libraries are. */
export const searchVariableNames = ["IDRIS2_PREFIX", "IDRIS2_PACKAGE_PATH", "IDRIS2_DATA", "IDRIS2_LIBS"];

/** The options that ask a compiler about itself, whatever project is near. */
export const installationQueries = ["--version", "--paths", "--libdir", "--ttc-version"];
