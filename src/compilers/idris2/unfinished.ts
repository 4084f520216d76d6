/** Finds the holes and the missing definitions of a compiled module, and decodes nothing else. */
import type { Unfinished } from "../compiler";
import { readCompiledModule } from "./ttc/module";
import { asText, type Name, UnreadableTtc } from "./ttc/reader";

/** Returns `undefined` if there is nothing to tell, or if the file cannot be read. */
export function readUnfinished(bytes: Buffer): Unfinished | undefined {
  try {
    const { namespace, holes, definitions, imports } = readCompiledModule(bytes);
    const open = new Set(holes.map(({ id }) => id));
    const gaps = definitions.flatMap(({ name, decode }): Unfinished["gaps"] => {
      if (!open.has(name.id)) return [];
      const { kind, position } = decode();
      if (kind !== "hole" && kind !== "declaration") return [];
      const line = position?.origin === namespace ? position.line + 1 : undefined;
      return [{ kind, id: name.id, word: asText(name.localWord ?? name.shownAs ?? name.word ?? "_"), line }];
    });
    // A module can define what another has declared, under the other's namespace.
    const inner = imports.map(({ module }) => `${module}.`).filter((other) => other.startsWith(namespace));
    const isOthers = (name: Name): boolean =>
      !name.namespace.startsWith(namespace) || inner.some((other) => name.namespace.startsWith(other));
    const defines = definitions.flatMap(({ name }) =>
      name.isPlain && isOthers(name) && !open.has(name.id) ? name.id : [],
    );
    return gaps.length + defines.length === 0 ? undefined : { gaps, defines };
  } catch (error) {
    if (error instanceof UnreadableTtc || error instanceof RangeError) return undefined;
    throw error;
  }
}
