/**
 * The compiler's own build takes all modules of a package in one process, where some pragmas outlast their module. A
 * package can come to rely on that. elba's batches vary, so it finds from the sources what a module may rely on, and
 * gives it that in every batch.
 */
import { importClosure, isSourceModule, type SourceModule } from "./graph";

/** Returns one of `modules` that turns on the scripts that `module` needs, and that can be compiled before it. */
export function findScriptEnabler(module: SourceModule, modules: readonly SourceModule[]): SourceModule | undefined {
  if (module.carried?.needsScripts !== true) return undefined;
  return modules.find((other) => other.carried?.enablesScripts === true && !importClosure([other]).includes(module));
}

/** Returns those of `modules` that bring implementations of foreign functions, and that `main` does not import. */
export function findForeignImplementers(main: SourceModule, modules: readonly SourceModule[]): SourceModule[] {
  const imported = importClosure([main]);
  const bringsOne = ({ carried, imports, unit }: SourceModule): boolean =>
    carried?.implementsForeign === true ||
    imports.some((other) => other.implementsForeign === true && !(isSourceModule(other) && other.unit === unit));
  return modules.filter(
    (module) => bringsOne(module) && !imported.includes(module) && !importClosure([module]).includes(main),
  );
}
