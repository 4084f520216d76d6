/** The source graph is a locked graph whose files are on disk. It is all that a build knows about resolving. */
import type { Language } from "../core/language";
import type { PackageName } from "../core/names";
import type { Version } from "../core/version";
import type { Package } from "../manifest/package";

export type Origin =
  /** A local package is in one of the user's directories, which may change at any time. */
  | { readonly kind: "local" }
  /**
   * A fetched package is in a read-only `tree` in the cache. `contentId` identifies the whole tree and the manifest's
   * path inside it, and is the same on every machine.
   */
  | { readonly kind: "fetched"; readonly tree: string; readonly contentId: string };

export interface SourcePackage {
  readonly package: Package;
  readonly origin: Origin;
  /** These are the direct dependencies, sorted by name. A package is the same object wherever it appears. */
  readonly dependencies: readonly SourcePackage[];
  /** These are the built-in libraries that the package depends on directly, such as `contrib`. */
  readonly bundled: readonly string[];
  /** This is the collection that supplied the package, if any. */
  readonly collection?: string;
}

/** An external dependency is a set of files that is not an Idris package, fetched and ready to go under `target/`. */
export interface ExternalDependency {
  readonly kind: "asset" | "npm" | "pypi";
  readonly name: string;
  /** The owner is the package that declares an asset. It is undefined for the root. */
  readonly owner?: PackageName;
  /** The path is a directory, or possibly a file in the case of a local asset. */
  readonly path: string;
  /** The id identifies the content. */
  readonly id: string;
  readonly link?: boolean;
  /** The pin is the key in the vendor list. The user's own files have none. */
  readonly pin?: string;
}

export interface SourceGraph {
  readonly supplies?: readonly ExternalDependency[];
  readonly root: SourcePackage;
  /** `devDependencies`, `devBundled` and `suites` are empty unless the graph was fetched for tests. */
  readonly devDependencies: readonly SourcePackage[];
  readonly devBundled: readonly string[];
  /** This gives each dev-dependency's name in the graph, which may differ from the name that it declares. */
  readonly devNames?: ReadonlyMap<SourcePackage, Package["name"]>;
  /** A suite is a package whose programs test the root, such as `test/test.ipkg`. */
  readonly suites: readonly SourcePackage[];
  /** These are the user's paths that decided the graph, including those that would have if they existed. */
  readonly inputs: readonly string[];
}

/** What the resolver needs to know about a compiler. It asks only when it meets a bare name without a source. */
export interface CompilerFacts {
  readonly language: Language;
  readonly version: Version;
  /** The commit is abbreviated. Only a compiler that was built between releases has one. */
  readonly commit?: string;
  /** This is true if pack built the compiler. pack builds most of the built-in libraries only on demand. */
  readonly isFromPack?: boolean;
  /** These are the libraries that are installed with the compiler. */
  readonly installed: ReadonlyMap<string, Version>;
}
