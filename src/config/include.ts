/** Follows the `include` setting. An included file becomes a layer just below the file that names it. */
import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import { isFile, unlessMissing } from "../system/fs/files";
import { readToml, type TomlLimits, type TomlNode } from "../system/toml/toml";
import type { Document } from "./cascade";
import { path } from "./readers";

/**
 * Returns the documents with their included files in place. A file that is reached twice counts only the first time.
 */
export function withIncluded(documents: readonly Document[], home: string, limits: TomlLimits): Document[] {
  const layers = new Map<string, Document>();
  const visit = (document: Document, stack: readonly string[]): void => {
    const { root } = document;
    const identity = identify(root.file);
    if (layers.has(identity)) return;
    layers.set(identity, document);
    for (const value of includesOf(root)) {
      const file = path({ value, home, base: dirname(root.file), origin: { kind: "file", place: value.place } });
      if (!isFile(file)) {
        throw value.error(`there is no settings file \`${file}\``, [
          "correct the path, which starts at the directory of the file that gives it",
        ]);
      }
      const chain = [...stack, identity];
      if (chain.includes(identify(file))) {
        const loop = [...chain.slice(chain.indexOf(identify(file))), file].join(" -> ");
        throw value.error(`settings files include each other in a loop: ${loop}`, ["remove one of these `include`s"]);
      }
      visit({ root: readToml(file, limits), base: dirname(file) }, chain);
    }
  };
  for (const document of documents) visit(document, []);
  return [...layers.values()];
}

function includesOf(root: TomlNode): TomlNode[] {
  const include = root.get("include");
  if (include === undefined) return [];
  return include.isString() ? [include] : include.items();
}

/** Returns the real path, so that a file is recognised behind a symbolic link. */
function identify(file: string): string {
  return unlessMissing(() => realpathSync.native(file)) ?? file;
}
