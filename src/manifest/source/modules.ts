/** Maps the names of modules to files, and lists the modules in a directory. */
import { realpathSync } from "node:fs";
import { join } from "node:path";
import type { Language } from "../../core/language";
import { compareText } from "../../core/names";
import { isFile, listDirectory, statIfExists } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import { readHeader } from "./header";
import { idris2LiterateExtensions } from "./literate";

const extensions: Record<Language, readonly string[]> = {
  idris1: [".lidr", ".idr"],
  idris2: [
    ...["", ".idr", ".lidr"].flatMap((prefix) => idris2LiterateExtensions.map((extension) => prefix + extension)),
    ".yaff",
    ".idr",
  ],
};

const identifier = /^[A-Za-z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*$/;

/** Returns the extensions in the order in which the compiler tries them. Both compilers prefer a literate file. */
export function sourceExtensions(language: Language): readonly string[] {
  return extensions[language];
}

export function isIdentifier(text: string): boolean {
  return identifier.test(text);
}

/** Checks that `text` is identifiers joined by dots. Such a name cannot lead out of a source root. */
export function isModuleName(text: string): boolean {
  return text.split(".").every(isIdentifier);
}

export function moduleFileCandidates(sourceRoot: string, module: string, language: Language): string[] {
  const stem = join(sourceRoot, ...module.split("."));
  return sourceExtensions(language).map((extension) => stem + extension);
}

/** Returns the file that the compiler would use for a module. */
export function findModuleFile(sourceRoot: string, module: string, language: Language): string | undefined {
  return moduleFileCandidates(sourceRoot, module, language).find(isFile);
}

/**
 * Returns the sorted names of all modules below a source root. `skip` gets the absolute path of each file and
 * directory. A document, such as a `README.md`, is a module only if it has a `module` line.
 */
export function listModules(sourceRoot: string, language: Language, skip: (path: string) => boolean): string[] {
  const modules = new Set<string>();
  const visit = (directory: string, prefix: string, enclosing: readonly string[]): void => {
    const entries = listDirectory(directory);
    if (entries.length === 0) return;
    const realDirectory = realpathSync.native(directory);
    // A symbolic link back to an enclosing directory would loop for ever.
    if (enclosing.includes(realDirectory)) return;

    for (const entry of entries) {
      const path = join(directory, entry.name);
      const [stem = ""] = entry.name.split(".");
      if (!isModulePart(stem, language) || skip(path)) continue;
      const extension = entry.name.slice(stem.length);
      const kind = entry.isSymbolicLink() ? statIfExists(path) : entry;
      if (kind?.isDirectory() && extension === "") visit(path, `${prefix}${stem}.`, [...enclosing, realDirectory]);
      if (kind?.isFile() && holdsModule(path, extension, language)) modules.add(prefix + stem);
    }
  };
  visit(sourceRoot, "", []);
  return [...modules].sort(compareText);
}

/** In Idris 2, no part of a module's name may start with a lower-case letter. */
function isModulePart(text: string, language: Language): boolean {
  return isIdentifier(text) && (language === "idris1" || !/^[a-z]/.test(text));
}

function holdsModule(file: string, extension: string, language: Language): boolean {
  if (extension === ".idr" || extension === ".lidr") return true;
  if (!sourceExtensions(language).includes(extension)) return false;
  return readHeader(readText(file), file, language).module !== undefined;
}
