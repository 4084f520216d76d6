/** The files of a package that are not modules, but that the compiler or the linker may read. */
import { basename, join, resolve } from "node:path";
import type { Language } from "../../core/language";
import type { LibraryTarget, Package } from "../../manifest/package";
import { type Exclusion, exclusionOf } from "../../manifest/patterns";
import { listModules } from "../../manifest/source/modules";
import { vendorListName } from "../../resolve/vendor";
import { isFile, isInside, portableRelative } from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";

/** Files of the package by their path in it, and one hash for them all. */
export interface FileSet {
  readonly paths: readonly string[];
  readonly hash: string;
}

const supportFile = /\.(h|hpp|c|o|a|so(\.\d+)*|dylib|dll|[cm]?js|ss|scm|sls|rkt)$/;
const idrisFile = /\.(l?idr|ibc|ttc|ttm)$|^elba(\..+)?\.lock$/;
const outputDirectories = ["target", "build", "depends"];

export class PackageFiles {
  readonly isExcluded: Exclusion;
  private knownPaths: readonly string[] | undefined;
  private knownReadable: FileSet | undefined;

  constructor(
    readonly pkg: Package,
    readonly tracker: InputTracker,
  ) {
    this.isExcluded = exclusionOf(pkg);
  }

  /** Those that the manifest lists, or else all that belong to the package. */
  libraryModules({ sourceRoot, modules, without = [] }: LibraryTarget, language: Language): readonly string[] {
    this.tracker.observe(sourceRoot);
    const skip = (path: string): boolean => {
      const isDirectory = this.tracker.observe(path)?.isDirectory() === true;
      return (isDirectory && this.isIgnoredDirectory(path)) || this.isExcluded(path, isDirectory);
    };
    return modules ?? listModules(sourceRoot, language, skip).filter((module) => !without.includes(module));
  }

  /** Whether a directory of the package holds output, tools' data or other people's code. */
  isIgnoredDirectory(directory: string): boolean {
    const name = basename(directory);
    if (name.startsWith(".") || name === "node_modules") return true;
    if (outputDirectories.includes(portableRelative(this.pkg.root, directory))) return true;
    return ["CACHEDIR.TAG", vendorListName].some((marker) => isFile(join(directory, marker)));
  }

  /** What a hook makes is often excluded, to keep it out of archives, and has to reach the compiler all the same. */
  isHiddenFromCompiler(path: string, isDirectory: boolean): boolean {
    const { hooks, native } = this.pkg;
    return Object.keys(hooks).length === 0 && native.makefile === undefined && this.isExcluded(path, isDirectory);
  }

  /** What an elaborator script or a type provider might read. */
  readable(): FileSet {
    this.knownReadable ??= this.hashed(this.paths());
    return this.knownReadable;
  }

  /** C, Scheme and JavaScript files, and any file that one of these options names, as in `extraRuntime=FILE`. */
  support(options: readonly string[] = []): FileSet {
    const { root } = this.pkg;
    const named = options
      .map((option) => resolve(root, option.slice(option.indexOf("=") + 1)))
      .filter((path) => this.tracker.observe(path)?.isFile());
    const inside = named.filter((path) => isInside(root, path)).map((path) => portableRelative(root, path));
    const { paths, hash: digest } = this.hashed([
      ...new Set([...this.paths().filter((path) => supportFile.test(path)), ...inside]),
    ]);
    const outside = named.filter((path) => !isInside(root, path)).map((path) => this.tracker.hash(path));
    return { paths, hash: [digest, ...outside].join(" ") };
  }

  /** A hook may read any of them, so a watch has to know them all. */
  observeAll(): void {
    for (const path of this.paths()) this.tracker.observe(join(this.pkg.root, path));
  }

  /** Call after a hook has run. */
  invalidate(): void {
    this.knownPaths = undefined;
    this.knownReadable = undefined;
    this.tracker.forgetListings();
  }

  private paths(): readonly string[] {
    const { root } = this.pkg;
    this.knownPaths ??= this.tracker.walk(root, (path, isDirectory) => {
      if (this.isHiddenFromCompiler(join(root, path), isDirectory)) return true;
      return isDirectory ? this.isIgnoredDirectory(join(root, path)) : idrisFile.test(basename(path));
    });
    return this.knownPaths;
  }

  private hashed(paths: readonly string[]): FileSet {
    return { paths, hash: this.tracker.hashFiles(this.pkg.root, paths) };
  }
}
