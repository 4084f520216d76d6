/**
 * Condenses a proof into a derivation that a person can read.
 *
 * The proof is a tree of incompatibilities with one small step for each fact. The derivation has a few large steps.
 * Facts that follow on from each other become one chain, and facts about versions of one package become one fact. A
 * conclusion is stated only if the facts grow too many, or if it is used twice.
 */
import { sameConstraint, union } from "../core/constraint";
import type { DependencyCause, Incompatibility, UnavailableCause } from "./incompatibility";
import type { Listing, Versions } from "./listing";
import { isSubset, nothing, overlaps } from "./version-set";

/** A fact is a leaf of the proof, which PubGrub calls an external incompatibility. */
export type Fact = DependencyCause | UnavailableCause;

/** In a chain, each fact is true of every version that the previous fact depends on. */
export type Chain = readonly [Fact, ...Fact[]];

export interface Step {
  readonly chains: readonly Chain[];
  /** The premises are the earlier steps that this step builds on. */
  readonly premises: readonly Step[];
  readonly conclusion: Incompatibility;
}

export interface Derivation {
  /** Each step comes after its premises. The last concludes that there is no solution. */
  readonly steps: readonly Step[];
  /** These are the facts of the proof before any were merged. */
  readonly facts: readonly Fact[];
}

/** A step has at most this many chains and premises, so that a reader can keep them in mind. */
const maxStepWidth = 4;
/** The last step may be wider, because splitting it adds two lines of conclusions. */
const maxLastStepWidth = 6;

export function summarizeProof(proof: Incompatibility): Derivation {
  const uses = new Map<Incompatibility, number>();
  const order = postOrder(proof, (node) => {
    const premises = node.cause.kind === "derived" ? node.cause.premises : [];
    for (const premise of premises) uses.set(premise, (uses.get(premise) ?? 0) + 1);
    return premises;
  });

  const facts: Fact[] = [];
  const drafts = new Map<Incompatibility, Step>();
  // Returns the step for a premise. A wide step that is used twice is cited, so that its facts appear only once.
  const take = (premise: Incompatibility): Step => {
    const step = drafts.get(premise);
    if (step === undefined) throw new Error("a premise comes after its conclusion");
    const shared = (uses.get(premise) ?? 0) > 1;
    if (!shared) drafts.delete(premise);
    return shared && width(step) > 1 ? cite(step) : step;
  };
  for (const conclusion of order) {
    const { cause } = conclusion;
    if (cause.kind === "derived") {
      drafts.set(conclusion, combine(take(cause.premises[0]), take(cause.premises[1]), cause.pivot, conclusion));
    } else {
      facts.push(cause);
      drafts.set(conclusion, { chains: [[cause]], premises: [], conclusion });
    }
  }
  return { steps: postOrder(take(proof), (step) => step.premises), facts };
}

/** Lists each node once, after its children. It uses a stack because proofs are too deep for recursion. */
function postOrder<Node>(root: Node, childrenOf: (node: Node) => readonly Node[]): Node[] {
  const order: Node[] = [];
  const entered = new Set<Node>();
  const stack = [{ node: root, leaving: false }];
  for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
    const { node, leaving } = top;
    if (leaving) {
      order.push(node);
    } else if (!entered.has(node)) {
      entered.add(node);
      const children = childrenOf(node).map((child) => ({ node: child, leaving: false }));
      stack.push({ node, leaving: true }, ...children.reverse());
    }
  }
  return order;
}

function width({ chains, premises }: Step): number {
  return chains.length + premises.length;
}

/** Returns a step that refers to the conclusion of `step` instead of repeating its facts. */
function cite(step: Step): Step {
  return { chains: [], premises: [step], conclusion: step.conclusion };
}

/** Combines the steps of two premises. If the result is too wide, the wider premise becomes a step of its own. */
function combine(left: Step, right: Step, pivot: Listing, conclusion: Incompatibility): Step {
  const chains = right.chains.reduce((list, chain) => addChain(list, chain, pivot), left.chains);
  const step = { chains, premises: [...new Set([...left.premises, ...right.premises])], conclusion };
  if (width(step) <= (conclusion.terms.length === 0 ? maxLastStepWidth : maxStepWidth)) return step;
  return width(left) >= width(right)
    ? combine(cite(left), right, pivot, conclusion)
    : combine(left, cite(right), pivot, conclusion);
}

/** Adds a chain to a list, merging or joining it with the chains that are already there if possible. */
function addChain(chains: readonly Chain[], chain: Chain, pivot: Listing): readonly Chain[] {
  for (const other of chains) {
    if (other.length === chain.length && other.every((fact, index) => fact === chain[index])) return chains;
    const fused = merge(other, chain, pivot) ?? join(other, chain) ?? join(chain, other);
    if (fused === undefined) continue;
    const rest = chains.filter((each) => each !== other);
    return addChain(rest, fused, pivot);
  }
  return [...chains, chain];
}

/** Returns the versions that a fact is about, or undefined if it is about the root. */
export function subjectOf(fact: Fact): Versions | undefined {
  return fact.kind === "dependency" ? fact.dependent : fact.versions;
}

export function lastOf(chain: Chain): Fact {
  return chain.at(-1) ?? chain[0];
}

/** Appends `tail` to `head` if `tail` is true of every version that `head` ends up depending on. */
function join(head: Chain, tail: Chain): Chain | undefined {
  const last = lastOf(head);
  const subject = subjectOf(tail[0]);
  const wanted = last.kind === "dependency" ? last.target : undefined;
  if (wanted === undefined || wanted.set === nothing || wanted.listing !== subject?.listing) return undefined;
  return isSubset(wanted.set, subject.set) ? [...head, ...tail] : undefined;
}

/**
 * Merges the dependencies that two groups of the pivot's versions have on one package. The result no longer says which
 * group needs which versions. Resolution on that pivot loses the same detail, so the conclusion still follows.
 */
function merge(left: Chain, right: Chain, pivot: Listing): Chain | undefined {
  const [one] = left;
  const [other] = right;
  if (left.length > 1 || right.length > 1 || one.kind !== "dependency" || other.kind !== "dependency") return undefined;
  if (one.dependent?.listing !== pivot || other.dependent?.listing !== pivot) return undefined;
  const { name, constraint } = one.requirement;
  if (name !== other.requirement.name || name === pivot.name) return undefined;
  // A version in both groups has both requirements at once, which their union would weaken.
  const groupsOverlap = overlaps(one.dependent.set, other.dependent.set);
  if (groupsOverlap && !sameConstraint(constraint, other.requirement.constraint)) return undefined;
  return [
    {
      kind: "dependency",
      dependent: { listing: pivot, set: one.dependent.set | other.dependent.set },
      requirement: { name, constraint: union(constraint, other.requirement.constraint) },
      target: one.target && { listing: one.target.listing, set: one.target.set | (other.target?.set ?? nothing) },
    },
  ];
}
