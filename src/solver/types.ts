/** These types are the solver's input and output. A package name is a plain string, which is compared exactly. */
import type { Constraint } from "../core/constraint";
import type { Version } from "../core/version";

export type MaybePromise<T> = T | Promise<T>;

export interface Requirement {
  readonly name: string;
  readonly constraint: Constraint;
}

export interface Candidate {
  readonly version: Version;
  /** A yanked version is chosen only if it is the locked one. */
  readonly yanked?: boolean;
}

/** A provider returns this for a version that exists but cannot be chosen. */
export interface Unusable {
  /** The reason completes the sentence "`demo/json 1.0.0` cannot be used: ...". */
  readonly unusable: string;
}

/**
 * A provider tells the solver which packages exist. One solve asks each question at most once, and never asks about the
 * root. An answer that is not a promise costs no `await`. An exception ends the solve and reaches its caller.
 */
export interface Provider {
  /**
   * Returns a package's versions in any order, or undefined if there is no such package. The solver asks for all the
   * new dependencies of a version before it awaits any answer, so they can be fetched in parallel.
   */
  versions(name: string): MaybePromise<readonly Candidate[] | undefined>;
  /**
   * Returns the dependencies of one version, which is an object that `versions` returned. After a conflict the solver
   * asks about all versions of the package, to rule out many at once, so a version that is asked about may not be
   * chosen.
   */
  dependencies(name: string, version: Version): MaybePromise<readonly Requirement[] | Unusable>;
}

export interface SolveRequest {
  /** A package that depends on this name gets the root itself, so it must accept this version. */
  readonly root: { readonly name: string; readonly version: Version };
  /** These are the root's dependencies. A name may appear more than once. */
  readonly requirements: readonly Requirement[];
  /** The solver keeps these versions wherever it can. */
  readonly locked?: ReadonlyMap<string, Version>;
  /**
   * These packages are being updated and are not in `locked`. Locked packages move to make way for their newest
   * versions.
   */
  readonly updating?: ReadonlySet<string>;
  /**
   * A long search awaits this now and then, so that the caller can do other work, or cancel the search by rejecting.
   */
  readonly pause?: () => Promise<void>;
}

export interface Solution {
  readonly kind: "solved";
  /** This maps each package that the root needs, directly or not, to its version. The root is not included. */
  readonly versions: ReadonlyMap<string, Version>;
}

export interface Explanation {
  /** The message is one line, for the head of an error. */
  readonly message: string;
  /** The lines give the reasoning, one sentence each. There are none if the message says it all. */
  readonly lines: readonly string[];
  readonly hints: readonly string[];
  /** These are the request's own objects that take part in the conflict. The one most worth changing comes first. */
  readonly requirements: readonly Requirement[];
  /** The provider does not know these packages. Each chain runs from the root to the package that depends on one. */
  readonly unknown: readonly { readonly name: string; readonly chain: readonly string[] }[];
}
