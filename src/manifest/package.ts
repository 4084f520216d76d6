/** The one model that `elba.toml` and both dialects of `.ipkg` are read into. Every path here is absolute. */
import type { Constraint } from "../core/constraint";
import type { Place } from "../core/errors";
import type { Language } from "../core/language";
import type { PackageName } from "../core/names";
import type { RequestedSource } from "../core/sources";
import type { Version } from "../core/version";

export type DependencySource =
  /** No source is given: the default index has a `group/name`, and a bare name is searched for. */
  | { readonly kind: "default" }
  /** An alias from the settings, or an `index+` resolution whose relative paths start at `base`. */
  | { readonly kind: "index"; readonly index: string; readonly base: string }
  /** `ipkg` picks one of several `.ipkg` files, by its path inside the source. */
  | { readonly kind: "direct"; readonly source: RequestedSource; readonly ipkg?: string };

export interface Dependency {
  readonly name: PackageName;
  /** Absent where the manifest gives no version. */
  readonly constraint?: Constraint;
  readonly source: DependencySource;
  readonly place: Place;
}

export interface LibraryTarget {
  readonly sourceRoot: string;
  /** Absent when the library is every module under its source root. */
  readonly modules?: readonly string[];
  readonly options: readonly string[];
  readonly place: Place;
}

/** A hook may make the main file, so `locateEntry` looks for it only when the program is built. */
export interface ProgramTarget {
  readonly kind: "bin" | "test" | "example";
  readonly name: string;
  /** The folder that `main` is looked for in. */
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
}

export interface Package {
  readonly format: "elba" | "ipkg";
  readonly manifestPath: string;
  /** The folder of the manifest. */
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
  readonly library?: LibraryTarget;
  readonly programs: readonly ProgramTarget[];
  readonly scripts: ReadonlyMap<string, string>;
  /** Shell commands, run in `root`. */
  readonly hooks: Readonly<Partial<Record<HookName, string>>>;
  readonly native: NativeParts;
  /** A folder whose files are installed as the package's `data/`. */
  readonly dataDir?: string;
  /** Lines in the syntax of `.gitignore`. */
  readonly exclude: readonly string[];
  /** Where it is published, in place of the default channels. */
  readonly channels?: readonly string[];
  readonly workspace: readonly WorkspaceMember[];
}

export interface WorkspaceMember {
  readonly name: PackageName;
  readonly path: string;
  readonly place: Place;
}
