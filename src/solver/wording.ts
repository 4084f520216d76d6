/**
 * Words the parts of an explanation. Requirements are quoted as constraints, and all else names versions that exist.
 */
import { intervals, isAny } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { type Chain, type Fact, lastOf, subjectOf } from "./derivation";
import type { DependencyCause, Incompatibility } from "./incompatibility";
import type { Release, Versions } from "./listing";
import type { SolveRequest } from "./types";
import { isPositive, nothing } from "./version-set";

type Root = SolveRequest["root"];

/** A list spells out this many versions, ranges or dependencies, and abbreviates the rest. */
const maxListLength = 5;

export function list(items: readonly string[], conjunction: "and" | "or"): string {
  if (items.length <= 1) return items.join("");
  return `${items.slice(0, -1).join(", ")} ${conjunction} ${items.slice(-1).join("")}`;
}

/** Lists releases newest first, as in "1.4.2, 1.3.0 and 1.2.0". */
export function listReleases(releases: readonly Release[]): string {
  const texts = releases.map(({ version }) => version.text).reverse();
  if (texts.length <= maxListLength + 1) return list(texts, "and");
  return list([...texts.slice(0, maxListLength), `${texts.length - maxListLength} older versions`], "and");
}

/** Returns "`demo/json 1.0.0`" for one version, "`demo/json`" for all, and "`demo/json` (1.0.0 to 1.4.2)" for some. */
function nameVersions({ listing, set }: Versions): string {
  const releases = listing.within(set);
  const [first] = releases;
  if (first !== undefined && releases.length === 1) return `\`${listing.name} ${first.version.text}\``;
  if (set === listing.allVersions) return `\`${listing.name}\``;

  const runs: { from: Release; to: Release }[] = [];
  for (const release of releases) {
    const run = runs.at(-1);
    if (run?.to.rank === release.rank - 1) run.to = release;
    else runs.push({ from: release, to: release });
  }
  const texts = runs.map(({ from, to }) => from.version.text + (from === to ? "" : ` to ${to.version.text}`));
  return `\`${listing.name}\` (${shorten(texts).join(", ")})`;
}

function shorten(items: readonly string[]): readonly string[] {
  return items.length <= maxListLength ? items : [...items.slice(0, 2), "...", ...items.slice(-2)];
}

function nameSubject(versions: Versions): string {
  const { listing, set } = versions;
  const isEveryVersion = set === listing.allVersions && listing.releases.length > 1;
  return isEveryVersion ? `every version of ${nameVersions(versions)}` : nameVersions(versions);
}

function nameRequirement({ requirement: { name, constraint }, target }: DependencyCause): string {
  if (isAny(constraint)) return `\`${name}\``;
  if (intervals(constraint).length > maxListLength && target !== undefined && target.set !== nothing) {
    return nameVersions(target);
  }
  return `\`${name} ${shorten(formatConstraint(constraint).split(", ")).join(", ")}\``;
}

function predicate(fact: Fact): string {
  if (fact.kind === "dependency") return `needs ${nameRequirement(fact)}`;
  if (fact.reason === "yanked") return "is yanked";
  return fact.reason === "policy" ? "is ruled out" : `cannot be used: ${fact.reason.unusable}`;
}

/** Returns the clause that says why nothing can meet a dependency, or an empty string if something can. */
function deadEnd(fact: Fact, root: Root): string {
  if (fact.kind !== "dependency") return "";
  const { target } = fact;
  if (target === undefined) return `, but \`${root.name}\` is the package being built, at ${root.version.text}`;
  if (!target.listing.known) return ", but there is no such package";
  return target.set === nothing ? ", but there is no such version" : "";
}

/** Returns one sentence for each chain, except that plain dependencies of one subject share a sentence. */
export function describeChains(chains: readonly Chain[], root: Root): string[] {
  const sentences: { subject: string; needs?: string[]; rest?: string }[] = [];
  for (const chain of chains) {
    const [first] = chain;
    const versions = subjectOf(first);
    const subject = versions === undefined ? `\`${root.name}\`` : nameSubject(versions);
    if (chain.length > 1 || first.kind !== "dependency" || deadEnd(first, root) !== "") {
      sentences.push({ subject, rest: describeChain(chain, root) });
      continue;
    }
    const needs = sentences.find((each) => each.subject === subject && each.needs !== undefined)?.needs;
    if (needs === undefined) sentences.push({ subject, needs: [nameRequirement(first)] });
    else needs.push(nameRequirement(first));
  }
  return sentences.map(({ subject, needs = [], rest }) => `${subject} ${rest ?? `needs ${list(needs, "and")}`}`);
}

/** Returns the predicates of a chain, joined by "which". The middle of a long chain is only counted. */
function describeChain(chain: Chain, root: Root): string {
  const clauses = (facts: readonly Fact[]): string => facts.map(predicate).join(", which ");
  const ending = deadEnd(lastOf(chain), root);
  if (chain.length <= maxListLength + 1) return `${clauses(chain)}${ending}`;
  const middle = `which through ${chain.length - 4} more packages`;
  return `${clauses(chain.slice(0, 2))}, ${middle} ${clauses(chain.slice(-2))}${ending}`;
}

/** Words a derived incompatibility: its positive terms together need one of its negative terms to be false. */
export function describeConclusion({ terms }: Incompatibility, root: Root): string {
  const chosen: Versions[] = [];
  const needed: string[] = [];
  for (const { state, set } of terms) {
    const { listing } = state;
    if (isPositive(set)) chosen.push({ listing, set });
    else needed.push(nameVersions({ listing, set: listing.anything ^ set }));
  }
  const [first] = chosen;
  const names = list(chosen.map(nameVersions), "and");
  if (needed.length === 0) return chosen.length > 1 ? `${names} cannot be used together` : `${names} cannot be used`;
  if (chosen.length > 1) return `${names} together need ${list(needed, "or")}`;
  const subject = first === undefined ? `\`${root.name}\`` : nameSubject(first);
  return `${subject} needs ${list(needed, "or")}`;
}
