/**
 * Discovers the targets of a package from the layout of its files.
 *
 *     src/Main.idr               a binary with the package's name
 *     src/, the rest             the library
 *     app/ tests/ examples/      a binary, a test or an example for each file that has a `main`
 *
 * A declared target wins over a discovered one with the same name or file. Every path that is checked goes into
 * `inputs`, so that a new file is noticed. A program that git ignores is left out, with a warning.
 */
import { join } from "node:path";
import { ElbaError, unlessInvalid } from "../../core/errors";
import type { Report } from "../../core/events";
import type { Language } from "../../core/language";
import { shortName } from "../../core/names";
import { isDirectory, isFile, isPermissionError, listDirectory, portableRelative } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import { ignoredSourcesOf } from "../gitignore";
import type { LibraryTarget, Package, ProgramTarget } from "../package";
import { type Exclusion, exclusionOf } from "../patterns";
import { staysInside } from "../rules";
import { endOfString, matchAt, skipBlank } from "../source/comments";
import { type EntryPoint, locateEntry } from "../source/entry";
import { codeOf } from "../source/literate";
import { findModuleFile, listModules } from "../source/modules";

type Kind = ProgramTarget["kind"];

const programDirectories = [
  ["bin", "app"],
  ["test", "tests"],
  ["example", "examples"],
] as const;

/** A directory with such a file is skipped: it is output, a separate package, or a golden test. */
const skippedDirectoryMarker = /^(CACHEDIR\.TAG|elba\.toml|[^.].*\.ipkg|expected)$/;

/** A discovered name becomes a program's name, so it must obey the rules of `parseProgramName`. */
const usableName = /^[^-.\p{Cc}\\:][^\p{Cc}\\:]*$/u;

/** A `README.md` may show a `main` without being a program, so only `.idr` and `.lidr` files are discovered. */
const sourceFileName = /^[^.]+\.l?idr$/;

/** `report` is warned of the programs that git ignores. */
export function withDiscoveredTargets(declared: Package, report?: Report): Package {
  const discovery = new Discovery(declared);
  discovery.findPrograms();
  if (report !== undefined) {
    for (const file of discovery.ignoredPrograms()) {
      const path = portableRelative(declared.root, file);
      report({
        type: "warning",
        message: `the program in \`${path}\` is left out, since git ignores it`,
        place: { file },
        hints: ["`git add --force` brings it in, and listing it under `exclude` in the manifest ends this warning"],
      });
    }
  }
  const library = discovery.findLibrary();
  return { ...declared, library, programs: discovery.programs, inputs: discovery.inputs };
}

class Discovery {
  readonly programs: ProgramTarget[];
  readonly inputs: string[];
  private readonly language: Language;
  private readonly isExcluded: Exclusion;
  private readonly isIgnored: Exclusion;
  /** The files and directories that were passed over only because git ignores them. */
  private readonly ignored: string[] = [];
  private readonly sourceRoot: string;
  private readonly declaredEntries: readonly EntryPoint[];

  constructor(private readonly pkg: Package) {
    this.programs = [...pkg.programs];
    this.language = pkg.language ?? "idris2";
    this.sourceRoot = join(pkg.root, "src");
    this.inputs = [...(pkg.inputs ?? []), this.sourceRoot];
    this.isExcluded = exclusionOf(pkg);
    this.isIgnored = ignoredSourcesOf(pkg, (file) => this.inputs.push(file));
    this.declaredEntries = pkg.programs.map((target) => this.entryOf(target)).filter((entry) => entry !== undefined);
  }

  findPrograms(): void {
    const main = findModuleFile(this.sourceRoot, "Main", this.language);
    if (main !== undefined && !this.isExcluded(main, false)) {
      if (this.isIgnored(main, false)) this.ignored.push(main);
      else this.add("bin", this.sourceRoot, main, [shortName(this.pkg.name)]);
    }
    for (const [kind, name] of programDirectories) {
      const directory = join(this.pkg.root, name);
      for (const file of this.mainFiles(directory)) {
        this.add(kind, directory, file, this.namesFor(kind, directory, file));
      }
    }
  }

  /** Returns the files of the programs that `findPrograms` would have added if git did not ignore them. */
  ignoredPrograms(): string[] {
    const programsAt = (path: string): string[] => {
      try {
        if (isDirectory(path)) return this.candidatesIn(path).flatMap(programsAt);
        return unlessInvalid(() => this.isProgram(path)) === true ? [path] : [];
      } catch (error) {
        // An ignored directory may hold anything, and must not stop the build.
        if (isPermissionError(error)) return [];
        throw error;
      }
    };
    return this.ignored.flatMap(programsAt).filter((file) => !this.isDeclared(file));
  }

  /** Returns the library, if there is one. Its modules are left to be listed at build time, as a hook may add some. */
  findLibrary(): LibraryTarget | undefined {
    const { library: declared, manifestPath, root } = this.pkg;
    const sourceRoot = declared?.sourceRoot ?? this.sourceRoot;
    const mains = this.declaredEntries.filter(
      (entry) => entry.sourceRoot === sourceRoot && entry.functions.length === 0,
    );
    const without = ["Main", ...mains.map(({ module }) => module)];
    if (declared !== undefined) return { ...declared, without };
    if (!staysInside(root, sourceRoot)) return undefined;
    const modules = listModules(sourceRoot, this.language, (path) => {
      this.inputs.push(path);
      const isLeftOut = [this.isExcluded, this.isIgnored].some((test) => test(path, isDirectory(path)));
      return isLeftOut || isFile(join(path, "CACHEDIR.TAG"));
    });
    if (modules.every((module) => without.includes(module))) return undefined;
    return { sourceRoot, without, options: [], place: { file: manifestPath } };
  }

  private entryOf(target: ProgramTarget): EntryPoint | undefined {
    // A missing file is reported when that target is built, unless a hook has generated it by then.
    const entry = unlessInvalid(() => locateEntry(this.pkg, target, this.language));
    if (entry !== undefined) this.inputs.push(entry.file, ...entry.passedOver);
    return entry;
  }

  /** Lists the source files at or below `directory` that declare a `main`. */
  private mainFiles(directory: string): string[] {
    this.inputs.push(directory);
    const files: string[] = [];
    const directories: string[] = [];
    for (const path of this.candidatesIn(directory)) {
      const isSubdirectory = isDirectory(path);
      if (this.isIgnored(path, isSubdirectory)) this.ignored.push(path);
      else if (isSubdirectory) directories.push(path);
      else files.push(path);
    }
    this.inputs.push(...files);
    return [...files.filter((file) => this.isProgram(file)), ...directories.flatMap((path) => this.mainFiles(path))];
  }

  /** Lists the source files and the subdirectories of a directory in which a program may be. */
  private candidatesIn(directory: string): string[] {
    const entries = listDirectory(directory);
    const isSkipped = entries.some(({ name }) => skippedDirectoryMarker.test(name));
    if (isSkipped || !staysInside(this.pkg.root, directory)) return [];
    return (
      entries
        .filter(({ name }) => usableName.test(name) && name !== "node_modules")
        .filter((entry) => entry.isDirectory() || sourceFileName.test(entry.name))
        // A link to a directory is not followed, since it could form a loop.
        .filter((entry) => !entry.isSymbolicLink() || !isDirectory(join(directory, entry.name)))
        .filter((entry) => !this.isExcluded(join(directory, entry.name), entry.isDirectory()))
        .map(({ name }) => join(directory, name))
    );
  }

  private isDeclared(file: string): boolean {
    return this.declaredEntries.some((entry) => entry.file === file);
  }

  private isProgram(file: string): boolean {
    return isFile(file) && declaresMain(codeOf(readText(file), file, this.language), this.language);
  }

  /** Lists possible names for a program, best first. A file called `Main` is named after its directory or package. */
  private namesFor(kind: Kind, directory: string, file: string): string[] {
    const parts = portableRelative(directory, file)
      .replace(/\.l?idr$/, "")
      .split("/");
    const [stem = "", parent] = parts.toReversed();
    const nameForMain = parent ?? (kind === "bin" ? shortName(this.pkg.name) : stem);
    const pathName = parts.join("-");
    return [stem === "Main" ? nameForMain : stem, pathName, `${kind}-${pathName}`];
  }

  /** Adds a program under the first of `names` that is free, unless a declared target has its file or best name. */
  private add(kind: Kind, path: string, file: string, names: readonly string[]): void {
    const isNamed = (program: ProgramTarget, name = ""): boolean => program.name.toLowerCase() === name.toLowerCase();
    if (this.isDeclared(file)) return;
    if (this.pkg.programs.some((program) => program.kind === kind && isNamed(program, names[0]))) return;
    // Binaries and tests share one output directory.
    const neighbours = this.programs.filter((program) => (program.kind === "example") === (kind === "example"));
    const name = names.find((candidate) => !neighbours.some((program) => isNamed(program, candidate)));
    const text = portableRelative(this.pkg.root, file);
    if (name === undefined) {
      throw new ElbaError(`every name that the program in \`${text}\` could have is taken`, {
        place: { file },
        hints: [`rename the file, or declare it under \`[[targets.${kind}]]\``],
      });
    }
    this.programs.push({ kind, name, path, main: { kind: "specifier", text }, options: [], place: { file } });
  }
}

const mainSignature = /(?:(?:public|export|private|total|covering|partial|%\w+)[ \t]+)*main\s*:(?![:=])/y;
const token = /"""[^]*?"""|'(?:\\.|[^\\])'|[\w']+|[^]/y;

/** Checks whether there is a type signature for `main` at the top level, outside comments and strings. */
function declaresMain(code: string, language: Language): boolean {
  const columnOf = (offset: number): number => offset - code.lastIndexOf("\n", offset) - 1;
  let offset = skipBlank(code, 0, language);
  const topLevel = columnOf(offset);
  while (offset < code.length) {
    if (matchAt(mainSignature, code, offset) !== undefined && columnOf(offset) <= topLevel) return true;
    offset = skipBlank(code, endOfToken(code, offset), language);
  }
  return false;
}

/** Returns the offset after the token at `offset`. A string or a line of a doc comment counts as one token. */
function endOfToken(code: string, offset: number): number {
  if (code.startsWith("|||", offset)) {
    const newline = code.indexOf("\n", offset);
    return newline === -1 ? code.length : newline + 1;
  }
  const length = matchAt(token, code, offset)?.length ?? 1;
  if (length === 1 && code[offset] === '"') return endOfString(code, offset) ?? offset + 1;
  return offset + length;
}
