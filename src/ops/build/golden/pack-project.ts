/** Describes what `elba test` tells its own `pack` command, which runs in another process, about the project. */

/** This variable holds a `PackProject` as JSON. */
export const packProjectVariable = "ELBA_PACK_PROJECT";

export interface PackProject {
  readonly compiler: string;
  /** The directory on the PATH that holds the copy of the compiler, if the tests use that. */
  readonly quickDirectory?: string;
  /** The names of the libraries that the compiler can find. All of them are already built. */
  readonly libraries: readonly string[];
  /** The root package's binary, if a test asks for it by the package's name. */
  readonly app?: { readonly package: string; readonly path: string; readonly command: readonly string[] };
  /** Where compiled tests are kept, and a hash of the compiler and its linker. */
  readonly cache?: { readonly directory: string; readonly toolchain: string };
  /** The user's own pack, if there is one. */
  readonly realPack?: string;
  /** The backend and the compiler's arguments that `pack.toml` sets. */
  readonly codegen?: string;
  readonly extraArguments?: readonly string[];
}
