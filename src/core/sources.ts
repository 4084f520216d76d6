/** Where the files of a package or an index come from. Every path here is absolute. */

export type GitRef =
  /** The remote's default branch. */
  | { readonly kind: "default" }
  /** A tag if there is one of that name, else a branch or a commit. The `tag` key and a `#fragment` mean this. */
  | { readonly kind: "any"; readonly name: string }
  | { readonly kind: "branch"; readonly name: string }
  | { readonly kind: "rev"; readonly name: string };

/** What a manifest or an index asks for. Pinning it gives a `PinnedSource`, the only kind that a lockfile may hold. */
export type RequestedSource =
  | { readonly kind: "dir"; readonly path: string; readonly writtenAbsolute: boolean }
  | { readonly kind: "git"; readonly url: string; readonly ref: GitRef }
  | { readonly kind: "tar"; readonly url: string; readonly sha256?: string; readonly writtenAbsolute: boolean };

/** An index whose files are read one at a time, from below `url`, which ends in a slash. */
export interface SparseSource {
  readonly kind: "sparse";
  readonly url: string;
}

export type IndexSource = RequestedSource | SparseSource;

export type PinnedSource =
  | { readonly kind: "dir"; readonly path: string; readonly writtenAbsolute: boolean }
  | { readonly kind: "git"; readonly url: string; readonly commit: string }
  | { readonly kind: "tar"; readonly url: string; readonly sha256: string; readonly writtenAbsolute: boolean };
