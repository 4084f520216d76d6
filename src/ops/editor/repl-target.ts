/** Decides what the REPL loads: the library, a program, both, or a single file. */
import { basename, dirname } from "node:path";
import type { ReplModule } from "../../compilers/repl-docs";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import type { Package, ProgramTarget } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { locateEntry } from "../../manifest/source/entry";
import { readHeader } from "../../manifest/source/header";
import type { TargetChoice } from "../../session/options";
import { libraryModules, sourceRoots } from "../../session/source-roots";
import { chooseTargets } from "../../session/targets";
import { isDirectory, isInside } from "../../system/fs/files";
import { readText } from "../../system/text/text";

export interface ReplTarget {
  readonly root: string;
  readonly sourceRoot: string;
  readonly modules: readonly ReplModule[];
  readonly options: readonly string[];
  readonly backend?: string;
}

export interface ChosenProgram {
  /** The project's package, or one of its suites. */
  readonly owner: Package;
  readonly target: ProgramTarget;
}

/**
 * Returns the program to load. If the user chose none, that is the first binary, or undefined if there is a library.
 */
export function chooseProgram(project: Project, choice: TargetChoice): ChosenProgram | undefined {
  const owner = project.package;
  const { programs, suites } = chooseTargets(project, choice);
  const own = programs.map((target) => ({ owner, target }));
  if (choice.bins === undefined && choice.tests === undefined) return owner.library === undefined ? own[0] : undefined;

  const all = [...own];
  for (const suite of suites.length === 0 ? [] : project.suites()) {
    if (suites.includes(suite.manifestPath)) all.push(...suite.programs.map((target) => ({ owner: suite, target })));
  }
  const [first, second] = all;
  if (first === undefined) {
    throw new ElbaError(`\`${owner.name}\` has no ${choice.bins === undefined ? "test" : "binary"} to load`, {
      place: { file: owner.manifestPath },
    });
  }
  if (second === undefined) return first;
  throw new ElbaError("the REPL can load only one program, since each has a `main`", {
    notes: [all.map(({ target }) => `\`${target.name}\``).join(", ")],
    hints: [`pick one, as in \`--${own[0]?.target.kind === "bin" ? "bin" : "test"} ${first.target.name}\``],
  });
}

export function libraryTarget(pkg: Package, language: Language): ReplTarget {
  const sourceRoot =
    pkg.library !== undefined && isDirectory(pkg.library.sourceRoot) ? pkg.library.sourceRoot : pkg.root;
  const modules = libraryModules(pkg, language);
  return { root: rootAround(pkg, sourceRoot), sourceRoot, modules, options: pkg.library?.options ?? [] };
}

/** Returns the target for a program. If `alongside` is given, the modules of that package's library are loaded too. */
export function programTarget({ owner, target }: ChosenProgram, language: Language, alongside?: Package): ReplTarget {
  const { sourceRoot, file, module, declaredModule, imports } = locateEntry(owner, target, language);
  const modules: ReplModule[] = imports.map((name) => ({ name }));
  if (alongside !== undefined) {
    // A module in another source root is imported from the compiled library, so it is given without its file.
    const sharesRoot = alongside.library?.sourceRoot === sourceRoot;
    for (const libraryModule of libraryModules(alongside, language)) {
      modules.push(sharesRoot ? libraryModule : { name: libraryModule.name });
    }
  }
  const others = modules.filter(({ name }) => name !== module);
  if (others.length > 0 && module !== declaredModule && language === "idris2") {
    throw new ElbaError(`nothing can import \`${file}\`, so it cannot be loaded together with the library`, {
      hints: ["leave out `--lib`; the modules that the file imports are in scope all the same"],
    });
  }
  const { options, backend } = target;
  return {
    root: rootAround(owner, sourceRoot),
    sourceRoot,
    modules: [{ name: module, file }, ...others],
    options,
    backend,
  };
}

/**
 * Returns the target for one file. A file inside a source root gets the options of the target that it belongs to. For
 * any other file, its `module` line gives the source root.
 */
export function fileTarget(file: string, packages: readonly Package[], language: Language): ReplTarget {
  const name = readHeader(readText(file), file, language).module ?? "Main";
  const modules = [{ name, file }];
  const [innermostRoot] = packages
    .flatMap((pkg) => sourceRoots(pkg, language).map((root) => ({ pkg, ...root })))
    .filter(({ directory }) => isInside(directory, file))
    .sort((left, right) => right.directory.length - left.directory.length);
  if (innermostRoot === undefined) {
    const sourceRoot = sourceRootOfModule(file, name);
    return { root: sourceRoot, sourceRoot, modules, options: [] };
  }
  const { pkg, directory, library, programs } = innermostRoot;
  const program = programs.find(({ entry }) => entry?.file === file)?.target;
  const target = program ?? library ?? programs[0]?.target;
  const options = target?.options ?? [];
  return { root: rootAround(pkg, directory), sourceRoot: directory, modules, options, backend: program?.backend };
}

/** Returns `src` for the module `A.B.C` in the file `src/A/B/C.idr`. */
export function sourceRootOfModule(file: string, moduleName: string): string {
  let directory = dirname(file);
  for (const part of moduleName.split(".").slice(0, -1).reverse()) {
    if (basename(directory) === part) directory = dirname(directory);
  }
  return directory;
}

/**
 * Returns the package's directory, or the source root if that is outside it, as the `sourcedir` of an `.ipkg` may be.
 */
function rootAround({ root }: Package, sourceRoot: string): string {
  return isInside(root, sourceRoot) ? root : sourceRoot;
}
