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
import { type ReplTarget, sourceRootOfModule } from "../../editor/repl-target";

export interface Staging {
  /** The name of the program. */
  readonly name: string;
  readonly language: Language;
  readonly directory: string;
  readonly target?: Pick<ReplTarget, "options" | "backend">;
  /** These modules come from a library, so they are not copied. */
  readonly libraryModules?: ReadonlySet<string>;
}

interface ScriptSources {
  /** The module that the script declares. */
  readonly module: string;
  readonly sourceRoot: string;
  /** The path of the script's copy. It is the one that the compiler expects, so the script can have any name. */
  readonly main: string;
  /** The text of the script and of the neighbours that it imports, by their paths below the source root. */
  readonly texts: ReadonlyMap<string, string>;
  /** The modules that those files import from elsewhere. */
  readonly imports: readonly string[];
}

export function readScript(
  original: string,
  { language, libraryModules }: Pick<Staging, "language" | "libraryModules">,
  tracker: InputTracker,
): ScriptSources {
  const text = withoutShebang(readText(original));
  const declared = readHeader(text, original, language).module;
  const module = declared !== undefined && isModuleName(declared) ? declared : "Main";
  const extension = sourceExtensions(language).find((ending) => original.endsWith(ending)) ?? ".idr";
  const main = join(...module.split(".")) + extension;
  const sourceRoot = sourceRootOfModule(original, module);
  const importsOf = (source: string, file: string): string[] =>
    readHeader(source, file, language).imports.map((imported) => imported.module);

  const texts = new Map([[main, text]]);
  const imports: string[] = [];
  const wanted = new Set(importsOf(text, main));
  for (const imported of wanted) {
    if (imported === module || !isModuleName(imported)) continue;
    const candidates = libraryModules?.has(imported) ? [] : moduleFileCandidates(sourceRoot, imported, language);
    const file = candidates.find((path) => tracker.observe(path)?.isFile());
    if (file === undefined) {
      imports.push(imported);
      continue;
    }
    const source = withoutShebang(readText(file));
    texts.set(relative(sourceRoot, file), source);
    for (const other of importsOf(source, file)) wanted.add(other);
  }
  return { module, sourceRoot, main, texts, imports };
}

/** Takes a package whose `manifestPath` is the script, and returns it moved to the copies, with one binary. */
export function stageScript(pkg: Package, staging: Staging, tracker: InputTracker): Package {
  const { name, directory, target: { options, backend } = { options: [] } } = staging;
  const original = pkg.manifestPath;
  const { module, sourceRoot, main: copy, texts } = readScript(original, staging, tracker);
  for (const [path, text] of texts) write(join(directory, path), text);
  const main = { kind: "module", module } as const;
  return {
    ...pkg,
    root: directory,
    copiedFrom: sourceRoot,
    script: { copy: join(directory, copy), original },
    programs: [{ kind: "bin", name, path: directory, main, options, backend, place: { file: original } }],
  };
}

function write(file: string, text: string): void {
  makeDirectory(dirname(file));
  writeFileSync(file, text);
}
