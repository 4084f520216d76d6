/** What the REPL loads: the library, a program, both, or any one file. */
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

/** With no choice it is none where there is a library, and otherwise the first binary. */
export function chooseProgram(project: Project, choice: TargetChoice): ChosenProgram | undefined {
  const owner = project.package;
  const { programs, suites } = chooseTargets(project, choice);
  const own = programs.map((target) => ({ owner, target }));
  if (choice.bins === undefined && choice.tests === undefined) return owner.library === undefined ? own[0] : undefined;
  const chosenSuites = suites.length === 0 ? [] : project.suites().filter((one) => suites.includes(one.manifestPath));
  const all = [...own, ...chosenSuites.flatMap((suite) => suite.programs.map((target) => ({ owner: suite, target })))];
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

/** `library` is a package whose modules are to be in scope too. */
export function programTarget({ owner, target }: ChosenProgram, language: Language, library?: Package): ReplTarget {
  const { sourceRoot, file, module, declaredModule, imports } = locateEntry(owner, target, language);
  const shared = library?.library?.sourceRoot === sourceRoot;
  const others = [
    ...imports.map((name): ReplModule => ({ name })),
    ...(library === undefined ? [] : libraryModules(library, language)).map((one) =>
      shared ? one : { name: one.name },
    ),
  ].filter(({ name }) => name !== module);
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

/** A file has the options of the target that owns it. The `module` line of any other tells its source root. */
export function fileTarget(file: string, packages: readonly Package[], language: Language): ReplTarget {
  const name = readHeader(readText(file), file, language).module ?? "Main";
  const modules = [{ name, file }];
  const [owned] = packages
    .flatMap((pkg) => sourceRoots(pkg, language).map((root) => ({ pkg, ...root })))
    .filter(({ directory }) => isInside(directory, file))
    .sort((left, right) => right.directory.length - left.directory.length);
  if (owned !== undefined) {
    const { pkg, directory, library, programs } = owned;
    const started = programs.find(({ entry }) => entry?.file === file)?.target;
    const options = (started ?? library ?? programs[0]?.target)?.options ?? [];
    return { root: rootAround(pkg, directory), sourceRoot: directory, modules, options, backend: started?.backend };
  }
  let sourceRoot = dirname(file);
  for (const part of name.split(".").slice(0, -1).reverse()) {
    if (basename(sourceRoot) === part) sourceRoot = dirname(sourceRoot);
  }
  return { root: sourceRoot, sourceRoot, modules, options: [] };
}

/** The `sourcedir` of an `.ipkg` may lie outside its directory. */
function rootAround({ root }: Package, sourceRoot: string): string {
  return isInside(root, sourceRoot) ? root : sourceRoot;
}
