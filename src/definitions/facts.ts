/** What is worth remembering of every definition: little enough that it fits in memory for the largest package. */
import type { Definition } from "../compilers/idris2/ttc/definition";
import type { Name } from "../compilers/idris2/ttc/reader";
import { namesIn } from "../compilers/idris2/ttc/terms";
import { type Entry, memoized } from "./model";

type Copied = "kind" | "position" | "isUnsafe" | "isSpecialisation" | "declaredTotality";
type Verdicts = "termination" | "isNegative" | "isCovering";

export interface Facts extends Pick<Definition, Copied | Verdicts> {
  /** What its type and its body refer to, and for a data type its constructors. Erased arguments count. */
  readonly references: readonly Entry[];
  /** Those of them that only its type refers to. */
  readonly typeReferences: readonly Entry[];
  /** The primitives of the compiler that its body calls, and that its type calls unless that is generated. */
  readonly primitives: readonly string[];
}

export const factsOf = memoized((entry: Entry): Facts => {
  const definition = entry.read();
  const { kind, position, isUnsafe, isSpecialisation, declaredTotality, termination, isNegative, isCovering } =
    definition;
  const inBody = [...definition.body.names, ...(definition.dataType?.constructors ?? [])];
  const inType = definition.type === undefined ? [] : namesIn(definition.type);
  const resolve = (names: readonly Name[]): Set<Entry> =>
    new Set(names.flatMap((name) => entry.module.lookUp(name) ?? []));
  const own = resolve(inBody);
  const typeReferences = [...resolve(inType)].filter((other) => !own.has(other));
  const written = hasWrittenType(entry) ? [...inBody, ...inType] : inBody;
  const primitives = [...new Set(written.flatMap(({ id }) => (id.startsWith("prim__") ? id : [])))];
  return {
    ...{ kind, position, isUnsafe, isSpecialisation, declaredTotality, termination, isNegative, isCovering },
    references: [...own, ...typeReferences],
    typeReferences,
    primitives,
  };
});

/** The compiler works out the type of a case block or a `with` rule by evaluating other types, and other people's code. */
export function hasWrittenType({ name: { generatedFor } }: Entry): boolean {
  return generatedFor !== "case block" && generatedFor !== "with rule";
}
