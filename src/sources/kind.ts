/**
 * What a kind of source must implement. A kind has three parts, so that a command loads only the parts that it needs:
 *
 *     Part            Job                                     Implementations           Table
 *     SourceSyntax    parses, formats and identifies          core/source-syntax/       core/resolution.ts
 *     PinRules        compares with a pin, locks, reads back  sources/KIND/pin-rules.ts sources/pins.ts
 *     SourceFetcher   pins and checks out                     sources/KIND/             sources/fetcher.ts
 *
 * To add a kind, add it to `RequestedSource` and `PinnedSource` in `core/sources.ts`. The type checker then reports
 * each of the three tables, and the table of manifest keys in `manifest/elba/dependencies.ts`, until the kind is in it.
 *
 * Other code asks a source's kind through these tables. It tests `kind` itself only for what is true of one kind alone,
 * which is mostly that a directory is not fetched, has no pin and can change at any time.
 */
import type { FetchedKind, Pinned, PinnedSource, Requested, SourceKind } from "../core/sources";
import type { TomlNode } from "../system/toml/toml";
import type { CheckoutOptions } from "./options";

/** What a lockfile records about why a pin was taken. */
export interface LockRecord {
  /** These are the results of `PinRules.refs` for the requests that the pin was taken for. */
  readonly refs: readonly string[] | undefined;
  /** This is true for a lockfile of elba 0.3.3, which records no refs. */
  readonly legacy: boolean;
}

/**
 * How a fetched kind is pinned and locked. Nothing here does I/O, so a locked build needs no network. The results of
 * `contentFields`, `requestFields`, `variant`, `refs` and the lock methods are stored, and must not change.
 */
export interface PinRules<Kind extends FetchedKind> {
  /** This says what the hash of a pin is. It is also the key under which an index package's hash is locked. */
  readonly hashKey: "commit" | "checksum";
  /** This is true if the remote may accept a pin that the lockfile cannot vouch for, as a branch does an old commit. */
  readonly hasHistory: boolean;
  /** This is true if two requests with the same resolution accept the same pins. */
  readonly resolutionIsComplete: boolean;

  hash(pin: Pinned<Kind>): string;
  /** Returns the hash that a request states in full, for which no remote has to be asked. */
  fixedHash(request: Requested<Kind>): string | undefined;
  pinTo(request: Requested<Kind>, hash: string): Pinned<Kind>;
  /** Returns a request that only this pin meets. */
  asRequest(pin: Pinned<Kind>): Requested<Kind>;
  /** Adds to a locked pin the options of a request, which say how to fetch it and which a lockfile does not hold. */
  withOptions(pin: Pinned<Kind>, request: Requested<Kind>): Pinned<Kind>;

  /** Returns the values that decide which files a pin gives. They name its entry in the cache. */
  contentFields(pin: Pinned<Kind>): string[];
  /** Describes the options that make one hash give other files than it usually does. */
  variant(pin: Pinned<Kind>): string[];
  /** Returns the values that decide which pin a request gets. The cache keeps the last such pin under them. */
  requestFields(request: Requested<Kind>): (string | undefined)[];

  /** Returns whether a pin is known to meet a request. `record` is given if the pin is the lockfile's. */
  meets(request: Requested<Kind>, pin: Pinned<Kind>, record: LockRecord | undefined): boolean;
  /** Returns whether a request names the pin by the start of its hash. */
  abbreviates(request: Requested<Kind>, pin: Pinned<Kind>): boolean;
  /** Returns whether a locked pin may stay although the request now gives another address. */
  survivesMove(request: Requested<Kind>, pin: Pinned<Kind>): boolean;
  /** Returns whether a locked pin that does not meet the request should be extended rather than replaced. */
  extendsPin(request: Requested<Kind>): boolean;

  /** Describes what a request asks for besides its address, as the `refs` of a lockfile entry hold it. */
  refs(request: Requested<Kind>): string[];
  /** Returns whether `meets` needs those refs to recognise the request's pin later. */
  needsRefs(request: Requested<Kind>): boolean;
  /** Returns the resolution in the `id` of a lockfile entry. An address with variables is written unexpanded. */
  lockedResolution(pin: Pinned<Kind>, base: string): string;
  /** Returns the other keys of a lockfile entry that belong to the pin. Undefined values are left out. */
  lockedFields(pin: Pinned<Kind>): Readonly<Record<string, unknown>>;
  /** Reads a pin back from its parsed resolution and its entry. Returns undefined if the entry lacks the hash. */
  readLocked(resolution: Requested<Kind>, entry: TomlNode): Pinned<Kind> | undefined;
  /** This is the error message for an entry that lacks the hash. */
  readonly unpinnedMessage: string;
}

/**
 * How a kind is fetched. One instance serves one operation. It must load its network code with a dynamic import, only
 * when the cache cannot answer, and it must make no request while offline.
 */
export interface SourceFetcher<Kind extends SourceKind> {
  /** Returns `previous` if that still meets the request, and otherwise pins what the source has now. */
  pin(request: Requested<Kind>, previous: PinnedSource | undefined, options: CheckoutOptions): Promise<Pinned<Kind>>;
  /** Returns whether a pin of any kind meets the request. Unlike `PinRules.meets`, this may ask the remote. */
  meets(request: Requested<Kind>, pin: PinnedSource, options: CheckoutOptions): Promise<boolean>;
  /** Returns the directory that holds the pin's files, after fetching them if necessary. */
  checkout(pin: Pinned<Kind>, options: CheckoutOptions): Promise<string>;
}
