/** Suggests what to do about a failure. A change is suggested only after a search has shown that it works. */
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

/** A fix is a change to some of the root's requirements after which there is a solution. */
export interface Fix {
  readonly changed: readonly Requirement[];
  readonly hint: string;
}

/** At most this many requirements are relaxed one by one, or changed by one fix. */
const maxRelaxed = 8;
const maxHints = 3;
const maxAttempts = 10_000;

/** Lists the available versions of each package for which the proof wanted a version that is missing or yanked. */
export function availabilityHints(facts: readonly Fact[]): string[] {
  const lacking = new Set<Listing>();
  const common = new Map<Listing, { constraint: Constraint; set: VersionSet }>();
  for (const fact of facts) {
    if (fact.kind === "unavailable" && fact.reason === "yanked") lacking.add(fact.versions.listing);
    if (fact.kind !== "dependency" || fact.target?.listing.known !== true) continue;
    const { listing, set } = fact.target;
    if (set === nothing) lacking.add(listing);
    const before = common.get(listing) ?? { constraint: anyVersion, set };
    common.set(listing, {
      constraint: intersect(before.constraint, fact.requirement.constraint),
      set: before.set & set,
    });
  }
  // Requirements whose ranges overlap look compatible, unless the user sees that no version lies in the overlap.
  for (const [listing, { constraint, set }] of common) {
    if (set === nothing && !isEmpty(constraint)) lacking.add(listing);
  }
  return [...lacking].slice(0, maxHints).map((listing) => {
    const usable = listing.within(listing.allVersions ^ listing.yanked);
    if (usable.length > 0) return `\`${listing.name}\` has ${listReleases(usable)}`;
    return `\`${listing.name}\` has no version${listing.yanked === nothing ? "s" : " that is not yanked"}`;
  });
}

/** Solves again with each conflicting requirement relaxed to any version. If no single one helps, relaxes several. */
export async function findFixes(failure: Failure, conflicting: readonly Requirement[]): Promise<Fix[]> {
  const found: Fix[] = [];
  for (const requirement of conflicting.slice(0, maxRelaxed)) {
    const fix = await relax(failure, [requirement]);
    if (fix !== undefined) found.push(fix);
    if (found.length === maxHints) break;
  }
  if (found.length > 0) return found;
  // The proof shows only one conflict, so requirements that it does not mention may have to change too.
  const { requirements } = failure.request;
  const fix = (await relax(failure, conflicting)) ?? (await relax(failure, requirements));
  return fix === undefined || fix.changed.length > maxRelaxed ? [] : [fix];
}

async function relax(failure: Failure, freed: readonly Requirement[]): Promise<Fix | undefined> {
  // The solver cannot choose the root's version, so a requirement on the root is never relaxed.
  const relaxed = freed.filter(({ name }) => name !== failure.request.root.name);
  const versions = await solveWithout(failure, new Set(relaxed));
  const changed: Requirement[] = [];
  const changes: string[] = [];
  for (const requirement of freed) {
    const version = versions?.get(requirement.name);
    if (version === undefined || allows(requirement.constraint, version)) continue;
    const constraint = caret(makeVersion(version.numbers, version.prerelease));
    changed.push(requirement);
    changes.push(`\`${requirement.name}\` to \`${formatConstraint(constraint)}\``);
  }
  if (changed.length === 0) return undefined;
  return { changed, hint: `changing ${list(changes, "and")} solves this` };
}

async function solveWithout(
  { request, catalog: cache }: Failure,
  freed: ReadonlySet<Requirement>,
): Promise<Map<string, Version> | undefined> {
  const requirements = request.requirements.map((requirement) =>
    freed.has(requirement) ? { ...requirement, constraint: anyVersion } : requirement,
  );
  const outcome = await trySearch(cache, { ...request, requirements }, { maxAttempts });
  return outcome?.kind === "solved" ? versionsOf(outcome.selection) : undefined;
}

/**
 * Runs a search whose only purpose is a better message. Returns undefined if the provider fails, because the search may
 * reach unreadable packages that the real solve never needed.
 */
export async function trySearch(...parameters: Parameters<typeof search>): Promise<Outcome | undefined> {
  try {
    return await search(...parameters);
  } catch (error) {
    if (error instanceof ElbaError && !(error instanceof Interrupted)) return undefined;
    throw error;
  }
}
