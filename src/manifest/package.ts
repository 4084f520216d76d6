/**
 * `Package` is the one model that `elba.toml` and both dialects of `.ipkg` are read into. `elba/elba.ts` and
 * `ipkg/ipkg.ts` read it, and the `write.ts` beside each writes its format. Paths are absolute unless a field says
 * otherwise.
 *
 * The library exports these types, so a field is never renamed or removed.
 */
import type { Constraint } from "../core/constraint";
import type { Place } from "../core/errors";
import type { AuditPolicy } from "../core/finding-kinds";
import type { Language } from "../core/language";
import type { PackageName } from "../core/names";
import type { GitOptions, GitRef, RequestedSource } from "../core/sources";
import type { Version } from "../core/version";

/** A source as the manifest spells it. The resolver needs this when the text alone does not settle the source. */
export interface WrittenSource {
  readonly key: "path" | "git" | "url";
  readonly text: string;
  readonly base: string;
  readonly ref?: GitRef;
  readonly git?: GitOptions;
  readonly sha256?: string;
  readonly version?: string;
}

export interface DirectSource {
  /** A source that has a `template` is only good for display until its variables are expanded. */
  readonly source: RequestedSource;
  readonly written?: WrittenSource;
}

/** An asset is a file or directory that a package needs and that is not an Idris package. */
export interface Asset extends DirectSource {
  readonly name: string;
  readonly unpack?: boolean;
  readonly link?: boolean;
  readonly place: Place;
}

/** The packages that a manifest asks npm or pip for. `file` is a `package.json` or `pyproject.toml` that lists more. */
export interface EcosystemRequirements {
  readonly listed: readonly { readonly name: string; readonly spec: string; readonly place: Place }[];
  readonly file?: string;
}

export interface ExternalRequirements {
  readonly assets: readonly Asset[];
  readonly npm?: EcosystemRequirements;
  readonly pypi?: EcosystemRequirements;
}

export type DependencySource =
  /** No source is given: the default index has a `group/name`, and a bare name is searched for. */
  | { readonly kind: "default" }
  /** `index` is an alias from the settings, or an `index+` resolution whose relative paths start at `base`. */
  | { readonly kind: "index"; readonly index: string; readonly base: string }
  /** `ipkg` picks one of several `.ipkg` files, by its path inside the source. */
  | (DirectSource & { readonly kind: "direct"; readonly ipkg?: string });

export interface Dependency {
  readonly name: PackageName;
  /** The constraint is undefined if the manifest gives no version. */
  readonly constraint?: Constraint;
  readonly source: DependencySource;
  /** This flag marks a dev-dependency that only the programs that declare it may import. */
  readonly targetOnly?: boolean;
  readonly place: Place;
}

export interface LibraryTarget {
  readonly sourceRoot: string;
  /** If `modules` is undefined, the library is every module under its source root. */
  readonly modules?: readonly string[];
  /** These modules are left out when `modules` is undefined, because programs start in them. */
  readonly without?: readonly string[];
  readonly options: readonly string[];
  readonly place: Place;
}

/** A binary, test or example. A hook may generate its main file, so `locateEntry` finds that only at build time. */
export interface ProgramTarget {
  readonly kind: "bin" | "test" | "example";
  readonly name: string;
  /** The directory that `main` is looked for in. */
  readonly path: string;
  readonly main:
    /** The `main` of an `elba.toml`: a path, a module or a function. */
    | { readonly kind: "specifier"; readonly text: string }
    /** The `main` of an `.ipkg`. */
    | { readonly kind: "module"; readonly module: string }
    /** The `tests` of an Idris 1 `.ipkg`: qualified functions that run in turn. */
    | { readonly kind: "functions"; readonly functions: readonly string[] };
  readonly options: readonly string[];
  readonly backend?: string;
  /** The dependencies of this program alone. Each is also in the package's `devDependencies`, and is resolved there. */
  readonly dependencies?: readonly Dependency[];
  /** The C libraries that this program is linked with, in addition to the package's. */
  readonly link?: readonly string[];
  readonly place: Place;
}

export const hookNames = ["prebuild", "postbuild", "preinstall", "postinstall"] as const;

export type HookName = (typeof hookNames)[number];

/** The C parts of a package. */
export interface NativeParts {
  /** elba runs `make` on this file in the source root, before it compiles the modules. */
  readonly makefile?: string;
  /** These files are installed with the library. Their paths are relative to its source root. */
  readonly objects: readonly string[];
  /** The package's programs are linked with these C libraries. */
  readonly libraries: readonly string[];
}

export interface PackageDescription {
  readonly authors: readonly string[];
  readonly maintainer?: string;
  readonly description?: string;
  readonly homepage?: string;
  readonly repository?: string;
  readonly bugtracker?: string;
  readonly readme?: string;
  readonly license?: string;
  readonly licenseFile?: string;
  readonly keywords: readonly string[];
  readonly categories?: readonly string[];
}

export interface Package {
  readonly format: "elba" | "ipkg";
  readonly manifestPath: string;
  /** The directory of the manifest. */
  readonly root: string;
  readonly name: PackageName;
  readonly version: Version;
  readonly about: PackageDescription;
  readonly language?: Language;
  readonly langversion?: Constraint;
  readonly collection?: string;
  readonly dependencies: readonly Dependency[];
  readonly devDependencies: readonly Dependency[];
  readonly patches: readonly Dependency[];
  /** The external dependencies (assets, npm and PyPI packages), or undefined if the manifest has no such section. */
  readonly supplies?: ExternalRequirements;
  readonly library?: LibraryTarget;
  readonly programs: readonly ProgramTarget[];
  readonly scripts: ReadonlyMap<string, string>;
  /** Each hook is a shell command that runs in `root`. */
  readonly hooks: Readonly<Partial<Record<HookName, string>>>;
  readonly native: NativeParts;
  /** This is true for a fetched `elba.toml` package. All its files belong to it, whatever a `.gitignore` says. */
  readonly fetched?: boolean;
  /** The package's original directory, if `root` is a temporary copy made for one build. */
  readonly copiedFrom?: string;
  /** For the package that elba makes up around a script, the script and the copy of it that is compiled. */
  readonly script?: { readonly original: string; readonly copy: string };
  /** The files of this directory are installed as the package's `data/`. */
  readonly dataDir?: string;
  /** The `builddir` of an `.ipkg`. elba's own output goes to `target/` all the same. */
  readonly buildDir?: string;
  /** The `outputdir` of an `.ipkg`, which gets a copy of its program. */
  readonly outputDir?: string;
  /** Files that match these `.gitignore` patterns are not part of the package. */
  readonly exclude: readonly string[];
  /** If `include` is set, only the files that match its patterns are part of the package. */
  readonly include?: readonly string[];
  /** If `public` is set, other packages may import only the modules that match its patterns. */
  readonly public?: readonly string[];
  /** These modules must come from a library that is installed with the compiler. */
  readonly externalModules?: readonly string[];
  /** The `[extra]` table holds free-form data for other tools. */
  readonly extra?: Readonly<Record<string, unknown>>;
  /** The paths other than the manifest that were consulted to read the package, including those found missing. */
  readonly inputs?: readonly string[];
  /** The package is published to these channels instead of the default ones. */
  readonly channels?: readonly string[];
  /** What `publish` does about a version that announces less change than there is. The default is `warn`. */
  readonly semver?: "warn" | "deny";
  /** The `[audit]` table, if the manifest has one. */
  readonly audit?: AuditPolicy;
  readonly workspace: readonly WorkspaceMember[];
}

export interface WorkspaceMember {
  readonly name: PackageName;
  readonly path: string;
  readonly place: Place;
}
