/** A locked graph with its files on disk: all that a build knows of resolving. */
import type { Language } from "../core/language";
import type { Version } from "../core/version";
import type { Package } from "../manifest/package";

export type Origin =
  /** A folder of the user's, which may change at any time. */
  | { readonly kind: "local" }
  /**
   * A read-only `tree` in the cache that holds the package. `contentId` stands for the whole tree and for the
   * manifest's path inside it, and is the same on every machine.
   */
  | { readonly kind: "fetched"; readonly tree: string; readonly contentId: string };

export interface SourcePackage {
  readonly package: Package;
  readonly origin: Origin;
  /** Direct dependencies, sorted by name. A package is one object wherever it appears. */
  readonly dependencies: readonly SourcePackage[];
  /** Direct dependencies that come with the compiler, such as `contrib`. */
  readonly bundled: readonly string[];
}

export interface SourceGraph {
  readonly root: SourcePackage;
  /** These three are empty unless the graph was fetched for tests. */
  readonly devDependencies: readonly SourcePackage[];
  readonly devBundled: readonly string[];
  /** Packages whose programs test the root, such as `test/test.ipkg`. */
  readonly suites: readonly SourcePackage[];
  /** The user's files and folders that decided this graph, with those that would have if they existed. */
  readonly inputs: readonly string[];
}

/** What resolving has to know of a compiler. It asks only when it meets a bare name that has no source. */
export interface CompilerFacts {
  readonly language: Language;
  readonly version: Version;
  /** Abbreviated; only a build between releases has one. */
  readonly commit?: string;
  /** The libraries in the compiler's own installation. */
  readonly installed: ReadonlyMap<string, Version>;
}
