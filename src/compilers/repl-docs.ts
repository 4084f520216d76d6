/** The types for starting a compiler's REPL and its documentation generator. */
import { join } from "node:path";
import type { Environment } from "../system/process/environment";
import type { Captured, ProcessOptions } from "../system/process/process";
import type { Backend, LibraryDirectory, SearchPath } from "./compiler";

/** A command that is ready to run. */
export interface Invocation {
  readonly command: string;
  readonly args: readonly string[];
  readonly cwd: string;
  readonly env: Environment;
}

/** What a tool needs to see a package's sources as its build does. */
interface ToolRequest extends Omit<SearchPath, "directory"> {
  /** An empty temporary directory for all that the compiler writes. Its path has no special characters. */
  readonly tempDirectory: string;
  readonly sourceRoot: string;
  readonly flags: readonly string[];
}

export interface ReplModule {
  readonly name: string;
  /** The module's source file. It is undefined for a module that comes from one of the libraries. */
  readonly file?: string;
}

export interface ReplRequest extends ToolRequest {
  /** The directory of the package, at or above the source root. */
  readonly root: string;
  /** The modules that are in scope at the first prompt. */
  readonly modules: readonly ReplModule[];
  /** A library directory with the compiled modules of the source root, up to date for sources older than `since`. */
  readonly compiled?: { readonly directory: string; readonly since: Date };
  readonly backend: Backend;
  readonly nativeLibraries: readonly string[];
  /** If this is set, the compiler speaks the IDE protocol on that channel and shows no prompt. */
  readonly ide?: "stdio" | "socket";
}

export interface ReplInvocation extends Invocation {
  /** The caller runs this after the REPL has ended, and before it removes the temporary directory. */
  readonly finish?: () => void;
}

/** The compiled files hold all that the pages show, so no source is needed. */
export interface DocsRequest extends Omit<SearchPath, "directory"> {
  /** An empty temporary directory for all that the compiler writes. Its path has no special characters. */
  readonly tempDirectory: string;
  /** The library directory with the modules to document. It is among `libraries` or `installedLibraries`. */
  readonly directory: string;
  readonly modules: readonly string[];
}

export interface DocsInvocation extends Invocation {
  /** The directory in which the pages appear, with an `index.html` at its top. */
  readonly pages: string;
  /** The caller runs this before it reads the pages. */
  readonly finish?: () => void;
  /** If this is set, it starts the compiler in a quicker way than `command` does. */
  readonly start?: (args: readonly string[], options: ProcessOptions) => Promise<Captured>;
}

/** Returns where the pages of an installed library may be: where pack and Idris 2 put them. */
export function installedPages({ name, directory }: LibraryDirectory): string[] {
  return [join(directory, "docs"), join(directory, "..", "docs", name)];
}

/** The variables that together tell Idris 2 where its libraries are. */
export const searchVariableNames = ["IDRIS2_PREFIX", "IDRIS2_PACKAGE_PATH", "IDRIS2_DATA", "IDRIS2_LIBS"];

/** The options that ask a compiler about its installation, and have nothing to do with a project. */
export const installationQueries = ["--version", "--paths", "--libdir", "--ttc-version"];
