/**
 * Recognises an `assert_total` that asserts nothing. Evaluation copies one out of the prelude's `integerToNat` whenever
 * it half unfolds a literal, as in the motive of a `rewrite`, and the proof that gets the copy trusts nothing by it.
 */
import type { CaseTree } from "../compilers/idris2/ttc/case-tree";
import type { Name } from "../compilers/idris2/ttc/reader";
import { namesIn, subtermsOf, type Term } from "../compilers/idris2/ttc/terms";
import { factsOf } from "./facts";
import type { Entry } from "./model";
import { terminates } from "./termination";

/** `Core/Primitives.idr` marks these as not covering. */
const partialPrimitive = /^prim__(div|mod|strHead|strTail|strIndex|crash)/;

/** Tells whether every `assert_total` in a definition stands around built-in code that is total anyway. */
export function assertsNothing(entry: Entry): boolean {
  const { type, clauses, caseTree } = entry.read();
  const terms = [type ?? [], clauses.flatMap(({ left, right }) => [left, right]), resultsOf(caseTree?.().tree)].flat();
  const assertions = terms.flatMap(assertionsIn);
  const isTotal = (name: Name): boolean => {
    const used = entry.module.lookUp(name);
    if (used === undefined) return name.id.startsWith("prim__") && !partialPrimitive.test(name.id);
    return used.module.group.isBuiltIn && factsOf(used).isCovering && terminates(used);
  };
  // One that is not applied to both its type and its value can be given any value later.
  return assertions.length > 0 && assertions.every((call) => call.parts.length > 1 && namesIn(call).every(isTotal));
}

function resultsOf(tree: CaseTree | undefined): Term[] {
  if (tree?.kind === "match") return tree.branches.flatMap((branch) => resultsOf(branch.tree));
  return tree?.kind === "result" ? [tree.term] : [];
}

function assertionsIn(term: Term): (Term & { readonly kind: "call" })[] {
  if (term.kind === "call" && term.name.id === "Builtin.assert_total") return [term];
  return subtermsOf(term).flatMap(assertionsIn);
}
