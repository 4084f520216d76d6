/** Finds the modules that the compiler loads for a source: its imports, and what those import publicly. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transitiveClosure } from "../../core/closure";
import { readHeader } from "../../manifest/source/header";
import { isFile } from "../../system/fs/files";
import type { BuildContext } from "../context";
import { isSourceModule, type Module } from "./graph";
import type { Unit } from "./unit";

/** Returns the module of this build that an import of the unit means, if it is no module of an installed library. */
export function findInGraph(name: string, unit: Unit): Module | undefined {
  return [unit, ...unit.libraries].find(({ modules }) => modules.has(name))?.modules.get(name);
}

/** The modules of a unit mostly load the same few installed modules, which do not move during a build. */
const installedFiles = new WeakMap<Unit, Map<string, string | undefined>>();

/** Returns the compiled file of a module that is done, or that is in an installed library. */
export function findCompiled(name: string, unit: Unit, { compiler }: BuildContext): string | undefined {
  const findIn = (holders: readonly { readonly directory: string }[]): string | undefined =>
    holders.map(({ directory }) => join(directory, compiler.outputsOf(name)[0] ?? "")).find(isFile);
  const inGraph = findInGraph(name, unit);
  if (inGraph !== undefined) return findIn([inGraph]);

  const known = installedFiles.get(unit) ?? new Map<string, string | undefined>();
  installedFiles.set(unit, known);
  if (!known.has(name)) {
    const standard = ["prelude", "base"].filter((one) => compiler.installed.has(one));
    known.set(name, findIn([...unit.installedLibraries, ...compiler.installedLibraries(standard)]));
  }
  return known.get(name);
}

/** Tells whether a module with these imports loads `wanted`. The answer is yes if any of them cannot be read. */
export function mayLoad(wanted: string, imports: readonly string[], unit: Unit, context: BuildContext): boolean {
  const publicImportsOf = (name: string): string[] => {
    const module = findInGraph(name, unit);
    if (module !== undefined && isSourceModule(module)) {
      const header = readHeader(module.source.bytes.toString(), module.source.path, context.compiler.language);
      return header.imports.flatMap((imported) => (imported.isPublic === true ? imported.module : []));
    }
    const file = findCompiled(name, unit, context);
    return (file === undefined ? undefined : context.importerJudge?.publicImports(readFileSync(file))) ?? [wanted];
  };
  return transitiveClosure(["Prelude", ...imports], publicImportsOf).has(wanted);
}
