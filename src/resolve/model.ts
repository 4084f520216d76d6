/**
 * The words that the parts of resolving share.
 *
 * A *request* is one package asking for another. A *wish* is a request once its source is known. A *binding* is what a
 * name stands for in the graph: each name has one, and every request for the name must be content with it.
 */
import type { Settings } from "../config/settings";
import { ElbaError, type Place } from "../core/errors";
import type { Report } from "../core/events";
import type { PackageName } from "../core/names";
import type { IndexSource, PinnedSource, RequestedSource } from "../core/sources";
import type { Version } from "../core/version";
import type { IndexSet } from "../indices/index-set";
import type { Dependency, Package } from "../manifest/package";
import type { Fetcher } from "../sources/fetcher";
import type { IndexPin } from "./lockfile/lockfile";
import type { SourceClassifier } from "./source-classifier";
import type { CompilerFacts, Origin } from "./source-graph";
import type { SourceStore } from "./store";

/** What resolving is given to work with. The two functions are called only when there is no other way. */
export interface ResolveContext {
  readonly settings: Pick<Settings, "indices" | "collections" | "collection" | "limits">;
  readonly report: Report;
  readonly signal: AbortSignal;
  readonly fetcher: Fetcher;
  readonly store: SourceStore;
  readonly classifier: SourceClassifier;
  readonly indices: () => Promise<IndexSet>;
  readonly compiler: () => Promise<CompilerFacts>;
}

export interface DependencyEdge {
  readonly dependency: Dependency;
  /** The names from the root to the package that asks. */
  readonly chain: readonly PackageName[];
  /** Absent where an entry of an index asks. */
  readonly dependent?: DirectPackage;
}

export interface IndexRef {
  readonly source: IndexSource;
  /** Equal for all spellings of one index. */
  readonly key: string;
  /** Its alias, or else its direct resolution as seen from the lockfile. */
  readonly label: string;
}

interface SourcedDependencyBase {
  readonly request: DependencyEdge;
  /** Where the source is given, if a file that the user can open gives it. */
  readonly place?: Place;
  /** Content with any binding that another request has made. */
  readonly weak?: boolean;
  /** The root gives this source, so no other package has a say in it. */
  readonly overridden?: boolean;
}

export interface DirectDependency extends SourcedDependencyBase {
  readonly kind: "direct";
  readonly source: RequestedSource;
  /** The only pin that will do: that of the tree around a path dependency, or that which a collection once gave. */
  readonly fixed?: PinnedSource;
  /** Where to look for the package, from the top of the source. */
  readonly directory?: string;
  readonly ipkg?: string;
  readonly collection?: string;
}

export interface IndexDependency extends SourcedDependencyBase {
  readonly kind: "index";
  readonly index: IndexRef;
}

export type SourcedDependency = DirectDependency | IndexDependency;

/** A package whose source has one version, and whose manifest has been read. */
export interface DirectPackage {
  readonly kind: "direct";
  readonly name: PackageName;
  readonly package: Package;
  readonly origin: Origin;
  readonly pinned: PinnedSource;
  /** All that the pin was found to meet. The first brought the package in; the root and its suites have none. */
  readonly wishes: DirectDependency[];
  /** Whether its pin is the lockfile's. */
  readonly kept: boolean;
  /** A suite, a package of a collection, or something that these brought in: its `pack.toml` rules over nothing. */
  readonly weakOverrides: boolean;
  /** Whether a collection vouches for what it depends on. */
  readonly fromCollection: boolean;
  readonly requests: DependencyEdge[];
}

export interface BuiltinLibrary {
  readonly kind: "bundled";
  readonly name: PackageName;
  /** Absent where no compiler is installed. */
  readonly version?: Version;
  /** Somebody installed it beside the compiler's own libraries. */
  readonly unmanaged: boolean;
}

export type Binding = DirectPackage | BuiltinLibrary | IndexDependency;

/** The version that was chosen of a package in an index. */
export interface IndexPackage {
  readonly kind: "index";
  readonly name: PackageName;
  readonly version: Version;
  readonly index: IndexRef;
  /** Its first download adds the checksum or the commit, where the entry has none. */
  pin: IndexPin;
  readonly requests: readonly DependencyEdge[];
}

/** The lockfile does not fit, and this attempt may not look any further. */
export class LockOutdated extends ElbaError {}

/** Something came to light that earlier choices did not take into account. */
export class Restart extends Error {}

/** As much of a request as tells how a package came to be needed. */
type Route = Pick<DependencyEdge, "chain"> & { readonly dependency: Pick<Dependency, "name"> };

export function formatChain({ chain, dependency }: Route): string {
  return [...chain, dependency.name].map((name) => `\`${name}\``).join(" -> ");
}

/** Gives a failure of `work` the place and the chain of the request that it was for. */
export async function onBehalfOf<T>(request: Route, place: Place | undefined, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof ElbaError) || error.constructor !== ElbaError) throw error;
    throw new ElbaError(error.message, {
      place: error.place ?? place,
      notes: [...error.notes, ...(request.chain.length > 1 ? [`needed by way of ${formatChain(request)}`] : [])],
      hints: error.hints,
      output: error.output,
      cause: error.cause,
    });
  }
}

/** Like `Promise.all`, but nothing is left running, and the failure that counts is the first in the list, not in time. */
export async function allInOrder<T>(work: readonly Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(work)).map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}
