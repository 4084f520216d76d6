/**
 * Warns about patches that nothing uses. A misspelt name leaves a package unpatched, which is otherwise easy to miss.
 */
import type { Report } from "../core/events";
import { nameKey, type PackageName } from "../core/names";
import { didYouMean } from "../core/suggest";
import type { Package } from "../manifest/package";
import { answersTo } from "../manifest/read";
import type { LockedGraph } from "./graph";
import type { Lockfile } from "./lockfile/lockfile";
import { lockGraph } from "./lockfile/locking";

/** Each suggestion takes a comparison with every name in the graph, so their number is limited. */
const mostWarnings = 20;

export function warnOfUnusedPatches(
  { patches }: Package,
  graph: LockedGraph,
  previous: Lockfile | undefined,
  report: Report,
): void {
  if (patches.length === 0) return;
  const needed = neededNames(graph, previous);
  const keys = new Set(needed.map(nameKey));
  const unused = patches.filter((patch) => !keys.has(nameKey(patch.name)));
  for (const { name, place } of unused.slice(0, mostWarnings)) {
    const namesake = needed.find((other) => answersTo(other, name));
    const suggestions = namesake === undefined ? didYouMean(name, needed) : [`did you mean \`${namesake}\`?`];
    report({
      type: "warning",
      message: `the patch for \`${name}\` is not used, since nothing depends on a package of that name`,
      place,
      hints: suggestions.length > 0 ? suggestions : ["correct its name or remove it; `elba tree` lists the packages"],
    });
  }
  if (unused.length > mostWarnings) {
    report({
      type: "warning",
      message: `further patches are not used either: ${unused.length - mostWarnings} of them`,
    });
  }
}

/** Returns every name that something asks for. If the graph leaves the tests out, the lockfile tells what they need. */
function neededNames(graph: LockedGraph, previous: Lockfile | undefined): PackageName[] {
  const { packages, installed } = lockGraph(graph, previous);
  const locked = [...packages.values()].map(({ name }) => name).filter((name) => name !== graph.root.name);
  const dependents = [...graph.packages, ...(graph.suites ?? [])];
  const requested = dependents.flatMap(({ source }) => source.requests.map(({ dependency }) => dependency.name));
  const forTests = graph.root.source.kind === "direct" ? graph.root.source.package.devDependencies : [];
  return [...new Set([...locked, ...installed, ...requested, ...forTests.map(({ name }) => name)])];
}
