/** Finds the module at which a program starts, and generates one where the program starts at another function. */
import type { ProgramTarget } from "../../manifest/package";
import { type EntryPoint, locateEntry } from "../../manifest/source/entry";
import { isIdentifier } from "../../manifest/source/modules";
import { hashFields } from "../../system/hash";
import type { BuildContext } from "../context";
import type { SourceModule } from "./graph";
import type { PackageFiles } from "./package-files";
import type { Scanner } from "./scan";

export interface Main {
  readonly module: SourceModule;
  readonly declaredModule: string;
}

export function findEntry({ compiler }: BuildContext, files: PackageFiles, target: ProgramTarget): EntryPoint {
  const entry = locateEntry(files.pkg, target, compiler.language);
  for (const file of entry.passedOver) files.tracker.observe(file);
  return entry;
}

/** Adds the main module of a program to its unit, and generates one if the program starts at another function. */
export function addMain(context: BuildContext, scanner: Scanner, entry: EntryPoint, directory: string): Main {
  const main = scanMain(context, scanner, entry, directory);
  scanner.completeProgram(main.module);
  return main;
}

function scanMain({ compiler }: BuildContext, scanner: Scanner, entry: EntryPoint, directory: string): Main {
  // Nothing can import a file such as `bin/my-tool.idr`, so it can go by any name that the compiler accepts.
  const importable = entry.module.split(".").every((part) => /^\p{Lu}/u.test(part) && isIdentifier(part));
  const alias = importable ? entry.module : `ElbaEntry${hashFields(entry.module).slice(0, 8)}`;
  const module = scanner.addFile(alias, entry.file, directory);
  if (entry.functions.length === 0 && compiler.acceptsMain(entry.declaredModule)) {
    return { module, declaredModule: entry.declaredModule };
  }
  const functions = entry.functions.length > 0 ? entry.functions : [`${entry.declaredModule}.main`];
  const name = `ElbaMain${hashFields(entry.module, functions).slice(0, 8)}`;
  const declaredModule = compiler.generatedMainName(name);
  const imports = [alias, ...entry.imports.filter((imported) => imported !== entry.module)];
  const lines = [
    `module ${declaredModule}`,
    ...imports.map((imported) => `import ${imported}`),
    "partial",
    "main : IO ()",
    "main = do",
    ...functions.map((called) => `  ${called}`),
  ];
  return { module: scanner.addGenerated(name, `${lines.join("\n")}\n`, directory), declaredModule };
}
