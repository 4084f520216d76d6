/** One thing that a library offers, reduced to what decides whether a dependent still compiles. */
import type { Detail } from "./print";

export type ItemKind =
  | "module"
  | "re-export"
  | "fixity"
  | "pragma"
  | "function"
  | "type"
  | "constructor"
  | "interface"
  | "method"
  | "constraint"
  | "implementation";

export interface Item {
  readonly kind: ItemKind;
  /** The same item has the same key in every version. */
  readonly key: string;
  readonly module: string;
  readonly name: string;
  /** Whether it only follows from another item, which tells if it comes or goes. */
  readonly isIndirect?: boolean;
  /** The key of a type whose matches, or of an interface whose implementations, all have to account for it. */
  readonly requiredBy?: string;
  /** Any change of this text breaks dependents. For a definition, it covers the type and the quantities. */
  readonly shape: string;
  /** A dependent can pass any argument by the name of its parameter. */
  readonly parameterNames?: readonly (string | undefined)[];
  /** The fingerprints of the bodies that dependents can evaluate, by their labels. */
  readonly bodies?: ReadonlyMap<string, string>;
  /** Each of the following completes "it is". Losing a promise breaks dependents, and so does gaining a demand. */
  readonly promises?: readonly string[];
  readonly demands?: readonly string[];
  /** Neither losing nor gaining one of these breaks anything. */
  readonly marks?: readonly string[];
  readonly print: (detail: Detail) => string;
  readonly printBody?: (label: string, detail: Detail) => string[];
}
