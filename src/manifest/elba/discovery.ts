/**
 * The targets that a package has by the layout of its files.
 *
 *     src/Main.idr               a binary with the package's name
 *     src/, the rest             the library
 *     app/ tests/ examples/      a binary, a test or an example for each file that has a `main`
 *
 * A declared target wins over one that would have its name or its file. Whatever is looked at goes into `inputs`, so
 * that a new file is noticed.
 */
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { shortName } from "../../core/names";
import { isDirectory, isFile, listDirectory, portableRelative } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import type { LibraryTarget, Package, ProgramTarget } from "../package";
import { type Exclusion, exclusionOf } from "../patterns";
import { staysInside } from "../rules";
import { endOfString, matchAt, skipBlank } from "../source/comments";
import { type Entry, locateEntry } from "../source/entry";
import { codeOf } from "../source/literate";
import { findModuleFile, listModules } from "../source/modules";

type Kind = ProgramTarget["kind"];

const programDirectories = [
  ["bin", "app"],
  ["test", "tests"],
  ["example", "examples"],
] as const;

/** A directory with one of these is output, a package of its own, or a golden test that another program runs. */
const foreignMarker = /^(CACHEDIR\.TAG|elba\.toml|[^.].*\.ipkg|expected)$/;

export function withDiscoveredTargets(declared: Package): Package {
  const discovery = new Discovery(declared);
  discovery.findPrograms();
  const library = discovery.findLibrary();
  return { ...declared, library, programs: discovery.programs, inputs: discovery.inputs };
}

class Discovery {
  readonly programs: ProgramTarget[];
  readonly inputs: string[];
  private readonly language: Language;
  private readonly isExcluded: Exclusion;
  private readonly sourceRoot: string;
  private readonly declaredEntries: readonly Entry[];

  constructor(private readonly pkg: Package) {
    this.programs = [...pkg.programs];
    this.language = pkg.language ?? "idris2";
    this.isExcluded = exclusionOf(pkg);
    this.sourceRoot = join(pkg.root, "src");
    this.inputs = [...(pkg.inputs ?? []), this.sourceRoot];
    this.declaredEntries = pkg.programs.flatMap((target) => this.entryOf(target));
  }

  findPrograms(): void {
    const main = findModuleFile(this.sourceRoot, "Main", this.language);
    if (main !== undefined && !this.isExcluded(main, false)) {
      this.add("bin", this.sourceRoot, main, [shortName(this.pkg.name)]);
    }
    for (const [kind, name] of programDirectories) {
      const directory = join(this.pkg.root, name);
      for (const file of this.mainFiles(directory))
        this.add(kind, directory, file, this.namesFor(kind, directory, file));
    }
  }

  /** Its modules are listed when it is built, since a hook may add some. */
  findLibrary(): LibraryTarget | undefined {
    const { library: declared, manifestPath, root } = this.pkg;
    const sourceRoot = declared?.sourceRoot ?? this.sourceRoot;
    const mains = this.declaredEntries.filter((entry) => entry.sourceRoot === sourceRoot && !entry.functions.length);
    const without = ["Main", ...mains.map(({ module }) => module)];
    if (declared !== undefined) return { ...declared, without };
    if (!staysInside(root, sourceRoot)) return undefined;
    const modules = listModules(sourceRoot, this.language, (path) => {
      this.inputs.push(path);
      return this.isExcluded(path, isDirectory(path)) || isFile(join(path, "CACHEDIR.TAG"));
    });
    if (modules.every((module) => without.includes(module))) return undefined;
    return { sourceRoot, without, options: [], place: { file: manifestPath } };
  }

  private entryOf(target: ProgramTarget): Entry[] {
    try {
      const entry = locateEntry(this.pkg, target, this.language);
      this.inputs.push(entry.file, ...entry.passedOver);
      return [entry];
    } catch (error) {
      // Building that target explains the fault, unless a hook has made the file by then.
      if (error instanceof ElbaError) return [];
      throw error;
    }
  }

  private mainFiles(directory: string): string[] {
    this.inputs.push(directory);
    const entries = listDirectory(directory);
    if (entries.some(({ name }) => foreignMarker.test(name)) || !staysInside(this.pkg.root, directory)) return [];
    const usable = entries.filter(
      (entry) => /^[^-.\p{Cc}\\:][^\p{Cc}\\:]*$/u.test(entry.name) && entry.name !== "node_modules",
    );
    const kept = usable.filter((entry) => !this.isExcluded(join(directory, entry.name), entry.isDirectory()));
    const files = kept.filter((entry) => !entry.isDirectory() && this.isSource(entry.name));
    return [
      ...files.map(({ name }) => join(directory, name)).filter((file) => this.isProgram(file)),
      ...kept.filter((entry) => entry.isDirectory()).flatMap(({ name }) => this.mainFiles(join(directory, name))),
    ];
  }

  /** A `README.md` may show a `main` without being a program, so a document counts only if it is declared. */
  private isSource(name: string): boolean {
    return /^[^.]+\.l?idr$/.test(name);
  }

  private isProgram(file: string): boolean {
    this.inputs.push(file);
    return isFile(file) && declaresMain(codeOf(readText(file), file, this.language), this.language);
  }

  /** The best name first. `Main` tells nothing, so its directory or its package lends it one. */
  private namesFor(kind: Kind, directory: string, file: string): string[] {
    const parts = portableRelative(directory, file)
      .replace(/\.l?idr$/, "")
      .split("/");
    const [stem = "", parent] = parts.toReversed();
    const lent = parent ?? (kind === "bin" ? shortName(this.pkg.name) : stem);
    const whole = parts.join("-");
    return [stem === "Main" ? lent : stem, whole, `${kind}-${whole}`];
  }

  private add(kind: Kind, path: string, file: string, names: readonly string[]): void {
    const isNamed = (program: ProgramTarget, name = ""): boolean => program.name.toLowerCase() === name.toLowerCase();
    if (this.declaredEntries.some((entry) => entry.file === file)) return;
    if (this.pkg.programs.some((program) => program.kind === kind && isNamed(program, names[0]))) return;
    // Binaries and tests share one output directory.
    const rivals = this.programs.filter((program) => (program.kind === "example") === (kind === "example"));
    const name = names.find((candidate) => !rivals.some((program) => isNamed(program, candidate)));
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

/** Whether there is a signature for `main` at the top level, outside comments and strings. */
function declaresMain(code: string, language: Language): boolean {
  const columnOf = (offset: number): number => offset - code.lastIndexOf("\n", offset) - 1;
  let offset = skipBlank(code, 0, language);
  const topLevel = columnOf(offset);
  while (offset < code.length) {
    if (matchAt(mainSignature, code, offset) !== undefined && columnOf(offset) <= topLevel) return true;
    const length = matchAt(token, code, offset)?.length ?? 1;
    const stringEnd = length === 1 && code[offset] === '"' ? endOfString(code, offset) : undefined;
    const docEnd = code.startsWith("|||", offset) ? code.indexOf("\n", offset) + 1 || code.length : undefined;
    offset = skipBlank(code, stringEnd ?? docEnd ?? offset + length, language);
  }
  return false;
}
