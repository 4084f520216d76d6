/**
 * Puts a failure into words. The facts come one to a line, from the root outwards, and a line that starts with "So"
 * draws a conclusion from them. A conclusion gets a number only if a step other than the next one refers to it.
 */
import { formatConstraint } from "../core/constraint-text";
import { type Chain, type Derivation, type Fact, lastOf, type Step, subjectOf, summarizeProof } from "./derivation";
import { availabilityHints, findFixes, trySearch } from "./hints";
import type { DependencyCause } from "./incompatibility";
import { search } from "./search";
import type { Failure } from "./solve";
import type { Explanation, SolveRequest } from "./types";
import { nothing } from "./version-set";
import { describeChains, describeConclusion, list } from "./wording";

type Root = SolveRequest["root"];

/** Maps each package in a proof to the package that first depends on it, and to its distance from the root. */
type Routes = ReadonlyMap<string, { readonly dependent: string; readonly depth: number }>;

/** Says why `solve` failed, and which changes to the request would help. It may ask the provider for more. */
export async function explain(failure: Failure): Promise<Explanation> {
  const { request, catalog: cache } = failure;
  // Generalising from the start gives a shorter proof, but it reads more versions, and reading them may fail.
  const outcome = (await trySearch(cache, request, { generalise: true })) ?? (await search(cache, request));
  if (outcome.kind !== "failed") throw new Error("a request that failed has a solution");

  const derivation = summarizeProof(outcome.proof);
  const dependencies = derivation.facts.filter((fact) => fact.kind === "dependency");
  const routes = findRoutes(dependencies, request.root);

  const ofRoot = dependencies.filter(({ dependent }) => dependent === undefined);
  const involved = new Set(ofRoot.map(({ requirement }) => requirement));
  const conflicting = request.requirements.filter((requirement) => involved.has(requirement));
  const fixes = await findFixes(failure, conflicting);
  const changed = fixes.flatMap((fix) => fix.changed).filter((requirement) => involved.has(requirement));

  const onUnknown = dependencies.filter(({ target }) => target?.listing.known === false);
  const unknownNames = new Set(onUnknown.map(({ requirement }) => requirement.name));

  return {
    message: headline(derivation, request.root),
    lines: isSelfEvident(derivation) ? [] : describeSteps(derivation.steps, routes, request.root),
    hints: [...availabilityHints(derivation.facts), ...fixes.map(({ hint }) => hint)],
    requirements: [...new Set([...changed, ...conflicting])],
    unknown: [...unknownNames].map((name) => ({ name, chain: chainTo(name, routes) })),
  };
}

/** A proof that consists of one dependency that matches nothing needs no more than the headline. */
function isSelfEvident({ facts }: Derivation): boolean {
  const [fact] = facts;
  return facts.length === 1 && fact?.kind === "dependency" && fact.target !== undefined;
}

function findRoutes(dependencies: readonly DependencyCause[], root: Root): Routes {
  const edges = new Map<string, string[]>();
  for (const { dependent, requirement } of dependencies) {
    const from = dependent?.listing.name ?? root.name;
    const names = edges.get(from) ?? [];
    names.push(requirement.name);
    edges.set(from, names);
  }
  const routes = new Map([[root.name, { dependent: root.name, depth: 0 }]]);
  // A map's iterator also visits the entries that are added while it runs, so this search is breadth first.
  for (const [dependent, { depth }] of routes) {
    for (const name of edges.get(dependent) ?? []) {
      if (!routes.has(name)) routes.set(name, { dependent, depth: depth + 1 });
    }
  }
  return routes;
}

function chainTo(name: string, routes: Routes): string[] {
  const chain: string[] = [];
  for (let route = routes.get(name); route !== undefined && route.depth > 0; route = routes.get(route.dependent)) {
    chain.push(route.dependent);
  }
  return chain.reverse();
}

/** Names the problem if all chains of the derivation end in the same one, and otherwise returns a general message. */
function headline({ steps }: Derivation, root: Root): string {
  const ends = steps.flatMap((step) => step.chains.map(lastOf));
  const starts = new Set(steps.flatMap((step) => step.chains.map(([first]) => subjectOf(first)?.listing.name)));
  const problems = new Set(ends.map((fact) => problemOf(fact, root)).filter((message) => message !== undefined));
  if (problems.size === 1 && ends.every((end) => problemOf(end, root) !== undefined || starts.has(nameOf(end)))) {
    return [...problems].join("");
  }
  // A chain that ends at a package where another chain starts is continued by that chain.
  const disputed = new Set(ends.map(nameOf).filter((name) => !starts.has(name)));
  if (problems.size === 0 && disputed.size === 1) {
    return `no version of \`${[...disputed].join("")}\` suits every package that needs it`;
  }
  return `the dependencies of \`${root.name}\` cannot all be met`;
}

function nameOf(fact: Fact): string {
  return fact.kind === "dependency" ? fact.requirement.name : fact.versions.listing.name;
}

/** Describes what is wrong with the last fact of a chain, or returns undefined if the fact is no problem by itself. */
function problemOf(fact: Fact, root: Root): string | undefined {
  const name = `\`${nameOf(fact)}\``;
  if (fact.kind === "unavailable") {
    return fact.reason === "yanked" ? `the versions of ${name} that would fit are yanked` : `${name} cannot be used`;
  }
  if (fact.target === undefined) return `\`${root.name}\` depends on another version of itself`;
  if (!fact.target.listing.known) return `cannot find a package named ${name}`;
  if (fact.target.set !== nothing) return undefined;
  return `no version of ${name} matches \`${formatConstraint(fact.requirement.constraint)}\``;
}

/** Orders chains so that those about one package stay together: older versions first, then longer chains. */
function bySubject(left: Chain, right: Chain): number {
  const one = subjectOf(left[0]);
  const other = subjectOf(right[0]);
  if (one !== undefined && other !== undefined) {
    if (one.listing !== other.listing) return one.listing.name < other.listing.name ? -1 : 1;
    if (one.set !== other.set) return one.set < other.set ? -1 : 1;
  }
  return right.length - left.length;
}

function describeSteps(steps: readonly Step[], routes: Routes, root: Root): string[] {
  // The step just before needs no number, because "So" refers to it.
  const distantPremises = (step: Step, index: number): Step[] =>
    step.premises.filter((premise) => premise !== steps[index - 1]);
  const cited = new Set(steps.flatMap(distantPremises));
  const labels = new Map(steps.filter((step) => cited.has(step)).map((step, index) => [step, `(${index + 1})`]));

  return steps.flatMap((step, index) => {
    const references = distantPremises(step, index).map((premise) => labels.get(premise) ?? "");
    const sentences = describeStep(step, references, routes, root).map(asSentence);
    const label = labels.get(step);
    if (label === undefined) return sentences;
    return sentences.map((sentence, line) => (line === sentences.length - 1 ? `${sentence} ${label}` : sentence));
  });
}

/** Returns the facts of a step and then its conclusion. `references` are the labels of the premises to cite. */
function describeStep(step: Step, references: readonly string[], routes: Routes, root: Root): string[] {
  const depth = ([first]: Chain): number => routes.get(subjectOf(first)?.listing.name ?? root.name)?.depth ?? 0;
  const chains = step.chains.toSorted((left, right) => depth(left) - depth(right) || bySubject(left, right));
  const lines = describeChains(chains, root);
  const so = references.length === 0 ? "so" : `so, with ${list(references, "and")},`;
  if (step.conclusion.terms.length > 0) {
    lines.push(`${so} ${describeConclusion(step.conclusion, root)}`);
  } else if (step.premises.length > 0) {
    lines.push(`${so} there is no solution`);
  }
  return lines;
}

function asSentence(line: string): string {
  return `${line.charAt(0).toUpperCase()}${line.slice(1)}.`;
}
