/**
 * Puts a failure into words: one fact a line, from the root outwards, with a line that starts "So" wherever a
 * conclusion helps. Only conclusions that are used further down than the next step get a number.
 */
import { formatConstraint } from "../core/constraint-text";
import { argue, type Argument, type Chain, type Fact, lastOf, type Step, subjectOf } from "./derivation";
import { availability, explore, remedies } from "./hints";
import type { Need } from "./incompatibility";
import { search } from "./search";
import type { Failure } from "./solve";
import type { Explanation, SolveRequest } from "./types";
import { nothing } from "./version-set";
import { describeChains, describeConclusion, list } from "./wording";

type Root = SolveRequest["root"];

/** For each package that a proof needs: the one that first asks for it, and how far from the root it lies. */
type Routes = ReadonlyMap<string, { readonly dependent: string; readonly depth: number }>;

export async function explain(failure: Failure): Promise<Explanation> {
  const { request, catalog } = failure;
  const outcome = (await explore(catalog, request, { generalise: true })) ?? (await search(catalog, request));
  if (outcome.kind !== "failed") throw new Error("a request that failed has a solution");

  const argument = argue(outcome.proof);
  const needs = argument.facts.filter((fact) => fact.kind === "need");
  const routes = findRoutes(needs, request.root);
  const involved = new Set(needs.filter((need) => need.depender === undefined).map((need) => need.requirement));
  const suspects = request.requirements.filter((requirement) => involved.has(requirement));
  const changes = await remedies(failure, suspects);
  const unknown = needs.filter((need) => need.target?.listing.known === false).map((need) => need.requirement.name);
  const changed = changes.flatMap((remedy) => remedy.changed).filter((requirement) => involved.has(requirement));
  const [only, second] = argument.facts;
  const selfEvident = second === undefined && only?.kind === "need" && only.target !== undefined;

  return {
    message: headline(argument, request.root),
    lines: selfEvident ? [] : narrate(argument.steps, routes, request.root),
    hints: [...availability(argument.facts), ...changes.map(({ hint }) => hint)],
    requirements: [...new Set([...changed, ...suspects])],
    unknown: [...new Set(unknown)].map((name) => ({ name, chain: chainTo(name, routes) })),
  };
}

function findRoutes(needs: readonly Need[], root: Root): Routes {
  const wants = new Map<string, string[]>();
  for (const { depender, requirement } of needs) {
    const dependent = depender?.listing.name ?? root.name;
    const names = wants.get(dependent) ?? [];
    names.push(requirement.name);
    wants.set(dependent, names);
  }
  const routes = new Map([[root.name, { dependent: root.name, depth: 0 }]]);
  // A map's iterator reaches entries added on the way, which makes this breadth first.
  for (const [dependent, { depth }] of routes) {
    for (const name of wants.get(dependent) ?? []) {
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

/** Names the trouble where all the chains of the argument end in the same one. */
function headline({ steps }: Argument, root: Root): string {
  const ends = steps.flatMap((step) => step.chains.map(lastOf));
  const starts = new Set(steps.flatMap((step) => step.chains.map(([first]) => subjectOf(first)?.listing.name)));
  const troubles = new Set(ends.map((fact) => trouble(fact, root)).filter((message) => message !== undefined));
  if (troubles.size === 1 && ends.every((end) => trouble(end, root) !== undefined || starts.has(nameOf(end)))) {
    return [...troubles].join("");
  }
  // A chain that stops at a package where another starts has only paused there.
  const disputed = new Set(ends.map(nameOf).filter((name) => !starts.has(name)));
  if (troubles.size === 0 && disputed.size === 1) {
    return `no version of \`${[...disputed].join("")}\` suits every package that needs it`;
  }
  return `the dependencies of \`${root.name}\` cannot all be met`;
}

function nameOf(fact: Fact): string {
  return fact.kind === "need" ? fact.requirement.name : fact.banned.listing.name;
}

/** What is wrong where a chain ends, if that takes no second chain to see. */
function trouble(fact: Fact, root: Root): string | undefined {
  const name = `\`${nameOf(fact)}\``;
  if (fact.kind === "ban") {
    return fact.reason === "yanked" ? `the versions of ${name} that would fit are yanked` : `${name} cannot be used`;
  }
  if (fact.target === undefined) return `\`${root.name}\` depends on another version of itself`;
  if (!fact.target.listing.known) return `cannot find a package named ${name}`;
  if (fact.target.set !== nothing) return undefined;
  return `no version of ${name} matches \`${formatConstraint(fact.requirement.constraint)}\``;
}

/** Keeps what is said of one subject together: older versions first, then longer chains. */
function bySubject(left: Chain, right: Chain): number {
  const one = subjectOf(left[0]);
  const other = subjectOf(right[0]);
  if (one !== undefined && other !== undefined) {
    if (one.listing !== other.listing) return one.listing.name < other.listing.name ? -1 : 1;
    if (one.set !== other.set) return one.set < other.set ? -1 : 1;
  }
  return right.length - left.length;
}

function narrate(steps: readonly Step[], routes: Routes, root: Root): string[] {
  const distant = (step: Step, place: number): Step[] => step.premises.filter((each) => each !== steps[place - 1]);
  const cited = new Set(steps.flatMap(distant));
  const labels = new Map(steps.filter((step) => cited.has(step)).map((step, place) => [step, `(${place + 1})`]));
  const depth = ([first]: Chain): number => routes.get(subjectOf(first)?.listing.name ?? root.name)?.depth ?? 0;

  return steps.flatMap((step, place) => {
    const chains = step.chains.toSorted((left, right) => depth(left) - depth(right) || bySubject(left, right));
    const lines = describeChains(chains, root);
    const references = distant(step, place).map((premise) => labels.get(premise) ?? "");
    const so = references.length === 0 ? "so" : `so, with ${list(references, "and")},`;
    if (step.conclusion.terms.length > 0) {
      lines.push(`${so} ${describeConclusion(step.conclusion, root)}`);
    } else if (step.premises.length > 0) {
      lines.push(`${so} there is no solution`);
    }
    const label = labels.get(step);
    return lines.map((line, index) => {
      const sentence = `${line.charAt(0).toUpperCase()}${line.slice(1)}.`;
      return label !== undefined && index === lines.length - 1 ? `${sentence} ${label}` : sentence;
    });
  });
}
