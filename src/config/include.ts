/** `include`: other settings files, each a layer just below the file that names it. */
import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import { isFile, unlessMissing } from "../system/fs/files";
import { readToml, type TomlLimits } from "../system/toml/toml";
import type { Document } from "./cascade";
import { path } from "./readers";

/** A file that is reached twice counts where it comes first. */
export function withIncluded(documents: readonly Document[], home: string, limits: TomlLimits): Document[] {
  const layers = new Map<string, Document>();
  const visit = (document: Document, trail: readonly string[]): void => {
    const { root } = document;
    const identity = identify(root.file);
    if (layers.has(identity)) return;
    layers.set(identity, document);
    const list = root.get("include");
    for (const value of list?.isString() === true ? [list] : (list?.items() ?? [])) {
      const file = path({ value, home, base: dirname(root.file), origin: { kind: "file", place: value.place } });
      if (!isFile(file)) {
        throw value.error(`there is no settings file \`${file}\``, [
          "correct the path, which starts at the directory of the file that gives it",
        ]);
      }
      const chain = [...trail, identity];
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

function identify(file: string): string {
  return unlessMissing(() => realpathSync.native(file)) ?? file;
}
