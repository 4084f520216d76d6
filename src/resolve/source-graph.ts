/** A locked graph with its files on disk: all that a build knows of resolving. */
import type { Language } from "../core/language";
import type { PackageName } from "../core/names";
import type { Version } from "../core/version";
import type { Package } from "../manifest/package";

export type Origin =
  /** A directory of the user's, which may change at any time. */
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

/** Files that are not Idris packages, fetched and ready to be put under `target/`. */
export interface ExternalDependency {
  readonly kind: "asset" | "npm" | "pypi";
  readonly name: string;
  /** The package of an asset, unless that is the root. */
  readonly owner?: PackageName;
  /** A directory, or for an asset of the user's also a file. */
  readonly path: string;
  /** Stands for the content. */
  readonly id: string;
  readonly link?: boolean;
  /** What `vendor/` knows it by. The user's own files have none. */
  readonly pin?: string;
}

export interface SourceGraph {
  readonly supplies?: readonly ExternalDependency[];
  readonly root: SourcePackage;
  /** These three are empty unless the graph was fetched for tests. */
  readonly devDependencies: readonly SourcePackage[];
  readonly devBundled: readonly string[];
  /** What the graph calls each dev-dependency, which need not be the name that it declares. */
  readonly devNames?: ReadonlyMap<SourcePackage, Package["name"]>;
  /** Packages whose programs test the root, such as `test/test.ipkg`. */
  readonly suites: readonly SourcePackage[];
  /** The user's files and directories that decided this graph, with those that would have if they existed. */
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
