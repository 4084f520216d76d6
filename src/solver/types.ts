/** What the solver is given and what it answers. A package is a string here, compared exactly and printed as it is. */
import type { Constraint } from "../core/constraint";
import type { Version } from "../core/version";

export type MaybePromise<T> = T | Promise<T>;

export interface Requirement {
  readonly name: string;
  readonly constraint: Constraint;
}

export interface Candidate {
  readonly version: Version;
  /** A yanked version is chosen only where it is the locked one. */
  readonly yanked?: boolean;
}

/** A version that exists and cannot be chosen. */
export interface Unusable {
  /** Completes "`demo/json 1.0.0` cannot be used: ...". */
  readonly unusable: string;
}

/**
 * Where packages come from. One solve asks each question at most once, and never about the root. An answer that is not
 * a promise costs no `await`. An exception ends the solve and reaches its caller.
 */
export interface Provider {
  /**
   * A package's versions in any order, or `undefined` if there is no such package. All the packages that one version
   * newly brings in are asked for before any answer is awaited, so they can be fetched in parallel.
   */
  versions(name: string): MaybePromise<readonly Candidate[] | undefined>;
  /**
   * What one version needs; `version` is an object that `versions` gave. After a conflict this is asked of all the
   * package's versions, to rule out many at once, so being asked does not mean being chosen.
   */
  dependencies(name: string, version: Version): MaybePromise<readonly Requirement[] | Unusable>;
}

export interface SolveRequest {
  /** A package that depends on this name gets the root itself, so it must accept this version. */
  readonly root: { readonly name: string; readonly version: Version };
  /** What the root needs. A name may appear more than once. */
  readonly requirements: readonly Requirement[];
  /** Versions to keep wherever that is possible. */
  readonly locked?: ReadonlyMap<string, Version>;
  /** Packages being updated, which `locked` leaves out. Locked packages give way to their newest versions. */
  readonly updating?: ReadonlySet<string>;
  /** Awaited now and then in a long search, so that the caller can attend to other things, or end it by rejecting. */
  readonly pause?: () => Promise<void>;
}

export interface Solution {
  readonly kind: "solved";
  /** The version of each package that the root needs, directly or not. The root is not among them. */
  readonly versions: ReadonlyMap<string, Version>;
}

export interface Explanation {
  /** One line, for the head of an error. */
  readonly message: string;
  /** The reasoning, one sentence a line. Empty when the message says it all. */
  readonly lines: readonly string[];
  readonly hints: readonly string[];
  /** The request's own objects that take part in the conflict, first the one most worth changing. */
  readonly requirements: readonly Requirement[];
  /** Packages that the provider does not know. A chain runs from the root to the package that asked for it. */
  readonly unknown: readonly { readonly name: string; readonly chain: readonly string[] }[];
}
