/** What to do about a failure. A change is suggested only after a search has shown that it works. */
import { allows, anyVersion, type Constraint, intersect, isEmpty } from "../core/constraint";
import { caret, formatConstraint } from "../core/constraint-text";
import { ElbaError, Interrupted } from "../core/errors";
import { makeVersion, type Version } from "../core/version";
import type { Fact } from "./derivation";
import type { Listing } from "./listing";
import { type Outcome, search } from "./search";
import { type Failure, versionsOf } from "./solve";
import type { Requirement } from "./types";
import { nothing, type VersionSet } from "./version-set";
import { list, listReleases } from "./wording";

export interface Remedy {
  readonly changed: readonly Requirement[];
  readonly hint: string;
}

const mostSuspects = 8;
const mostHints = 3;
const budget = 10_000;

/** Says which versions exist of each package that lacks a wanted one. */
export function availability(facts: readonly Fact[]): string[] {
  const lacking = new Set<Listing>();
  const common = new Map<Listing, { constraint: Constraint; set: VersionSet }>();
  for (const fact of facts) {
    if (fact.kind === "ban" && fact.reason === "yanked") lacking.add(fact.banned.listing);
    if (fact.kind !== "need" || fact.target?.listing.known !== true) continue;
    const { listing, set } = fact.target;
    if (set === nothing) lacking.add(listing);
    const before = common.get(listing) ?? { constraint: anyVersion, set };
    common.set(listing, {
      constraint: intersect(before.constraint, fact.requirement.constraint),
      set: before.set & set,
    });
  }
  // Requirements that overlap look compatible, until one sees that no version lies in the overlap.
  for (const [listing, { constraint, set }] of common) {
    if (set === nothing && !isEmpty(constraint)) lacking.add(listing);
  }
  return [...lacking].slice(0, mostHints).map((listing) => {
    const usable = listing.within(listing.allVersions ^ listing.yanked);
    if (usable.length > 0) return `\`${listing.name}\` has ${listReleases(usable)}`;
    return `\`${listing.name}\` has no version${listing.yanked === nothing ? "s" : " that is not yanked"}`;
  });
}

/** Solves again with each suspect free to take any version, and failing that with all of them free. */
export async function remedies(failure: Failure, suspects: readonly Requirement[]): Promise<Remedy[]> {
  const found: Remedy[] = [];
  for (const suspect of suspects.slice(0, mostSuspects)) {
    const remedy = await relax(failure, [suspect]);
    if (remedy !== undefined) found.push(remedy);
    if (found.length === mostHints) break;
  }
  if (found.length > 0) return found;
  // The proof shows one conflict, and others may lie behind it.
  const { requirements } = failure.request;
  const remedy = (await relax(failure, suspects)) ?? (await relax(failure, requirements));
  return remedy === undefined || remedy.changed.length > mostSuspects ? [] : [remedy];
}

async function relax(failure: Failure, freed: readonly Requirement[]): Promise<Remedy | undefined> {
  // The root's version is not the solver's to choose, so a requirement on the root stays as it is.
  const versions = await solveWithout(failure, new Set(freed.filter(({ name }) => name !== failure.request.root.name)));
  const changes = freed.flatMap((requirement) => {
    const version = versions?.get(requirement.name);
    if (version === undefined || allows(requirement.constraint, version)) return [];
    const constraint = caret(makeVersion(version.numbers, version.prerelease));
    return [{ requirement, text: `\`${requirement.name}\` to \`${formatConstraint(constraint)}\`` }];
  });
  if (changes.length === 0) return undefined;
  const texts = changes.map(({ text }) => text);
  return { changed: changes.map(({ requirement }) => requirement), hint: `changing ${list(texts, "and")} solves this` };
}

async function solveWithout(
  { request, catalog }: Failure,
  freed: ReadonlySet<Requirement>,
): Promise<Map<string, Version> | undefined> {
  const requirements = request.requirements.map((each) =>
    freed.has(each) ? { ...each, constraint: anyVersion } : each,
  );
  const outcome = await explore(catalog, { ...request, requirements }, { budget });
  return outcome?.kind === "solved" ? versionsOf(outcome.selection) : undefined;
}

/** A search made only to improve a message. A package that it alone reaches may be unreadable, which is no error. */
export async function explore(...parameters: Parameters<typeof search>): Promise<Outcome | undefined> {
  try {
    return await search(...parameters);
  } catch (error) {
    if (error instanceof ElbaError && !(error instanceof Interrupted)) return undefined;
    throw error;
  }
}
