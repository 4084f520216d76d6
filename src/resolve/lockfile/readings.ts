/**
 * Lists the ways in which the teammate who wrote a lockfile may have read the project. Three things can differ:
 *
 * - Each has a global `pack.toml` of their own, with entries and a collection that selects `[custom.COLLECTION]`.
 * - If no collection is named, their compilers choose it. Earlier versions of elba then ignore its tables.
 * - elba 1.0.0 does not look at what golden tests depend on, so its lockfiles lack those pins.
 */
import { unlessInvalid } from "../../core/errors";
import type { Report } from "../../core/events";
import { nameKey, type PackageName } from "../../core/names";
import { goldenDependencies } from "../../manifest/golden";
import type { PackEntries, PackSettings } from "../../manifest/pack/pack";
import { answersTo } from "../../manifest/read";
import { reachable, type Scope } from "../graph";
import type { Resolution } from "../resolve";
import { collectionOfLockfile, type Root } from "../state";
import type { Lockfile } from "./lockfile";

export interface Reading {
  readonly root: Root;
  /** If `root` leaves out what golden tests depend on, this is the same reading with it. */
  readonly withGolden?: Root;
}

/** Yields the readings, the likeliest first. `undecided` are the collections whose tables may apply unnamed. */
export function* readingsOf(
  subject: Root,
  lockfile: Lockfile,
  { suites }: Scope,
  undecided: readonly string[],
): Generator<Reading> {
  const rootFor = (scope: string, customScope?: string): Root => ({
    ...subject,
    pack: sharedSettings(subject.pack, lockfile, scope),
    keepsGlobalPins: true,
    customScope,
  });
  const locked = collectionOfLockfile(lockfile);
  const roots = [
    ...scopesOf(subject.pack, locked).map((scope) => rootFor(scope)),
    ...undecided.filter((scope) => scope === (locked ?? scope)).map((scope) => rootFor(scope, scope)),
  ];
  for (const root of roots) yield { root };
  const { declaredSuites } = subject;
  if (!suites || declaredSuites === undefined || goldenDependencies(subject).length === 0) return;
  for (const root of roots) yield { root: { ...root, suites: declaredSuites }, withGolden: root };
}

/** Returns the collections whose tables may have applied. Only a global file can choose one that the project has not. */
function scopesOf({ collection, globalCollection }: PackSettings, locked: string | undefined): string[] {
  if (collection !== undefined) return [collection.name];
  return [...new Set([globalCollection ?? "all", locked ?? "all", "all"])];
}

/** Leaves out the user's global entries, except for the names that were locked for such an entry. */
function sharedSettings(pack: PackSettings, { packages }: Lockfile, defaultScope: string): PackSettings {
  const usesGlobal = (name: PackageName): boolean => packages.get(nameKey(name))?.global === true;
  const known = new Map<string, PackEntries>();
  return {
    ...pack,
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
    custom(scope = defaultScope) {
      const entries = known.get(scope) ?? pack.custom(scope, usesGlobal);
      known.set(scope, entries);
      return entries;
    },
  };
}

/** Tells whether a teammate may get another graph from the same project. */
export function dependsOnReader({ subject, graph }: Resolution): boolean {
  const { collection, globalCollection } = subject.pack;
  if (collection === undefined && globalCollection !== undefined) return true;
  if (graph.packages.some(({ source }) => source.kind === "direct" && source.requestedBy[0]?.global)) return true;
  return graph.suites !== undefined && goldenDependencies(subject).length > 0;
}

/** Returns the locked dependencies of the root's suites that only their golden tests ask for. */
export function goldenOnly(subject: Root, { packages }: Lockfile): PackageName[] {
  const locked = packages.get(nameKey(subject.package.name))?.suiteDependencies ?? [];
  if (locked.length === 0) return [];
  // A broken suite must not stop a build that does not need it.
  const asked = unlessInvalid(() => goldenDependencies(subject)) ?? [];
  return locked.filter((name) => asked.some((golden) => answersTo(name, golden)));
}

/** Names what was fetched for golden tests without a pin. A directory has no pin in any case. */
export function warnOfUnlockedGoldenDependencies({ graph, previous }: Resolution, report: Report): void {
  const needed = reachable(graph.suites?.flatMap((suite) => suite.dependencies) ?? []);
  const unlocked = [...needed]
    .filter(({ source }) => source.kind === "index" || source.origin.kind === "fetched")
    .filter(({ name }) => previous?.packages.has(nameKey(name)) !== true)
    .map(({ name }) => `\`${name}\``);
  if (unlocked.length === 0) return;
  report({
    type: "warning",
    message: `the tests need ${unlocked.join(", ")}, which the lockfile does not pin`,
    hints: ["`elba update` adds the pins"],
  });
}
