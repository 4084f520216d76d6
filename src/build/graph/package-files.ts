/**
 * Lists and hashes the files of a package: its modules, and the other files that the compiler or the linker may read.
 */
import { basename, join, resolve } from "node:path";
import type { Language } from "../../core/language";
import { buildDirectoriesOf, compilerOutputsOf } from "../../manifest/build-directories";
import { sourceExclusionOf } from "../../manifest/gitignore";
import type { LibraryTarget, Package } from "../../manifest/package";
import { type Exclusion, exclusionOf } from "../../manifest/patterns";
import { listModules } from "../../manifest/source/modules";
import { vendorListName } from "../../resolve/vendor";
import { isFile, isInside, portableRelative } from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { hashFields } from "../../system/hash";
import { WrittenFiles, type WrittenFilesOptions } from "./written-files";

/** Some files of a package, as paths relative to its root, with one hash for them all. */
export interface FileSet {
  readonly paths: readonly string[];
  readonly hash: string;
}

const supportFile = /\.(h|hpp|c|o|a|so(\.\d+)*|dylib|dll|[cm]?js|ss|scm|sls|rkt)$/;
const idrisFile = /\.(l?idr|ibc|ttc|ttm)$|^elba(\..+)?\.lock$/;
const outputDirectories = ["target", "build", "depends"];

export class PackageFiles {
  /** Tells whether the manifest excludes a path from the package. */
  readonly isExcluded: Exclusion;
  readonly written: WrittenFiles;
  private knownPaths: readonly string[] | undefined;
  private knownReadable: FileSet | undefined;

  constructor(
    readonly pkg: Package,
    readonly tracker: InputTracker,
    written: WrittenFilesOptions = {},
  ) {
    this.written = new WrittenFiles(pkg.root, tracker, written);
    this.isExcluded = exclusionOf(pkg);
  }

  /** Returns the modules that the manifest lists. If it has no list, returns the modules under the source root. */
  libraryModules({ sourceRoot, modules, without = [] }: LibraryTarget, language: Language): readonly string[] {
    this.tracker.observe(sourceRoot);
    if (modules !== undefined) return modules;
    const isLeftOut = sourceExclusionOf(this.pkg, (file) => this.tracker.observe(file));
    const skip = (path: string): boolean => {
      const isDirectory = this.tracker.observe(path)?.isDirectory() === true;
      return (isDirectory && this.isIgnoredDirectory(path)) || isLeftOut(path, isDirectory);
    };
    return listModules(sourceRoot, language, skip).filter((module) => !without.includes(module));
  }

  /** Tells whether a directory of the package holds output, tools' data or other people's code. */
  isIgnoredDirectory(directory: string): boolean {
    const name = basename(directory);
    if (name.startsWith(".") || name === "node_modules") return true;
    if (outputDirectories.includes(portableRelative(this.pkg.root, directory))) return true;
    return ["CACHEDIR.TAG", vendorListName].some((marker) => isFile(join(directory, marker)));
  }

  /**
   * Tells whether the compiler must not see a path. Excluded files are hidden, except in a package with hooks or a
   * makefile: generated files are often excluded to keep them out of archives, and the compiler still needs them.
   */
  isHiddenFromCompiler(path: string, isDirectory: boolean): boolean {
    return !this.generatesFiles && this.isExcluded(path, isDirectory);
  }

  /** Returns the files that an elaborator script or a type provider might read. */
  readable(): FileSet {
    this.knownReadable ??= this.hashed(this.paths());
    return this.knownReadable;
  }

  /** Returns the C, Scheme and JavaScript files, and any file that an option names, as in `extraRuntime=FILE`. */
  support(options: readonly string[] = []): FileSet {
    const { root } = this.pkg;
    const named = options
      .map((option) => resolve(root, option.slice(option.indexOf("=") + 1)))
      .filter((path) => this.tracker.observe(path)?.isFile());
    const inside = named.filter((path) => isInside(root, path)).map((path) => portableRelative(root, path));
    const outside = named.filter((path) => !isInside(root, path));
    const byExtension = this.paths().filter((path) => supportFile.test(path));
    const { paths, hash } = this.hashed([...new Set([...byExtension, ...inside])]);
    const outsideHashes = outside.map((path) => this.tracker.hash(path));
    return { paths, hash: [hash, ...outsideHashes].join(" ") };
  }

  /** Records these files as inputs of the build, because a hook may read any of them and `--watch` has to know. */
  observeAll(): void {
    for (const path of this.paths()) this.tracker.observe(join(this.pkg.root, path));
  }

  /** Forgets the cached listings. Call this after a hook has run, since it may have added or removed files. */
  invalidate(): void {
    this.knownPaths = undefined;
    this.knownReadable = undefined;
    this.tracker.forgetListings();
  }

  private get generatesFiles(): boolean {
    const { hooks, native } = this.pkg;
    return Object.keys(hooks).length > 0 || native.makefile !== undefined;
  }

  /**
   * Returns the files that the compiler may see, without Idris sources, compiled modules and lockfiles. The hooks of an
   * `.ipkg` may generate such files in its build directory.
   */
  private paths(): readonly string[] {
    if (this.knownPaths !== undefined) return this.knownPaths;
    const { pkg } = this;
    const { build } = buildDirectoriesOf(pkg);
    const outputs = compilerOutputsOf(pkg);
    this.knownPaths = this.tracker.walk(pkg.root, (path, isDirectory) => {
      const absolute = join(pkg.root, path);
      if (outputs.includes(absolute) || this.isHiddenFromCompiler(absolute, isDirectory)) return true;
      if (absolute === build && pkg.format === "ipkg" && this.generatesFiles) return false;
      return isDirectory ? this.isIgnoredDirectory(absolute) : idrisFile.test(basename(path));
    });
    return this.knownPaths;
  }

  private hashed(paths: readonly string[]): FileSet {
    const hashes = paths.map((path) => [path, this.written.inputHash(path)]);
    return { paths, hash: hashFields(hashes.filter(([, hash]) => hash !== undefined)) };
  }
}
