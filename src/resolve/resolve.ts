/**
 * Manifests and a lockfile to a locked graph. Nothing in the project is written here.
 *
 * `walk.ts` binds the names that have one version, `keep.ts` takes the rest from the lockfile, and only if that does
 * not fit is `solve.ts` loaded. Where the tests' dependencies are not wanted, a first attempt leaves them out, and
 * stands if the lockfile comes out unchanged: so a locked build fetches nothing that only tests need.
 */
import { basename, dirname } from "node:path";
import { allows } from "../core/constraint";
import { ElbaError } from "../core/errors";
import { isBareName, nameKey, type PackageName, sameName } from "../core/names";
import { editText } from "../system/text/edit";
import { reportingGuesses } from "../system/text/guesses";
import { mayBeBuiltin } from "./builtin";
import { linkGraph, type LockedGraph, type Scope } from "./graph";
import { formatLockfile, type Lockfile } from "./lockfile/lockfile";
import { differences, lockGraph } from "./lockfile/locking";
import { reuseLock, type Selection } from "./lockfile/reuse";
import { type DependencyEdge, LockOutdated, type ResolveContext, Restart } from "./model";
import { SourceResolver } from "./source-resolver";
import { ResolveState, type Root } from "./state";
import { warnOfUnusedPatches } from "./unused-patches";

export interface ResolveOptions extends Scope {
  /** Fail where the lockfile would change. */
  readonly locked?: boolean;
  /** The names whose pins do not count. With this the indices are read even if the lockfile fits. */
  readonly update?: "all" | readonly PackageName[];
}

export interface Resolution {
  readonly subject: Root;
  readonly graph: LockedGraph;
  readonly previous: Lockfile | undefined;
}

export async function resolve(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile | undefined,
  options: ResolveOptions,
): Promise<Resolution> {
  const resolution = await reportingGuesses(context.report, () => findResolution(context, subject, previous, options));
  if (subject.fetched === undefined) warnOfUnusedPatches(subject.package, resolution.graph, previous, context.report);
  return resolution;
}

async function findResolution(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile | undefined,
  options: ResolveOptions,
): Promise<Resolution> {
  const { update, locked = false } = options;
  if (previous !== undefined && update === undefined && !options.dev && subject.package.devDependencies.length > 0) {
    const graph = await withoutTests(new ResolveState(context, subject, previous, true));
    if (graph !== undefined && pendingChanges({ subject, graph, previous }).length === 0) {
      return { subject, graph, previous };
    }
  }
  try {
    if (locked && previous === undefined) throw new LockOutdated("there is no lockfile yet");
    const state = new ResolveState(context, subject, previous, locked && update === undefined, update);
    const graph = await untilSettled(state, { dev: true, suites: options.suites }, update !== undefined);
    const resolution = { subject, graph, previous };
    const [change, ...others] = locked ? pendingChanges(resolution) : [];
    if (change !== undefined) throw new LockOutdated(change, { notes: abridged(others) });
    return resolution;
  } catch (error) {
    if (!(error instanceof LockOutdated)) throw error;
    throw new ElbaError(`\`${basename(subject.lockfilePath)}\` would have to change, and \`--locked\` forbids that`, {
      place: error.place,
      notes: [error.message, ...error.notes],
      hints: ["run the command once without `--locked` or `--frozen`, and commit the lockfile"],
    });
  }
}

/** Why the lockfile has to be written; nothing if it can stay. */
export function pendingChanges({ subject, graph, previous }: Resolution): string[] {
  return differences(previous, lockGraph(graph, previous), graph.root.name, dirname(subject.lockfilePath));
}

/** Writes the lockfile if it has to change, and tells whether it did. */
export function saveLockfile({ subject, graph, previous }: Resolution): boolean {
  const directory = dirname(subject.lockfilePath);
  const lockfile = lockGraph(graph, previous, { dropsSpareRefs: true });
  if (differences(previous, lockfile, graph.root.name, directory).length === 0) return false;
  editText(subject.lockfilePath, (text) => formatLockfile(lockfile, directory, text)).save();
  return true;
}

function abridged(changes: readonly string[]): readonly string[] {
  const shown = changes.slice(0, 50);
  return shown.length < changes.length ? [...shown, `and ${changes.length - shown.length} more changes`] : changes;
}

async function untilSettled(state: ResolveState, scope: Scope, alwaysSolve: boolean): Promise<LockedGraph> {
  for (;;) {
    try {
      return await resolveOnce(new SourceResolver(state), scope, alwaysSolve);
    } catch (error) {
      if (!(error instanceof Restart)) throw error;
    }
  }
}

async function resolveOnce(resolver: SourceResolver, scope: Scope, alwaysSolve: boolean): Promise<LockedGraph> {
  const requests = [...resolver.root.requests, ...(scope.dev ? resolver.devRequests : [])];
  await resolver.require(requests);
  if (scope.suites) await resolver.requireSuites();
  for (const [request, target] of resolver.targets) {
    if (target !== resolver.root) resolver.checkBound(request, target);
  }
  let selection: Selection | undefined;
  const needsIndex = [...resolver.targets.values()].some((target) => target.kind === "index");
  try {
    if (!alwaysSolve || !needsIndex) selection = await reuseLock(resolver);
  } catch (error) {
    if (!(error instanceof LockOutdated) || resolver.state.lockedOnly) throw error;
  }
  if (selection === undefined) {
    const { solveIndexed } = await import("./solve");
    selection = await solveIndexed(resolver, [...requests, ...resolver.suites.flatMap((suite) => suite.requests)]);
  }
  return linkGraph(resolver, selection, scope);
}

async function withoutTests(state: ResolveState): Promise<LockedGraph | undefined> {
  try {
    const fits = devDependenciesFit(new SourceResolver(state));
    return fits ? await untilSettled(state, { dev: false, suites: false }, false) : undefined;
  } catch (error) {
    if (error instanceof LockOutdated) return undefined;
    throw error;
  }
}

/** Whether the lockfile has just the root's dev-dependencies, as far as that shows without their files. */
function devDependenciesFit(resolver: SourceResolver): boolean {
  const { state, devRequests, root } = resolver;
  const locked = state.locked(root.name)?.devDependencies ?? [];
  const isDeclared = (name: PackageName): boolean =>
    devRequests.some(({ dependency }) => sameName(dependency.name, name));
  return locked.every(isDeclared) && devRequests.every((request) => isLockedForTests(resolver, request, locked));
}

function isLockedForTests(
  resolver: SourceResolver,
  request: DependencyEdge,
  lockedNames: readonly PackageName[],
): boolean {
  const { state, declarations, pinning } = resolver;
  const { name } = request.dependency;
  const wishes = declarations.sourcesFor(request);
  const entry = state.locked(name);
  if (entry === undefined) return wishes.length === 0 && mayBeBuiltin(name, resolver.root.package.language);
  if (state.lockfile?.legacy !== true && !lockedNames.map(nameKey).includes(nameKey(name))) return false;
  const constraint = declarations.constraint(request);
  if (constraint !== undefined && !allows(constraint, entry.version)) return false;
  if (wishes.length === 0) {
    return isBareName(name) && entry.collection !== undefined && state.accepts(entry.collection);
  }
  const { source } = entry;
  return wishes.every((sourced) =>
    sourced.kind === "direct"
      ? pinning.isLocked(sourced)
      : source.kind === "index" && state.indexNames.locked(source.index)?.key === sourced.index.key,
  );
}
