/** The phrases of an explanation. Requirements are quoted as constraints; all else is said of versions that exist. */
import { intervals, isAny } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { type Chain, type Fact, lastOf, subjectOf } from "./derivation";
import type { Incompatibility, Need } from "./incompatibility";
import type { Release, Versions } from "./listing";
import type { SolveRequest } from "./types";
import { demandsPackage, nothing } from "./version-set";

type Root = SolveRequest["root"];

/** How many versions, ranges or links are spelled out before the rest are only counted. */
const longestList = 5;

export function list(items: readonly string[], conjunction: "and" | "or"): string {
  if (items.length <= 1) return items.join("");
  return `${items.slice(0, -1).join(", ")} ${conjunction} ${items.slice(-1).join("")}`;
}

/** "1.4.2, 1.3.0 and 1.2.0", newest first. */
export function listReleases(releases: readonly Release[]): string {
  const texts = releases.map(({ version }) => version.text).reverse();
  if (texts.length <= longestList + 1) return list(texts, "and");
  return list([...texts.slice(0, longestList), `${texts.length - longestList} older versions`], "and");
}

/** "`demo/json 1.0.0`", "`demo/json` 1.0.0 to 1.4.2 or 2.1.0", or just the name for all of several versions. */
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
  return items.length <= longestList ? items : [...items.slice(0, 2), "...", ...items.slice(-2)];
}

function nameSubject(versions: Versions): string {
  const { listing, set } = versions;
  return `${set === listing.allVersions && listing.releases.length > 1 ? "every version of " : ""}${nameVersions(versions)}`;
}

function nameRequirement({ requirement: { name, constraint }, target }: Need): string {
  if (isAny(constraint)) return `\`${name}\``;
  if (intervals(constraint).length > longestList && target !== undefined && target.set !== nothing) {
    return nameVersions(target);
  }
  return `\`${name} ${shorten(formatConstraint(constraint).split(", ")).join(", ")}\``;
}

function predicate(fact: Fact): string {
  if (fact.kind === "need") return `needs ${nameRequirement(fact)}`;
  if (fact.reason === "yanked") return "is yanked";
  return fact.reason === "policy" ? "is ruled out" : `cannot be used: ${fact.reason.unusable}`;
}

/** What is wrong with a requirement that nothing can meet. */
function deadEnd(fact: Fact, root: Root): string {
  if (fact.kind !== "need") return "";
  const { target } = fact;
  if (target === undefined) return `, but \`${root.name}\` is the package being built, at ${root.version.text}`;
  if (!target.listing.known) return ", but there is no such package";
  return target.set === nothing ? ", but there is no such version" : "";
}

/** One sentence for each chain, except that plain requirements of one subject share a sentence. */
export function describeChains(chains: readonly Chain[], root: Root): string[] {
  const sentences: { subject: string; needs?: string[]; rest?: string }[] = [];
  for (const chain of chains) {
    const [first] = chain;
    const versions = subjectOf(first);
    const subject = versions === undefined ? `\`${root.name}\`` : nameSubject(versions);
    if (chain.length > 1 || first.kind !== "need" || deadEnd(first, root) !== "") {
      sentences.push({ subject, rest: follow(chain, root) });
      continue;
    }
    const needs = sentences.find((each) => each.subject === subject && each.needs !== undefined)?.needs;
    if (needs === undefined) sentences.push({ subject, needs: [nameRequirement(first)] });
    else needs.push(nameRequirement(first));
  }
  return sentences.map(({ subject, needs = [], rest }) => `${subject} ${rest ?? `needs ${list(needs, "and")}`}`);
}

function follow(chain: Chain, root: Root): string {
  const long = chain.length > longestList + 1;
  const start = (long ? chain.slice(0, 2) : chain).map(predicate).join(", which ");
  const end = long
    ? `, which through ${chain.length - 4} more packages ${chain.slice(-2).map(predicate).join(", which ")}`
    : "";
  return `${start}${end}${deadEnd(lastOf(chain), root)}`;
}

export function describeConclusion({ terms }: Incompatibility, root: Root): string {
  const chosen: Versions[] = [];
  const needed: string[] = [];
  for (const { state, set } of terms) {
    const { listing } = state;
    if (demandsPackage(set)) chosen.push({ listing, set });
    else needed.push(nameVersions({ listing, set: listing.anything ^ set }));
  }
  const [only, second] = chosen;
  const names = list(chosen.map(nameVersions), "and");
  if (needed.length > 0) {
    const subject = only === undefined ? `\`${root.name}\`` : nameSubject(only);
    return `${second === undefined ? `${subject} needs` : `${names} together need`} ${list(needed, "or")}`;
  }
  return second === undefined ? `${names} cannot be used` : `${names} cannot be used together`;
}
