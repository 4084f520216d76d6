/** Works out what a ref means, given the refs that a remote lists. */
import { isCommit, isCommitPrefix } from "../../core/git-url";
import type { GitRef } from "../../core/sources";
import { hashFields } from "../../system/hash";

/** A listing maps full ref names, and `HEAD`, to commits. */
export type RefListing = ReadonlyMap<string, string>;

export interface RefTarget {
  readonly commit: string;
  /** A branch is met by any commit that it contains, anything else only by its own. */
  readonly isBranch: boolean;
}

/** Reads the output of `git ls-remote`, where a line that ends in `^{}` follows an annotated tag with its commit. */
export function parseListing(text: string): RefListing {
  const lines = text.matchAll(/^([0-9a-f]{40})\t([^\s^]+)(?:\^\{\})?$/gm);
  return new Map(Array.from(lines, ([, commit = "", name = ""]) => [name, commit]));
}

export function findRef(listing: RefListing, ref: GitRef): RefTarget | undefined {
  for (const name of candidateNames(ref)) {
    const commit = listing.get(name);
    if (commit !== undefined) return { commit, isBranch: name === "HEAD" || name.startsWith("refs/heads/") };
  }
  return undefined;
}

/** Returns a ref as the full or abbreviated hash of a commit, if it can be read as one. */
export function hashOf(ref: GitRef): string | undefined {
  return (ref.kind === "any" || ref.kind === "rev") && isCommitPrefix(ref.name) ? ref.name.toLowerCase() : undefined;
}

/** Returns the commit if the ref is a full hash, for which no remote has to be asked. */
export function fixedCommit(ref: GitRef): string | undefined {
  const hash = hashOf(ref);
  return hash !== undefined && isCommit(hash) ? hash : undefined;
}

export function abbreviates(ref: GitRef, commit: string): boolean {
  const hash = hashOf(ref);
  return hash !== undefined && commit.startsWith(hash);
}

/** Returns the name of a ref in the cache. */
export function refId(ref: GitRef): string {
  return hashFields(ref.kind, ref.kind === "default" ? "" : ref.name).slice(0, 16);
}

export function shortNames(listing: RefListing, kind: "heads" | "tags"): string[] {
  const prefix = `refs/${kind}/`;
  return [...listing.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
}

export function describeRef(ref: GitRef): string {
  if (ref.kind === "default") return "default branch";
  return `${{ any: "tag, branch or commit", branch: "branch", rev: "commit" }[ref.kind]} \`${ref.name}\``;
}

function candidateNames(ref: GitRef): string[] {
  switch (ref.kind) {
    case "default":
      return ["HEAD"];
    case "branch":
      return [`refs/heads/${ref.name}`];
    case "any":
      return [`refs/tags/${ref.name}`, `refs/heads/${ref.name}`, ref.name, `refs/${ref.name}`];
    case "rev":
      return [];
  }
}
