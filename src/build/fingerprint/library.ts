/**
 * What enters the fingerprint of a whole library. It is made of sources and never of outputs, so it is known before
 * anything is compiled, and a fetched package can come from the cache without a look at its modules.
 */
import { hashFields } from "../../system/hash";

interface LibraryInputs {
  readonly toolchain: string;
  /** The fingerprints of its direct dependencies. */
  readonly dependencies: readonly string[];
}

export interface FetchedLibraryInputs extends LibraryInputs {
  /** The name of its files in the cache, which never change. */
  readonly contentId: string;
  /** The main module that it holds besides those that it lists. Earlier versions of elba left that out. */
  readonly main?: string;
}

export function fetchedLibraryFingerprint({ toolchain, contentId, dependencies, main }: FetchedLibraryInputs): string {
  return hashFields(toolchain, contentId, dependencies, ...(main === undefined ? [] : [main]));
}

export interface LocalLibraryInputs extends LibraryInputs {
  /** The result of `describeSource` for each module. */
  readonly sources: readonly string[];
  readonly supportFilesHash: string;
  /**
   * The manifest's `public` key as text. A fetched dependent that comes from the cache is not scanned, so its
   * fingerprint has to change when it may no longer import a module.
   */
  readonly visibility: string | undefined;
}

export function localLibraryFingerprint(inputs: LocalLibraryInputs): string {
  const { toolchain, sources, supportFilesHash, dependencies, visibility } = inputs;
  return hashFields(toolchain, sources, supportFilesHash, dependencies, visibility);
}
