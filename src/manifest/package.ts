/** The one model that `elba.toml` and both dialects of `.ipkg` are read into. Every path here is absolute. */
import type { Constraint } from "../core/constraint";
import type { Place } from "../core/errors";
import type { Language } from "../core/language";
import type { PackageName } from "../core/names";
import type { GitOptions, GitRef, RequestedSource } from "../core/sources";
import type { Version } from "../core/version";

/** The keys of a source, for one that only resolving can make full sense of. */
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
  /** With a `template` it is only for show, until its variables are expanded. */
  readonly source: RequestedSource;
  readonly written?: WrittenSource;
}

export interface Asset extends DirectSource {
  readonly name: string;
  readonly unpack?: boolean;
  readonly link?: boolean;
  readonly place: Place;
}

/** Packages for npm or pip. `file` is a `package.json` or `pyproject.toml` that lists more. */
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
  /** An alias from the settings, or an `index+` resolution whose relative paths start at `base`. */
  | { readonly kind: "index"; readonly index: string; readonly base: string }
  /** `ipkg` picks one of several `.ipkg` files, by its path inside the source. */
  | (DirectSource & { readonly kind: "direct"; readonly ipkg?: string });

export interface Dependency {
  readonly name: PackageName;
  /** Absent where the manifest gives no version. */
  readonly constraint?: Constraint;
  readonly source: DependencySource;
  /** On a dev-dependency that only the programs which name it may import. */
  readonly targetOnly?: boolean;
  readonly place: Place;
}

export interface LibraryTarget {
  readonly sourceRoot: string;
  /** Absent when the library is every module under its source root. */
  readonly modules?: readonly string[];
  /** What "every module" does not take in: those where programs start. */
  readonly without?: readonly string[];
  readonly options: readonly string[];
  readonly place: Place;
}

/** A hook may make the main file, so `locateEntry` looks for it only when the program is built. */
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
  /** Its own, beside the package's. Each is also among the package's `devDependencies`, and is resolved with them. */
  readonly dependencies?: readonly Dependency[];
  /** C libraries that it is linked with, beside the package's. */
  readonly link?: readonly string[];
  readonly place: Place;
}

export const hookNames = ["prebuild", "postbuild", "preinstall", "postinstall"] as const;

export type HookName = (typeof hookNames)[number];

/** The C parts of a package. */
export interface NativeParts {
  /** Run with `make` in the source root before the modules compile. */
  readonly makefile?: string;
  /** Files that are installed with the library, relative to its source root. */
  readonly objects: readonly string[];
  /** C libraries that programs are linked with. */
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
  /** Absent where it needs nothing but Idris packages. */
  readonly supplies?: ExternalRequirements;
  readonly library?: LibraryTarget;
  readonly programs: readonly ProgramTarget[];
  readonly scripts: ReadonlyMap<string, string>;
  /** Shell commands, run in `root`. */
  readonly hooks: Readonly<Partial<Record<HookName, string>>>;
  readonly native: NativeParts;
  /** Where the package really is, if `root` is a copy that lasts for one build. */
  readonly copiedFrom?: string;
  /** A directory whose files are installed as the package's `data/`. */
  readonly dataDir?: string;
  /** Lines in the syntax of `.gitignore`. */
  readonly exclude: readonly string[];
  /** Patterns for the only files that belong to the package. Absent where all do. */
  readonly include?: readonly string[];
  /** Patterns for the only modules that other packages may import. Absent where they may import all. */
  readonly public?: readonly string[];
  /** Modules that some library of the compiler's installation has to supply. */
  readonly externalModules?: readonly string[];
  /** Free-form data for other tools. */
  readonly extra?: Readonly<Record<string, unknown>>;
  /** The files and directories beside the manifest that decided all this, with those that would have if they existed. */
  readonly inputs?: readonly string[];
  /** Where it is published, in place of the default channels. */
  readonly channels?: readonly string[];
  readonly workspace: readonly WorkspaceMember[];
}

export interface WorkspaceMember {
  readonly name: PackageName;
  readonly path: string;
  readonly place: Place;
}
