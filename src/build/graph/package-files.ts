/** The files of a package that are not modules, but that the compiler or the linker may read. */
import { basename, join, resolve } from "node:path";
import type { Language } from "../../core/language";
import type { LibraryTarget, Package } from "../../manifest/package";
import { type Exclusion, exclusionOf } from "../../manifest/patterns";
import { listModules } from "../../manifest/source/modules";
import { vendorListName } from "../../resolve/vendor";
import { isFile, isInside, portableRelative } from "../../system/fs/files";
import type { Ledger } from "../../system/fs/input-tracker";

/** Files of the package by their path in it, and one hash for them all. */
export interface FileSet {
  readonly paths: readonly string[];
  readonly digest: string;
}

const supportFile = /\.(h|hpp|c|o|a|so(\.\d+)*|dylib|dll|[cm]?js|ss|scm|sls|rkt)$/;
const idrisFile = /\.(l?idr|ibc|ttc|ttm)$|^elba(\..+)?\.lock$/;
const outputFolders = ["target", "build", "depends"];

export class PackageFiles {
  readonly isExcluded: Exclusion;
  private knownPaths: readonly string[] | undefined;
  private knownReadable: FileSet | undefined;

  constructor(
    readonly pkg: Package,
    readonly ledger: Ledger,
  ) {
    this.isExcluded = exclusionOf(pkg);
  }

  /** Those that the manifest lists, or else all that belong to the package. */
  libraryModules({ sourceRoot, modules, without = [] }: LibraryTarget, language: Language): readonly string[] {
    this.ledger.observe(sourceRoot);
    const skip = (path: string): boolean => {
      const isFolder = this.ledger.observe(path)?.isDirectory() === true;
      return (isFolder && this.isForeign(path)) || this.isExcluded(path, isFolder);
    };
    return modules ?? listModules(sourceRoot, language, skip).filter((module) => !without.includes(module));
  }

  /** Whether a folder of the package holds output, tools' data or other people's code. */
  isForeign(folder: string): boolean {
    const name = basename(folder);
    if (name.startsWith(".") || name === "node_modules") return true;
    if (outputFolders.includes(portableRelative(this.pkg.root, folder))) return true;
    return ["CACHEDIR.TAG", vendorListName].some((marker) => isFile(join(folder, marker)));
  }

  /** What a hook makes is often excluded, to keep it out of archives, and has to reach the compiler all the same. */
  isWithheld(path: string, isFolder: boolean): boolean {
    const { hooks, native } = this.pkg;
    return Object.keys(hooks).length === 0 && native.makefile === undefined && this.isExcluded(path, isFolder);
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
      .filter((path) => this.ledger.observe(path)?.isFile());
    const inside = named.filter((path) => isInside(root, path)).map((path) => portableRelative(root, path));
    const { paths, digest } = this.hashed([
      ...new Set([...this.paths().filter((path) => supportFile.test(path)), ...inside]),
    ]);
    const outside = named.filter((path) => !isInside(root, path)).map((path) => this.ledger.hash(path));
    return { paths, digest: [digest, ...outside].join(" ") };
  }

  /** A hook may read any of them, so a watch has to know them all. */
  observeAll(): void {
    for (const path of this.paths()) this.ledger.observe(join(this.pkg.root, path));
  }

  /** Call after a hook has run. */
  forget(): void {
    this.knownPaths = undefined;
    this.knownReadable = undefined;
    this.ledger.forgetListings();
  }

  private paths(): readonly string[] {
    const { root } = this.pkg;
    this.knownPaths ??= this.ledger.walk(root, (path, isFolder) => {
      if (this.isWithheld(join(root, path), isFolder)) return true;
      return isFolder ? this.isForeign(join(root, path)) : idrisFile.test(basename(path));
    });
    return this.knownPaths;
  }

  private hashed(paths: readonly string[]): FileSet {
    return { paths, digest: this.ledger.hashFiles(this.pkg.root, paths) };
  }
}
