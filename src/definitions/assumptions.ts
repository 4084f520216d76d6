/**
 * Finds what a definition rests on: the findings in everything that it refers to, directly or not. That takes in types,
 * erased arguments, constructors, local functions and implementations. Inlining comes after type checking, so the checked
 * terms still show what was inlined. A `%transform` counts once everything on its left side has been reached.
 */
import { namesIn } from "../compilers/idris2/ttc/terms";
import { factsOf } from "./facts";
import { type Finding, findingAt, findingsIn, isBuiltInHatch, isDeclaredPartial, isHatch } from "./findings";
import { mentionsIn } from "./mentions";
import { type Entry, memoized, type Module } from "./model";
import { fullNameOf, isPart, ownerOf } from "./names";
import { printWord } from "./print";
import { endlessRecursionOf } from "./termination";

export interface Assumption {
  readonly finding: Finding;
  /** The shortest chain of definitions that leads to it, from the one that was asked about. */
  readonly chain: readonly Entry[];
}

interface Transform {
  readonly left: readonly Entry[];
  readonly right: readonly Entry[];
  readonly findings: () => readonly Finding[];
}

const keptMentionsIn = memoized(mentionsIn);

/** Unless `seesBuiltIn` is set, a built-in library counts only for what it does not itself promise to be total. */
export function assumptionsOf(start: Entry, seesBuiltIn: boolean): Assumption[] {
  const isTrusted = ({ module }: Entry): boolean => module.group.isBuiltIn && !seesBuiltIn && module !== start.module;
  const cameFrom = new Map<Entry, Entry | undefined>([[start, undefined]]);
  const found = new Map<Finding, Entry>();
  const pending = [start];
  const reach = (entries: readonly Entry[], from: Entry): void => {
    for (const entry of entries.filter((one) => !cameFrom.has(one) && !isBuiltInHatch(one))) {
      cameFrom.set(entry, from);
      pending.push(entry);
    }
  };
  const note = (findings: readonly Finding[], entry: Entry): void => {
    for (const finding of findings) if (!found.has(finding)) found.set(finding, entry);
  };
  const transforms = new Set(
    start.module.model.modules.filter(({ group }) => seesBuiltIn || !group.isBuiltIn).flatMap(transformsIn),
  );

  while (pending.length > 0) {
    for (const entry of pending) {
      const { references, termination, isCovering } = factsOf(entry);
      if (!isTrusted(entry)) {
        note([...(findingsIn(entry.module).get(entry) ?? []), ...terminationFindings(entry)], entry);
        const mentioned = (keptMentionsIn(entry.module).get(entry) ?? []).flatMap((mention) => mention.entry ?? []);
        reach([...references, ...mentioned], entry);
      } else if (termination !== "terminating" || !isCovering || isDeclaredPartial(entry)) {
        note([...partialFindings(entry), ...terminationFindings(entry)], entry);
        reach(references, entry);
      }
    }
    pending.length = 0;
    for (const transform of transforms) {
      const [head] = transform.left;
      if (head === undefined || !transform.left.every((entry) => cameFrom.has(entry))) continue;
      transforms.delete(transform);
      reach(transform.right, head);
      note(transform.findings(), head);
    }
  }

  return [...found].map(([finding, entry]) => {
    const chain: Entry[] = [];
    for (let step: Entry | undefined = entry; step !== undefined; step = cameFrom.get(step)) chain.unshift(step);
    return { finding, chain };
  });
}

const transformsIn = memoized((module: Module): Transform[] =>
  module.compiled.transforms.map(({ left, right }) => {
    const resolve = (side: typeof left): Entry[] => namesIn(side).flatMap((name) => module.lookUp(name) ?? []);
    const usesHatch = (): boolean => namesIn(right).some((name) => isHatch(name, module));
    return {
      // An implicit argument may be left as a hole, which no definition refers to.
      left: resolve(left).filter((entry) => !isPart(entry)),
      right: resolve(right),
      // A transform is no definition, so its uses are among those that the module has outside of any.
      findings: () => (usesHatch() ? (findingsIn(module).get(undefined) ?? []) : []),
    };
  }),
);

const partialFindings = memoized((entry: Entry): Finding[] =>
  isDeclaredPartial(entry) ? [findingAt(entry, "partial", "is declared `partial`")] : [],
);

function terminationFindings(entry: Entry): Finding[] {
  const { isNegative, kind } = factsOf(entry);
  if (isNegative && kind === "type") return [negativeTypeFinding(entry)];
  const members = endlessRecursionOf(entry);
  return members === undefined ? [] : [recursionFinding(members)];
}

const negativeTypeFinding = memoized((entry: Entry): Finding =>
  findingAt(entry, "termination", "is not strictly positive, so its values can hide endless recursion"),
);

/** One finding stands for all the functions of a recursion, and is placed at the first of them. */
const recursionFinding = memoized((members: readonly Entry[]): Finding => {
  const lineOf = (entry: Entry): number => factsOf(entry).position?.line ?? 0;
  const [first, ...others] = [...members].sort((left, right) => lineOf(left) - lineOf(right));
  if (first === undefined) throw new Error("A recursion has at least one function.");
  const partners = new Set(others.filter((other) => ownerOf(other) !== ownerOf(first)).map(fullNameOf));
  const [partner] = partners;
  const company =
    partner === undefined ? "" : ` with \`${partner}\`${partners.size > 1 ? ` and ${partners.size - 1} more` : ""}`;
  const subject =
    first.name.generatedFor === "local function" ? `has the local \`${printWord(first.name)}\`, which ` : "";
  return findingAt(first, "termination", `${subject}is recursive${company}, and not known to terminate`);
});
