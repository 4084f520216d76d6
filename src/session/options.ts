/** The options that every use case which compiles has in common. */
import type { ProjectOptions } from "./session";

/** How to compile and link, whatever is built. */
export interface CompileOptions extends ProjectOptions {
  /** How many compilers run at once. By default the `jobs` setting, or else the number of cores. */
  readonly jobs?: number;
  readonly backend?: string;
  readonly backendOptions?: readonly string[];
  /** Overrides the backend's setting. */
  readonly portable?: boolean;
  /** Passed to the compiler for the root package. */
  readonly compilerArguments?: readonly string[];
  /** `compiler` lets the compiler skip modules by its own judgement, which is faster and can be wrong. */
  readonly incremental?: "exact" | "compiler";
}

/** Names pick some targets of a kind, and an empty list all of them. With no choice: the library and the binaries. */
export interface TargetChoice {
  readonly lib?: boolean;
  /** Also generate code from the library's export lists. Idris 1 only. */
  readonly exportLists?: boolean;
  readonly bins?: readonly string[];
  readonly tests?: readonly string[];
  readonly examples?: readonly string[];
  /** The choice has to come to one program, which is going to be run. */
  readonly single?: boolean;
}

export interface BuildOptions extends CompileOptions, TargetChoice {
  /** By default `link`. */
  readonly goal?: "dependencies" | "check" | "link";
}
