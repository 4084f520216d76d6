/**
 * Reshapes a proof for reading. A proof takes one small step for each fact; an argument has a few large steps. Facts
 * that follow on from each other become one chain, those about versions of one package become one fact, and a
 * conclusion is stated only where the facts grow too many, or where it is used twice.
 */
import { sameConstraint, union } from "../core/constraint";
import type { Ban, Incompatibility, Need } from "./incompatibility";
import type { Listing, Versions } from "./listing";
import { isSubset, nothing, overlaps } from "./version-set";

export type Fact = Need | Ban;

/** Each fact is true of every version that the one before it needs. */
export type Chain = readonly [Fact, ...Fact[]];

export interface Step {
  readonly chains: readonly Chain[];
  /** Earlier steps that this one builds on. */
  readonly premises: readonly Step[];
  readonly conclusion: Incompatibility;
}

export interface Argument {
  /** Each step comes after its premises. The last concludes that there is no solution. */
  readonly steps: readonly Step[];
  /** The facts of the proof as the solver knew them. */
  readonly facts: readonly Fact[];
}

/** How many chains and premises a reader is asked to hold at once. */
const widestStep = 4;
/** The last step may be wider, as splitting it adds two lines of conclusions. */
const widestLastStep = 6;

export function argue(proof: Incompatibility): Argument {
  const uses = new Map<Incompatibility, number>();
  const order = postOrder(proof, (node) => {
    const premises = node.cause.kind === "derived" ? node.cause.premises : [];
    for (const premise of premises) uses.set(premise, (uses.get(premise) ?? 0) + 1);
    return premises;
  });

  const facts: Fact[] = [];
  const drafts = new Map<Incompatibility, Step>();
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

/** Each node once, after its children. Proofs are too deep for recursion. */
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

/** Stands for a step by its conclusion alone. */
function cite(step: Step): Step {
  return { chains: [], premises: [step], conclusion: step.conclusion };
}

function combine(left: Step, right: Step, pivot: Listing, conclusion: Incompatibility): Step {
  const chains = right.chains.reduce((list, chain) => addChain(list, chain, pivot), left.chains);
  const step = { chains, premises: [...new Set([...left.premises, ...right.premises])], conclusion };
  if (width(step) <= (conclusion.terms.length === 0 ? widestLastStep : widestStep)) return step;
  return width(left) >= width(right)
    ? combine(cite(left), right, pivot, conclusion)
    : combine(left, cite(right), pivot, conclusion);
}

function addChain(chains: readonly Chain[], chain: Chain, pivot: Listing): readonly Chain[] {
  for (const other of chains) {
    if (other.length === chain.length && other.every((fact, place) => fact === chain[place])) return chains;
    const fused = merge(other, chain, pivot) ?? join(other, chain) ?? join(chain, other);
    if (fused === undefined) continue;
    const rest = chains.filter((each) => each !== other);
    return addChain(rest, fused, pivot);
  }
  return [...chains, chain];
}

/** Whom a fact is about. Unset for the root. */
export function subjectOf(fact: Fact): Versions | undefined {
  return fact.kind === "need" ? fact.depender : fact.banned;
}

export function lastOf(chain: Chain): Fact {
  return chain.at(-1) ?? chain[0];
}

function join(head: Chain, tail: Chain): Chain | undefined {
  const last = lastOf(head);
  const subject = subjectOf(tail[0]);
  const wanted = last.kind === "need" ? last.target : undefined;
  if (wanted === undefined || wanted.set === nothing || wanted.listing !== subject?.listing) return undefined;
  return isSubset(wanted.set, subject.set) ? [...head, ...tail] : undefined;
}

/**
 * Joins what two groups of the pivot's versions need of one package. That forgets which group needs which versions,
 * and so does the resolution on that pivot, so the conclusion still follows.
 */
function merge(left: Chain, right: Chain, pivot: Listing): Chain | undefined {
  const [one] = left;
  const [other] = right;
  if (left.length > 1 || right.length > 1 || one.kind !== "need" || other.kind !== "need") return undefined;
  if (one.depender?.listing !== pivot || other.depender?.listing !== pivot) return undefined;
  const { name, constraint } = one.requirement;
  if (name !== other.requirement.name || name === pivot.name) return undefined;
  // A version in both groups has both requirements at once, which their union would weaken.
  const twofold = overlaps(one.depender.set, other.depender.set);
  if (twofold && !sameConstraint(constraint, other.requirement.constraint)) return undefined;
  return [
    {
      kind: "need",
      depender: { listing: pivot, set: one.depender.set | other.depender.set },
      requirement: { name, constraint: union(constraint, other.requirement.constraint) },
      target: one.target && { listing: one.target.listing, set: one.target.set | (other.target?.set ?? nothing) },
    },
  ];
}
