/**
 * Recognises an assertion that asserts nothing. Evaluation copies one out of a built-in library whenever it half unfolds
 * a literal, and the proof that gets the copy trusts nothing by it. That is an `assert_total` from `integerToNat` for a
 * `Nat`, as in the motive of a `rewrite`, and a `prim__believe_me` from `Data.Fin.fromInteger`, as in `index 2 xs`.
 */
import { isDeepStrictEqual } from "node:util";
import type { CaseTree } from "../compilers/idris2/ttc/case-tree";
import type { Name } from "../compilers/idris2/ttc/reader";
import { namesIn, subtermsOf, type Term } from "../compilers/idris2/ttc/terms";
import { printConstant } from "./constants";
import { factsOf } from "./facts";
import type { Entry, Module } from "./model";
import { terminates } from "./termination";

type Call = Term & { readonly kind: "call" };

/** `Core/Primitives.idr` marks these as not covering. */
const partialPrimitive = /^prim__(div|mod|strHead|strTail|strIndex|crash)/;

const needlessCalls: ReadonlyMap<string, (call: Call, module: Module) => boolean> = new Map([
  ["Builtin.assert_total", isTotalAnyway],
  ["prim__believe_me", isBoundOfLiteral],
]);

/** Tells whether a definition calls the function with this id, and every one of those calls is needless. */
export function assertsNothing(entry: Entry, id: string): boolean {
  const isNeedless = needlessCalls.get(id);
  if (isNeedless === undefined) return false;
  const { type, clauses, caseTree } = entry.read();
  const terms = [type ?? [], clauses.flatMap(({ left, right }) => [left, right]), resultsOf(caseTree?.().tree)].flat();
  const calls = terms.flatMap((term) => callsIn(term, id));
  return calls.length > 0 && calls.every((call) => isNeedless(call, entry.module));
}

function isTotalAnyway(call: Call, module: Module): boolean {
  const isTotal = (name: Name): boolean => {
    const used = module.lookUp(name);
    if (used === undefined) return name.id.startsWith("prim__") && !partialPrimitive.test(name.id);
    return used.module.group.isBuiltIn && factsOf(used).isCovering && terminates(used);
  };
  // One that is not applied to both its type and its value can be given any value later.
  return call.parts.length > 1 && namesIn(call).every(isTotal);
}

/**
 * Recognises the cast from `So (integerLessThanNat x n)` to `So (k < n)`, where the literal `x` and the numeral `k` are
 * the same number. That statement is true for every `n`, so it does not matter where the cast came from.
 */
function isBoundOfLiteral({ parts: [from, to] }: Call, module: Module): boolean {
  const argumentsOf = (term: Term | undefined, stem: string): readonly Term[] | undefined =>
    term?.kind === "call" && term.name.stem === stem && module.lookUp(term.name)?.module.group.isBuiltIn === true
      ? term.parts
      : undefined;

  const [test] = argumentsOf(from, "Data.So.So") ?? [];
  const [unfolded, isNegative, unfoldedBound] = argumentsOf(test, "Data.Fin.{with integerLessThanNat}") ?? [];
  const [literal, bound] = argumentsOf(isNegative, "Prelude.Basics.False")
    ? [unfolded, unfoldedBound]
    : (argumentsOf(test, "Data.Fin.integerLessThanNat") ?? []);

  const [claim] = argumentsOf(to, "Data.So.So") ?? [];
  const [comparison, outcome] = argumentsOf(claim, "Prelude.EqOrd.==_Eq_Ordering") ?? [];
  const [numeral, claimedBound] = argumentsOf(comparison, "Prelude.Types.compareNat") ?? [];
  let successors = 0;
  let rest = numeral;
  for (let parts; (parts = argumentsOf(rest, "Prelude.Types.S")) !== undefined; successors++) [rest] = parts;

  return (
    argumentsOf(outcome, "Prelude.EqOrd.LT") !== undefined &&
    argumentsOf(rest, "Prelude.Types.Z") !== undefined &&
    literal?.kind === "constant" &&
    printConstant(literal.constant) === String(successors) &&
    bound !== undefined &&
    !hasErasedPart(bound) &&
    isDeepStrictEqual(bound, claimedBound)
  );
}

/** Two terms that look the same may have differed in such a part. */
function hasErasedPart(term: Term): boolean {
  return term.kind === "erased" || subtermsOf(term).some(hasErasedPart);
}

function resultsOf(tree: CaseTree | undefined): Term[] {
  if (tree?.kind === "match") return tree.branches.flatMap((branch) => resultsOf(branch.tree));
  return tree?.kind === "result" ? [tree.term] : [];
}

function callsIn(term: Term, id: string): Call[] {
  const below = subtermsOf(term).flatMap((part) => callsIn(part, id));
  return term.kind === "call" && term.name.id === id ? [term, ...below] : below;
}
