/**
 * The types that the parts of the resolver share.
 *
 * A request (`DependencyEdge`) is one package asking for another. A `SourcedDependency` is a request whose source is
 * known. A `Binding` is what a name means in the graph. Each name has one binding, which must meet every request for
 * it.
 */
import type { Settings } from "../config/settings";
import { ElbaError, Interrupted, type Place } from "../core/errors";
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

/** The services that the resolver uses. `indices` and `compiler` are slow, so they are called only when necessary. */
export interface ResolveContext {
  readonly settings: Pick<Settings, "indices" | "collections" | "collection" | "limits">;
  /** This collection is tried in place of any that is named or locked. */
  readonly trialCollection?: string;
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
  /** The chain lists the names from the root to the package that asks. */
  readonly chain: readonly PackageName[];
  /** The dependent is undefined if the request comes from an entry of an index. */
  readonly dependent?: DirectPackage;
}

export interface IndexRef {
  readonly source: IndexSource;
  /** The key is equal for all spellings of one index. */
  readonly key: string;
  /** The label is the index's alias, or else its resolution relative to the lockfile. */
  readonly label: string;
}

interface SourcedDependencyBase {
  readonly request: DependencyEdge;
  /** This is where the source is written, if that is a file that the user can open. */
  readonly place?: Place;
  /** A weak dependency accepts any binding that another request has made. */
  readonly weak?: boolean;
  /** This is true if the root gives the source, in which case no other package can change it. */
  readonly overridden?: boolean;
}

export interface DirectDependency extends SourcedDependencyBase {
  readonly kind: "direct";
  readonly source: RequestedSource;
  /**
   * If this is set, no other pin is accepted. It is the pin of the tree around a path dependency, or a collection's.
   */
  readonly fixed?: PinnedSource;
  /** The package is searched for in this directory, relative to the top of the source. */
  readonly directory?: string;
  readonly ipkg?: string;
  readonly collection?: string;
  /** These are the keys of a partial `pack.toml` entry, which changed the collection's. */
  readonly custom?: readonly string[];
  /** This is true if the user's global `pack.toml` decided the source. */
  readonly global?: boolean;
  /** This is true if the source is an entry of a `pack.toml` or of a collection. */
  readonly fromPack?: boolean;
}

/** A source that takes the place of the package with any of these names. */
export interface Substitute extends Pick<DirectDependency, "source" | "ipkg" | "collection"> {
  readonly names: readonly PackageName[];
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
  /**
   * These are the dependencies that the pin meets. The first brought the package in. The root and its suites have none.
   */
  readonly requestedBy: DirectDependency[];
  /** This is true if the pin comes from the lockfile. */
  readonly kept: boolean;
  /**
   * This is true for a suite, a package of a collection, and whatever these bring in. The sources that `pack.toml`
   * files give for its requests are weak.
   */
  readonly weakOverrides: boolean;
  /** This is true if the package comes from a collection, which then also supplies its dependencies. */
  readonly fromCollection: boolean;
  readonly requests: DependencyEdge[];
}

export interface BuiltinLibrary {
  readonly kind: "bundled";
  readonly name: PackageName;
  /** The version is undefined if no compiler is installed. */
  readonly version?: Version;
  /** This is true for a library that somebody installed beside the built-in ones. */
  readonly unmanaged: boolean;
}

export type Binding = DirectPackage | BuiltinLibrary | IndexDependency;

/** The version that was chosen of a package in an index. */
export interface IndexPackage {
  readonly kind: "index";
  readonly name: PackageName;
  readonly version: Version;
  readonly index: IndexRef;
  /** The first download adds the checksum or the commit to the pin, if the index's entry has none. */
  pin: IndexPin;
  readonly requests: readonly DependencyEdge[];
}

/** Thrown when the lockfile does not fit the manifests. It is fatal only if nothing but the lockfile may be used. */
export class LockOutdated extends ElbaError {}

/** Thrown to start the pass again, after `ResolveState` has learned something that earlier choices ignored. */
export class Restart extends Error {}

/** The part of a request that tells how a package came to be needed. */
type Route = Pick<DependencyEdge, "chain"> & { readonly dependency: Pick<Dependency, "name"> };

export function formatChain({ chain, dependency }: Route): string {
  return [...chain, dependency.name].map((name) => `\`${name}\``).join(" -> ");
}

/** Runs `work`, and adds the place and the chain of the request to any error that it throws. */
export async function onBehalfOf<T>(request: Route, place: Place | undefined, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof ElbaError) || error instanceof Interrupted) throw error;
    const chain = request.chain.length > 1 ? [`needed by way of ${formatChain(request)}`] : [];
    throw error.with({ place: error.place ?? withoutSecretLine(place), notes: [...error.notes, ...chain] });
  }
}

/** A failed download often ends up in a public log, so a line whose URL has a login or a query is not quoted. */
function withoutSecretLine(place: Place | undefined): Place | undefined {
  const maySpill = place?.text !== undefined && /https?:\/\/(?:[^\s"'/]*@|[^\s"']*\?)/i.test(place.text);
  return maySpill ? { ...place, text: undefined } : place;
}

/** Works like `Promise.all`, but waits for every promise and throws the failure that is first in the list. */
export async function allInOrder<T>(work: readonly Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(work)).map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}
