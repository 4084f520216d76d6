/** The grammar of case trees, after `Core/TTC.idr`. The type checker evaluates a function by its tree alone. */
import { type Name, type Reader, UnreadableTtc } from "./reader";
import { integer, text, variable } from "./shapes";
import {
  type Constant,
  constant,
  readList,
  readNatural,
  readReference,
  readTag,
  readTerm,
  readValues,
  type Term,
} from "./terms";

export type CaseTree =
  /** The index is that of the variable to look at. */
  | { readonly kind: "match"; readonly index: number; readonly branches: readonly Branch[] }
  | { readonly kind: "result"; readonly term: Term }
  | { readonly kind: "unmatched" | "impossible" };

/** A branch has a constructor or a constant, unless it forces a delayed value or takes all other values. */
export interface Branch {
  readonly constructorName?: Name;
  readonly constant?: Constant;
  /** The number of variables that it adds to the scope. */
  readonly binds: number;
  readonly tree: CaseTree;
}

export function readCaseTree(reader: Reader): CaseTree {
  const found = readTag(reader);
  switch (found) {
    case 0:
      variable(reader);
      return { kind: "match", index: readNatural(reader), branches: readList(reader, readBranch) };
    case 1:
      return { kind: "result", term: readTerm(reader) };
    case 2:
      text(reader);
      return { kind: "unmatched" };
    case 3:
      return { kind: "impossible" };
    default:
      throw new UnreadableTtc(`a case tree has the unknown tag ${found}`);
  }
}

function readBranch(reader: Reader): Branch {
  const found = readTag(reader);
  switch (found) {
    case 0: {
      const constructorName = readReference(reader);
      integer(reader);
      return { constructorName, binds: readList(reader, variable).length, tree: readCaseTree(reader) };
    }
    case 1:
      variable(reader);
      variable(reader);
      return { binds: 2, tree: readCaseTree(reader) };
    case 2:
      return { constant: readValues(reader, constant), binds: 0, tree: readCaseTree(reader) };
    case 3:
      return { binds: 0, tree: readCaseTree(reader) };
    default:
      throw new UnreadableTtc(`a branch has the unknown tag ${found}`);
  }
}
