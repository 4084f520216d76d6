/** Gives the counted definitions of a program their Idris names and places, from the modules that it was linked from. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { DefinitionCounts } from "../../../compilers/idris2/chez/profiler";
import { spellName } from "../../../compilers/idris2/chez/scheme-names";
import { readCompiledModule } from "../../../compilers/idris2/ttc/module";
import { UnreadableTtc } from "../../../compilers/idris2/ttc/reader";
import type { Report } from "../../../core/events";
import { compareText } from "../../../core/names";
import { locateEntry } from "../../../manifest/source/entry";
import { findModuleFile } from "../../../manifest/source/modules";
import { allPackages } from "../../../resolve/graph-packages";
import { isFile } from "../../../system/fs/files";
import type { BuiltProject } from "../build-project";

export interface ProfiledFunction extends Omit<DefinitionCounts, "schemeName"> {
  readonly name: string;
  readonly module?: string;
  /** A built-in library may be installed without its sources. */
  readonly file?: string;
  readonly line?: number;
}

type Description = Omit<ProfiledFunction, "calls" | "steps">;

/** The compiler gives such a name to an expression that it has found in several places, and computes once. */
const sharedExpression = /^csegen-\d+$/;

/** Returns the functions that are written in Idris, the most costly first. The runtime's own are left out. */
export function nameFunctions(
  counted: readonly DefinitionCounts[],
  built: BuiltProject,
  report: Report,
): ProfiledFunction[] {
  let describe: (schemeName: string) => Description | undefined;
  try {
    const descriptions = describeFunctions(counted, built);
    describe = (schemeName) => descriptions.get(schemeName);
  } catch (error) {
    if (!(error instanceof UnreadableTtc)) throw error;
    const message = `the profile has the names of the generated Scheme, since elba cannot read this compiler's modules`;
    report({ type: "warning", message: `${message}: ${error.message}` });
    describe = () => undefined;
  }
  const functions = counted.flatMap(({ schemeName, calls, steps }): ProfiledFunction[] => {
    // A namespace starts with a capital, and no name of the runtime does.
    const fallback = /^[A-Z]/.test(schemeName) ? { name: schemeName } : undefined;
    const description = describe(schemeName) ?? fallback;
    return description === undefined ? [] : [{ ...description, calls, steps }];
  });
  const shared = counted.filter(({ schemeName }) => sharedExpression.test(schemeName));
  const sum = (key: "calls" | "steps"): number => shared.reduce((total, counts) => total + counts[key], 0);
  if (shared.length > 0) functions.push({ name: "(shared expressions)", calls: sum("calls"), steps: sum("steps") });
  return functions.sort((left, right) => right.steps - left.steps || compareText(left.name, right.name));
}

/** Follows the imports from the program's own modules, and looks each up as the compiler did. */
function describeFunctions(counted: readonly DefinitionCounts[], built: BuiltProject): Map<string, Description> {
  const { compiler, graph, project, programs, programModules, searchPath } = built;
  const own = new Map(programModules.flatMap(({ modules }) => modules).map(({ name, file }) => [name, file]));
  const libraries = [...searchPath.libraries, ...searchPath.installedLibraries].map(({ directory }) => directory);
  const sourceRoots = [
    ...allPackages(graph).flatMap((source) => source.package.library?.sourceRoot ?? []),
    ...libraries,
  ];
  const sourceOf = (module: string): string | undefined =>
    own.get(module) ?? sourceRoots.map((root) => findModuleFile(root, module, "idris2")).find(Boolean);
  const outputOf = (module: string): string | undefined =>
    (own.has(module) ? programModules.map(({ directory }) => directory) : libraries)
      .map((directory) => join(directory, compiler.outputsOf(module)[0] ?? ""))
      .find(isFile);

  // The main module may be one of the library's.
  const entries = project.package.programs
    .filter((target) => programs.some(({ kind, name }) => kind === target.kind && name === target.name))
    .map((target) => locateEntry(project.package, target, "idris2").module);
  const modules = new Set([...own.keys(), ...entries]);
  const wanted = new Set(counted.map(({ schemeName }) => schemeName));
  const descriptions = new Map<string, Description>();
  for (const module of modules) {
    const output = outputOf(module);
    if (output === undefined) continue;
    const { imports, definitions, namespace } = readCompiledModule(readFileSync(output));
    for (const imported of imports) modules.add(imported.module);
    const file = sourceOf(module);
    for (const { name, decode } of definitions) {
      const { scheme, shown } = spellName(name);
      // A module also stores its copy of another's definition, if it has changed that.
      if (!wanted.has(scheme) || !name.namespace.startsWith(namespace)) continue;
      const { position } = decode();
      descriptions.set(scheme, { name: shown, module, file, line: position && position.line + 1 });
    }
  }
  return descriptions;
}
