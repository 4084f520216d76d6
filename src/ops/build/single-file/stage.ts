/**
 * Copies a script, and the modules beside it that it imports, into a directory of their own. A build looks at every
 * file of its package, and a script may lie anywhere, even at the top of a home directory.
 */
import { writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import type { Language } from "../../../core/language";
import type { Package } from "../../../manifest/package";
import { readHeader } from "../../../manifest/source/header";
import { isModuleName, moduleFileCandidates, sourceExtensions } from "../../../manifest/source/modules";
import { withoutShebang } from "../../../manifest/source/script";
import { makeDirectory } from "../../../system/fs/files";
import type { InputTracker } from "../../../system/fs/input-tracker";
import { readText } from "../../../system/text/text";
import { sourceRootOfModule } from "../../editor/repl-target";

export interface Staging {
  /** The name of the program. */
  readonly name: string;
  readonly language: Language;
  readonly directory: string;
}

/** Takes a package whose `manifestPath` is the script, and returns it moved to the copies, with one binary. */
export function stageScript(pkg: Package, { name, language, directory }: Staging, tracker: InputTracker): Package {
  const original = pkg.manifestPath;
  const { module, copy, text } = copyScript(original, language, directory);
  const sourceRoot = sourceRootOfModule(original, module);
  const importsOf = (source: string, file: string): string[] =>
    readHeader(source, file, language).imports.map((imported) => imported.module);

  const wanted = new Set(importsOf(text, copy));
  for (const imported of wanted) {
    if (imported === module || !isModuleName(imported)) continue;
    const file = moduleFileCandidates(sourceRoot, imported, language).find((path) => tracker.observe(path)?.isFile());
    if (file === undefined) continue;
    const source = withoutShebang(readText(file));
    write(join(directory, relative(sourceRoot, file)), source);
    for (const other of importsOf(source, file)) wanted.add(other);
  }
  const main = { kind: "module", module } as const;
  return {
    ...pkg,
    root: directory,
    copiedFrom: sourceRoot,
    script: { copy, original },
    programs: [{ kind: "bin", name, path: directory, main, options: [], place: { file: original } }],
  };
}

/** The copy has the path that the compiler expects of its module, so the script itself can have any name. */
function copyScript(
  file: string,
  language: Language,
  directory: string,
): { module: string; copy: string; text: string } {
  const text = withoutShebang(readText(file));
  const declared = readHeader(text, file, language).module;
  const module = declared !== undefined && isModuleName(declared) ? declared : "Main";
  const extension = sourceExtensions(language).find((ending) => file.endsWith(ending)) ?? ".idr";
  const copy = join(directory, ...module.split(".")) + extension;
  write(copy, text);
  return { module, copy, text };
}

function write(file: string, text: string): void {
  makeDirectory(dirname(file));
  writeFileSync(file, text);
}
