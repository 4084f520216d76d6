/** Defines the options that are common to all operations that compile. */
import type { ProjectOptions } from "./session";

/** These options say how to compile and link, whichever targets are built. */
export interface CompileOptions extends ProjectOptions {
  /** How many compilers run at once. The default is the `jobs` setting, or else what the cores and the memory allow. */
  readonly jobs?: number;
  /** Goes on after a failure with all that does not depend on it, and then throws every failure. */
  readonly keepGoing?: boolean;
  /** More dependencies, for this one build. Each is written as in the `depends` comment of a script. */
  readonly with?: readonly string[];
  readonly backend?: string;
  readonly backendOptions?: readonly string[];
  /** Overrides the backend's `portable` setting. */
  readonly portable?: boolean;
  /** Extra arguments for the compiler, which apply to the root package only. */
  readonly compilerArguments?: readonly string[];
  /**
   * With `compiler`, importers that may have evaluated a changed body are left unchecked where the compiler's own build
   * would leave them. An `unchecked` event names them. The default is the setting `build.incremental`, or else `exact`.
   */
  readonly incremental?: "exact" | "compiler";
  /** If this is false, every importer of a changed module is compiled. The default is `build.keep_importers`. */
  readonly keepImporters?: boolean;
  /** `dev` links quickly where the backend can. It is the default of `run` and `test` only. */
  readonly profile?: "dev" | "release";
}

/**
 * Selects targets. A list of names selects those targets, and an empty list selects all of that kind. If nothing is
 * selected, the library and the binaries are built.
 */
export interface TargetChoice {
  readonly lib?: boolean;
  /** Also generates code from the library's export lists. Only Idris 1 has them. */
  readonly exportLists?: boolean;
  readonly bins?: readonly string[];
  readonly tests?: readonly string[];
  readonly examples?: readonly string[];
  /** Requires the selection to be exactly one program, because it is going to be run. */
  readonly single?: boolean;
}

export interface BuildOptions extends CompileOptions, TargetChoice {
  /** How far to build the root package. The default is `link`. */
  readonly goal?: "dependencies" | "check" | "link";
  /**
   * Runs the root package's install hooks, which otherwise run only for its tests and examples.
   * @deprecated This switch is private to elba. Call `install` to install a package.
   */
  readonly installs?: boolean;
  /**
   * Also puts the root package's programs where the compiler's own `--build` would.
   * @deprecated This switch is private to elba. A build's result has the path of each program.
   */
  readonly delivers?: boolean;
}
