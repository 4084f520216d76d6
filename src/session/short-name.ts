/** Finds the package that a user means by a name, which may be given without its group: `json` for `demo/json`. */
import { type PackageName, sameName, shortName } from "../core/names";

export interface NameMatch {
  /** The known name that is meant. This is undefined if none fits, or if several fit equally well. */
  readonly name: PackageName | undefined;
  /** The known names whose part after the group is the wanted name. More than one makes a short name ambiguous. */
  readonly candidates: readonly PackageName[];
}

/** Looks `wanted` up among the `known` names. An exact match wins over a match by the part after the group. */
export function resolveShortName(wanted: PackageName, known: Iterable<PackageName>): NameMatch {
  const names = [...new Set(known)];
  const exact = names.find((name) => sameName(name, wanted));
  const candidates = names.filter((name) => sameName(shortName(name) as PackageName, wanted));
  return { name: exact ?? (candidates.length === 1 ? candidates[0] : undefined), candidates };
}
