/**
 * Decides whether a local module can keep its output although something that it imports has changed. This file finds
 * the earlier and the present state of each module that the compiler loads, and the compiler's judge compares them.
 */
import { join } from "node:path";
import type { ImporterJudge, ImporterQuery, LocatedModule, OutputFile } from "../../compilers/compiler";
import { transitiveClosure } from "../../core/closure";
import { codeOf } from "../../manifest/source/literate";
import type { BuildContext } from "../context";
import { isDone, isSourceModule, type Module, type SourceModule } from "../graph/graph";
import { findCompiled, findInGraph } from "../graph/loading";
import { type LoadedModule, type ModuleRecord, shortHash } from "./record";
import { findUnconfirmed } from "./unchecked";

export interface ImporterVerdict {
  readonly keep: boolean;
  /** Whether only a quick build may keep it, and then as an unchecked importer. */
  readonly canWait?: boolean;
  /** The reason, as `--explain` gives it. It is missing where the fingerprint says all that there is to say. */
  readonly reason?: string;
}

function isLocal(module: Module): module is SourceModule {
  return isSourceModule(module) && module.unit.local;
}

/**
 * Returns the direct imports of a module, and what the local ones among them import publicly. The output hash of any
 * other module covers its own imports. The result is `undefined` if the public imports of a local module are unknown.
 */
function findLoaded(module: SourceModule): Module[] | undefined {
  const publicImportsOf = (other: SourceModule) => other.unit.recordOf(other)?.publicImports;
  const reexported = (other: Module): Module[] =>
    isLocal(other) ? other.imports.filter(({ name }) => publicImportsOf(other)?.includes(name)) : [];
  const loaded = [...transitiveClosure(module.imports, reexported)];
  return loaded.filter(isLocal).every((other) => publicImportsOf(other) !== undefined) ? loaded : undefined;
}

/** A local module that is not done yet is described by the output that it has now. */
function describe(module: Module): LoadedModule {
  const file = isLocal(module) ? module.unit.recordOf(module)?.file : undefined;
  if (file === undefined) return [module.name, shortHash(module.outputHash ?? "")];
  return [module.name, shortHash(file.hash), file.cachedAs];
}

export function describeLoaded(module: SourceModule): LoadedModule[] | undefined {
  return findLoaded(module)?.map(describe);
}

/** The caller has checked that `record` is of this very source and toolchain, and that its outputs are untouched. */
export function judgeImporter(
  module: SourceModule,
  record: ModuleRecord,
  judge: ImporterJudge,
  context: BuildContext,
): ImporterVerdict {
  const loaded = findLoaded(module);
  if (loaded === undefined || record.loaded === undefined) return { keep: false };
  const earlier = new Map(record.loaded.map((state) => [state[0], state]));
  const changed = loaded.filter((other) => earlier.get(other.name)?.[1] !== describe(other)[1]);
  const [first] = changed;
  if (first === undefined) {
    return loaded.length === earlier.size ? { keep: true, reason: "no module that it loads changed" } : { keep: false };
  }

  const located = locateLocal(loaded, context);
  for (const other of changed) {
    const present = located.get(other.name);
    if (present === undefined) return { keep: false };
    const before = findCachedOutput(earlier.get(other.name), context);
    // A warning may quote a position in the other module, which the judge does not compare.
    if (before === undefined || record.printed.includes(`${other.name}:`)) return { keep: false };
    located.set(other.name, { ...present, before });
  }

  const objection = judge.whyRecompile(makeQuery(module, record, located, context));
  const cause = `\`${first.name}\`${changed.length > 1 ? ` and ${changed.length - 1} more` : ""} changed`;
  if (objection === undefined) return { keep: true, reason: `${cause}, but in nothing that it can see` };
  const { reason, canWait } = objection;
  return canWait && context.importerRule === "quick"
    ? { keep: true, canWait, reason: `${cause}, and it is left unchecked although ${reason}` }
    : { keep: false, canWait, reason: `${cause}, and ${reason}` };
}

/** Lets the judge start on a module that loads one which is being compiled, and tells whether this module does. */
export function prepareImporter(
  module: SourceModule,
  record: ModuleRecord,
  judge: ImporterJudge,
  context: BuildContext,
  isRunning: (module: Module) => boolean,
): boolean {
  const loaded = findLoaded(module) ?? [];
  if (!loaded.some((other) => isLocal(other) && isRunning(other))) return false;
  judge.prepare(makeQuery(module, record, locateLocal(loaded, context), context));
  return true;
}

function makeQuery(
  module: SourceModule,
  record: ModuleRecord,
  located: ReadonlyMap<string, LocatedModule>,
  context: BuildContext,
): ImporterQuery {
  return {
    source: codeOf(module.source.bytes.toString(), module.source.path, context.compiler.language),
    output: outputOf(module, context),
    hasWarnings: record.printed !== "",
    mayWait: context.importerRule === "quick",
    locate: (name) => located.get(name) ?? locateUnchanging(name, module, context),
  };
}

/** Nothing has checked the output of a module that is not done yet, so the cache's copy stands in for it. */
function locateLocal(loaded: readonly Module[], context: BuildContext): Map<string, LocatedModule> {
  const located = new Map<string, LocatedModule>();
  for (const module of loaded.filter(isLocal)) {
    const after = isDone(module) ? outputOf(module, context) : findCachedOutput(describe(module), context);
    if (after !== undefined) located.set(module.name, { isLocal: true, after });
  }
  return located;
}

function compiledPath(name: string, directory: string, { compiler }: BuildContext): string {
  return join(directory, compiler.outputsOf(name)[0] ?? "");
}

function outputOf(module: SourceModule, context: BuildContext): OutputFile {
  return { path: compiledPath(module.name, module.directory, context), key: describe(module)[1] };
}

function findCachedOutput(state: LoadedModule | undefined, context: BuildContext): OutputFile | undefined {
  if (state?.[2] === undefined) return undefined;
  const [name, key, cachedAs] = state;
  const directory = context.cache.find("modules", cachedAs);
  const path = directory === undefined ? findUnconfirmed(context, key) : compiledPath(name, directory, context);
  return path === undefined ? undefined : { path, key };
}

/** Finds a module of a fetched or an installed library. A local module that no record covers is not found. */
function locateUnchanging(name: string, { unit }: SourceModule, context: BuildContext): LocatedModule | undefined {
  const inGraph = findInGraph(name, unit);
  const path = inGraph !== undefined && isLocal(inGraph) ? undefined : findCompiled(name, unit, context);
  return path === undefined ? undefined : { isLocal: false, after: { path, key: path } };
}
