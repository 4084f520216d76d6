/**
 * # The resolver
 *
 * The resolver turns a project's manifests and its lockfile into a graph in which every package name has one source and
 * one version. `resolve` is the entry point. It may fill the cache, but it writes nothing in the project: the caller
 * saves the result with `saveLockfile`, and gets its files with `fetchGraph`. `model.ts` defines the terms used here.
 *
 * ## Direct sources and the solver
 *
 * A directory, a repository, a download, an entry of a collection and a built-in library each offer exactly one
 * version. There is nothing to choose, and the only way to learn their dependencies is to read their manifests. An
 * index offers many versions and lists their dependencies, so it needs a solver but no downloads. One pass handles them
 * in turn:
 *
 *     1. source-resolver.ts   Follows the manifests from the root. It binds each name to a pinned package, to a
 *                             built-in library or to an index, and checks the bounds of the first two.
 *     2. lockfile/reuse.ts    Takes the versions of the index packages from the lockfile, if they all still fit.
 *     3. solve.ts             Otherwise runs the PubGrub solver of `src/solver/`. `provider.ts` presents the graph to
 *                             it, with each direct package as a package that has a single version.
 *     4. graph.ts             Links the packages, dependencies first, and rejects cycles.
 *
 * Steps 2 and 3 call back into step 1 when an index package needs a name that has a direct source, such as a patch.
 *
 * ## Where a name is looked up
 *
 * The first of these that gives a source wins. `declarations.ts` has rules 1 to 5, and `lookup.ts` has rules 7 to 9.
 *
 *     1. The root's `[patch]`.
 *     2. The root's own dependencies and dev-dependencies.
 *     3. For a bare name, the root's `pack.toml` and then its workspace.
 *     4. The source that the dependent gives. For `group/name` with no source, that is the default index.
 *     5. The `pack.toml` files and workspaces on the way to the dependent, starting nearest to the root.
 *     6. A source that any other package gives for the name.
 *     7. The built-in libraries.
 *     8. The collection. The lockfile's pin is used if there is one, so that the collection need not be opened.
 *     9. Any other library that is installed with the compiler, with a warning, since it cannot be locked.
 *
 * Rules 1 to 3 are overrides: they apply to the whole graph. Without one, two packages that give different sources for
 * a name are in conflict. Rules 5 to 9 are for bare names only. For a dependent that comes from a collection, rule 5 is
 * tried after rule 8, because the collection's own choices are known to build together.
 *
 * Two kinds of `pack.toml` entry are no overrides: a partial one, which the collection completes, and one in the user's
 * global file. If the root has such an entry, rule 5 is skipped, and `lookup.ts` applies the entry before rule 7.
 *
 * ## Restarts
 *
 * Step 1 never undoes a binding. When it finds that an earlier choice was wrong, it records why in `ResolveState` and
 * throws `Restart`, and the pass begins again. Manifests are cached and remotes are asked once, so this is cheap.
 *
 *     Cause                                                      What the next pass does
 *     A late dependency is not met by the name's binding         Considers it from the start (`learned`)
 *     A pin from the lockfile has a version outside a bound      Ignores that pin (`unlocked`)
 *
 * Each dependency is learned once and each name is unlocked once. The second time is an error, so restarts end.
 *
 * ## Reusing the lockfile
 *
 * A project whose lockfile fits must resolve without opening an index or a collection, and without asking a remote.
 * So the lockfile records, besides each pin, the refs that the pin was taken for and the collection that supplied it.
 * `pinning.ts` keeps a direct pin while it meets every dependency on its name. The index packages are reused all or
 * nothing, but the solver then tries the locked versions first, so that few of them move.
 *
 * Dev-dependencies are always locked, yet a plain build should not fetch them. If the lockfile appears to cover them, a
 * first attempt leaves them out and may use nothing but the lockfile. Its result stands if the lockfile comes out
 * unchanged. `--locked` uses the same mode, in which anything that needs a new choice throws `LockOutdated`.
 *
 * A team shares its lockfile, so whether it fits must not depend on who asks. `lockfile/readings.ts` lists the ways in
 * which a teammate may have read the project. If the lockfile fits any of them, `--locked` builds its pins, and no
 * command other than `update` writes it.
 *
 * ## Files on disk
 *
 *     In the project
 *       elba.lock               the pins (lockfile/); paths in it are relative to its directory
 *       vendor/                 optional copies of fetched sources, which are used before the cache (vendor.ts)
 *     In the cache
 *       src/                    the read-only files of each pin, named by content (store.ts, sources/identity.ts)
 *       indices/                the same for indices and collections
 *       git/                    one bare repository for each canonical URL (sources/git/database.ts)
 *       meta/pins/              the pin that each request last got, for use offline (sources/git/ref-cache.ts)
 *       meta/commits/           the refs that each commit is known to meet
 *       meta/sparse/            the last copy of each file of a sparse index (indices/sparse.ts)
 *
 * ## Known limits
 *
 * - A graph has one version of each name, so two incompatible versions cannot be used side by side.
 * - The history of a repository is not searched for a version that meets a bound. Only the commit that one of the
 *   requested refs gives is tried, and the solver cannot trade a direct pin against the version of an index package.
 * - The solver does not backtrack over sources. If the versions that it chooses take one name from two sources, that is
 *   reported as a conflict, even if older versions would have avoided it.
 * - The lockfile does not hold the constraints of index packages. If the other end of such an edge changes, the index
 *   has to be read again. Nor does it hold built-in libraries, which therefore vary with the compiler.
 * - An index's entry is trusted while solving. A manifest that needs more than its entry lists is caught only when the
 *   package is downloaded (`fetch-graph.ts`).
 * - Except for a sparse index, the cached copy of an index is used until it falls short or a refresh is asked for. A
 *   new dependency can therefore get an older version than the newest one published.
 */
import { basename, dirname } from "node:path";
import { allows } from "../core/constraint";
import { ElbaError, unlessInvalid } from "../core/errors";
import { isBareName, type NameKey, nameKey, type PackageName } from "../core/names";
import type { Version } from "../core/version";
import type { Package } from "../manifest/package";
import { isFoundBeside } from "../manifest/suites";
import { editText } from "../system/text/edit";
import { withEncodingWarnings } from "../system/text/guesses";
import { mayBeBuiltin } from "./builtin";
import { nameOfCollectionInUse, undecidedScopes } from "./collection-in-use";
import { linkGraph, type LockedGraph, type Scope } from "./graph";
import { formatLockfile, type Lockfile } from "./lockfile/lockfile";
import { differences, hasSameExternals, lockGraph, movedPackages } from "./lockfile/locking";
import {
  dependsOnReader,
  goldenOnly,
  type Reading,
  readingsOf,
  warnOfUnlockedGoldenDependencies,
} from "./lockfile/readings";
import { reuseLock, type Selection } from "./lockfile/reuse";
import { type DependencyEdge, LockOutdated, type ResolveContext, Restart } from "./model";
import { SourceResolver } from "./source-resolver";
import { ResolveState, type Root } from "./state";
import { warnOfUnusedPatches } from "./unused-patches";

export interface ResolveOptions extends Scope {
  /** If this is true, resolving fails when the lockfile would change. */
  readonly locked?: boolean;
  /** The pins of these names are ignored. If this is given, the indices are read even if the lockfile fits. */
  readonly update?: "all" | readonly PackageName[];
  /** These packages of an index must get exactly these versions. This has an effect only together with `update`. */
  readonly versions?: ReadonlyMap<NameKey, Version>;
}

export interface Resolution {
  readonly subject: Root;
  readonly graph: LockedGraph;
  readonly previous: Lockfile | undefined;
  /** This is true if the graph differs from the lockfile, which is valid all the same and has to stay as it is. */
  readonly keepsLockfile?: boolean;
}

export async function resolve(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile | undefined,
  options: ResolveOptions,
): Promise<Resolution> {
  const resolution = await withEncodingWarnings(context.report, () =>
    resolveWithSuites(context, subject, previous, options),
  );
  if (subject.fetched === undefined) warnOfUnusedPatches(subject.package, resolution.graph, previous, context.report);
  return resolution;
}

/** Earlier versions of elba do not look for suites beside the manifest, so one that cannot be resolved is left out. */
async function resolveWithSuites(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile | undefined,
  options: ResolveOptions,
): Promise<Resolution> {
  const whole = await unlessFailed(context, findResolution(context, subject, previous, options));
  if (!(whole instanceof ElbaError)) return whole;
  const suites = options.suites ? (unlessInvalid(() => subject.suites()) ?? []) : [];
  const beside = suites.filter((suite) => isFoundBeside(subject, suite));
  if (beside.length === 0) throw whole;

  const { declaredSuites } = subject;
  const others = (all: Package[]): Package[] => all.filter((suite) => !isFoundBeside(subject, suite));
  const root = {
    ...subject,
    suites: () => others(suites),
    declaredSuites: declaredSuites && (() => others(declaredSuites())),
  };
  const part = await unlessFailed(context, findResolution(context, root, previous, options));
  if (part instanceof ElbaError) throw whole;
  // A passing failure must not cost such a suite the pins that it has.
  const moves = movedPackages(previous, lockGraph(part.graph, previous), part.graph.root.name);
  if (moves.some(({ after }) => after === undefined)) throw whole;
  const files = beside.map(({ manifestPath }) => `\`${basename(manifestPath)}\``).join(", ");
  context.report({
    type: "warning",
    message: `the tests of ${files} are left out, since ${whole.message}`,
    place: whole.place,
    hints: whole.hints,
  });
  return part;
}

async function findResolution(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile | undefined,
  options: ResolveOptions,
): Promise<Resolution> {
  // The two sides of a conflict may not fit together, and only the indices can tell.
  const { locked = false, update = previous?.conflicted === true && !locked ? [] : undefined } = options;
  if (previous === undefined || update !== undefined) {
    const root = await withCustomScope(context, subject, previous, { ...options, update });
    return explainingLocked(subject, () => resolveAs(context, root, previous, { ...options, update }));
  }
  if (locked) return explainingLocked(subject, () => resolveLocked(context, subject, previous, options));

  const root = await withCustomScope(context, subject, previous, options);
  const resolution = await resolveAs(context, root, previous, options);
  const mayStay = !previous.legacy && dependsOnReader(resolution) && pendingChanges(resolution).length > 0;
  if (!mayStay) return resolution;
  const quiet = { ...context, report: () => undefined };
  const shared = await unlessFailed(context, fitLockfile(quiet, subject, previous, options));
  if (shared instanceof ElbaError) return resolution;
  warnOfUnlockedGoldenDependencies(resolution, context.report);
  return { ...resolution, keepsLockfile: true };
}

/** Makes the tables of the collection in use apply. If that cannot be found out, the lockfile's reading stays. */
async function withCustomScope(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile | undefined,
  options: ResolveOptions,
): Promise<Root> {
  if (undecidedScopes(context, subject).length === 0) return subject;
  const quiet = { ...context, report: () => undefined };
  const state = new ResolveState(quiet, subject, previous, false, options.update);
  const inUse = await unlessFailed(context, nameOfCollectionInUse(state));
  if (!(inUse instanceof ElbaError)) return { ...subject, customScope: inUse };
  const fit = previous && (await unlessFailed(context, fitLockfile(quiet, subject, previous, options)));
  if (fit !== undefined && !(fit instanceof ElbaError)) {
    return { ...subject, customScope: fit.reading.root.customScope };
  }
  const message = `no \`[custom.COLLECTION]\` table applies, since the collection is unknown: ${inUse.message}`;
  context.report({ type: "warning", message });
  return subject;
}

/** Resolves under `--locked`. What only golden tests need, and the lockfile lacks, is added if that moves no pin. */
async function resolveLocked(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile,
  options: ResolveOptions,
): Promise<Resolution> {
  const { reading, resolution } = await fitLockfile(context, subject, previous, options);
  if (reading.withGolden === undefined) return resolution;
  const attempt = resolveAs(context, reading.withGolden, previous, { ...options, locked: false });
  const extended = await unlessFailed(context, attempt);
  const movesPin = ({ graph }: Resolution): boolean =>
    movedPackages(previous, lockGraph(graph, previous), graph.root.name).some(({ before }) => before !== undefined);
  if (extended instanceof ElbaError || movesPin(extended)) {
    const reason = extended instanceof ElbaError ? extended.message : "it would move a pin";
    const message = `the golden tests run without what the lockfile lacks for them: ${reason}`;
    context.report({ type: "warning", message, hints: ["`elba update` locks it"] });
    return resolution;
  }
  warnOfUnlockedGoldenDependencies(extended, context.report);
  return { ...extended, subject, keepsLockfile: true };
}

/** Finds the first reading of the project that the lockfile fits, or throws why it does not fit the first. */
async function fitLockfile(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile,
  options: ResolveOptions,
): Promise<{ reading: Reading; resolution: Resolution }> {
  let outdated: LockOutdated | undefined;
  for (const reading of readingsOf(subject, previous, options, undecidedScopes(context, subject))) {
    try {
      const resolution = await resolveAs(context, reading.root, previous, { ...options, locked: true });
      return { reading, resolution: { ...resolution, subject } };
    } catch (error) {
      if (!(error instanceof LockOutdated)) throw error;
      outdated ??= error;
    }
  }
  throw outdated ?? new Error("a project has at least one reading");
}

/** Resolves one reading of the project. With `locked`, it throws `LockOutdated` if the lockfile does not fit that. */
async function resolveAs(
  context: ResolveContext,
  subject: Root,
  previous: Lockfile | undefined,
  { locked = false, update, versions, dev, suites }: ResolveOptions,
): Promise<Resolution> {
  if (previous !== undefined && update === undefined && !dev && subject.package.devDependencies.length > 0) {
    const graph = await withoutTests(new ResolveState(context, subject, previous, true));
    if (graph !== undefined && pendingChanges({ subject, graph, previous }).length === 0) {
      return { subject, graph, previous };
    }
  }
  if (locked && previous === undefined) throw new LockOutdated("there is no lockfile yet");
  const state = new ResolveState(context, subject, previous, locked && update === undefined, update, versions);
  const graph = await untilSettled(state, { dev: true, suites }, update !== undefined);
  const resolution = { subject, graph, previous };
  const [change, ...others] = locked ? pendingChanges(resolution) : [];
  if (change !== undefined) throw new LockOutdated(change, { notes: abridged(others) });
  return resolution;
}

async function explainingLocked(subject: Root, work: () => Promise<Resolution>): Promise<Resolution> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof LockOutdated)) throw error;
    throw new ElbaError(`\`${basename(subject.lockfilePath)}\` would have to change, and \`--locked\` forbids that`, {
      place: error.place,
      notes: [error.message, ...error.notes],
      hints: ["run the command once without `--locked` or `--frozen`, and commit the lockfile"],
    });
  }
}

/** Returns the result of an attempt that the caller can do without, or else its error. */
function unlessFailed<T>({ signal }: ResolveContext, attempt: Promise<T>): Promise<T | ElbaError> {
  return attempt.catch((error: unknown) => {
    signal.throwIfAborted();
    if (error instanceof ElbaError) return error;
    throw error;
  });
}

/** Lists the reasons why the lockfile has to be written. The list is empty if it can stay. */
export function pendingChanges({ subject, graph, previous }: Resolution): string[] {
  return differences(previous, lockGraph(graph, previous), graph.root.name, dirname(subject.lockfilePath));
}

/** Writes the lockfile if it has to change, and returns whether it did. */
export function saveLockfile(resolution: Resolution): boolean {
  const { subject, graph, previous, keepsLockfile = false } = resolution;
  const directory = dirname(subject.lockfilePath);
  const lockfile = lockGraph(graph, previous, { dropsSpareRefs: true });
  const isValid = keepsLockfile ? hasSameExternals(previous, lockfile) : pendingChanges(resolution).length === 0;
  if (isValid) return false;
  const golden = goldenOnly(subject, lockfile);
  editText(subject.lockfilePath, (text) => formatLockfile(lockfile, directory, text, golden)).save();
  return true;
}

function abridged(changes: readonly string[]): readonly string[] {
  const shown = changes.slice(0, 50);
  return shown.length < changes.length ? [...shown, `and ${changes.length - shown.length} more changes`] : changes;
}

/** Repeats the pass until one ends without a restart. */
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

/** Resolves from the lockfile alone, without the dev-dependencies. Returns undefined if the lockfile does not fit. */
async function withoutTests(state: ResolveState): Promise<LockedGraph | undefined> {
  try {
    const fits = devDependenciesFit(new SourceResolver(state));
    return fits ? await untilSettled(state, { dev: false, suites: false }, false) : undefined;
  } catch (error) {
    if (error instanceof LockOutdated) return undefined;
    throw error;
  }
}

/** Returns whether the lockfile has exactly the root's dev-dependencies, as far as that shows without their files. */
function devDependenciesFit(resolver: SourceResolver): boolean {
  const { state, devRequests, root } = resolver;
  const locked = new Set(state.locked(root.name)?.devDependencies?.map(nameKey));
  const declared = new Set(devRequests.map(({ dependency }) => nameKey(dependency.name)));
  if ([...locked].some((key) => !declared.has(key))) return false;
  return devRequests.every((request) => isLockedForTests(resolver, request, locked));
}

function isLockedForTests(
  resolver: SourceResolver,
  request: DependencyEdge,
  lockedNames: ReadonlySet<NameKey>,
): boolean {
  const { state, declarations, pinning } = resolver;
  const { name } = request.dependency;
  const sources = declarations.sourcesFor(request);
  if (sources.length === 0 && declarations.rootEntries(name) !== undefined) return false;
  const entry = state.locked(name);
  if (entry === undefined) return sources.length === 0 && mayBeBuiltin(name, resolver.root.package.language);
  if (state.lockfile?.legacy !== true && !lockedNames.has(nameKey(name))) return false;
  const constraint = declarations.constraint(request);
  if (constraint !== undefined && !allows(constraint, entry.version)) return false;
  if (sources.length === 0) {
    return isBareName(name) && entry.collection !== undefined && state.accepts(entry.collection);
  }
  const { source } = entry;
  return sources.every((sourced) =>
    sourced.kind === "direct"
      ? pinning.isLocked(sourced)
      : source.kind === "index" && state.indexNames.locked(source.index)?.key === sourced.index.key,
  );
}
