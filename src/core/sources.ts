/** Where the files of a package or an index come from. Every path here is absolute. */
import type { Constraint } from "./constraint";

export type GitRef =
  /** The remote's default branch. */
  | { readonly kind: "default" }
  /** A tag if there is one of that name, else a branch or a commit. The `tag` key and a `#fragment` mean this. */
  | { readonly kind: "any"; readonly name: string }
  | { readonly kind: "branch"; readonly name: string }
  | { readonly kind: "rev"; readonly name: string };

/** A command from the settings that fetches the URLs that match its patterns. */
export interface Protocol {
  readonly name: string;
  readonly patterns: readonly string[];
  readonly command: string;
  readonly args: readonly string[];
}

export interface ProtocolCall {
  readonly protocol: Protocol;
  readonly values: { readonly name: string; readonly version?: string; readonly tag?: string };
}

export interface ReleaseRequest {
  readonly constraint?: Constraint;
  readonly prerelease: boolean;
}

export interface ReleaseDownload {
  /** Such as `linux-x64`, or `any`. */
  readonly platform: string;
  readonly url: string;
  /** GitHub's number for the file. The source has none. */
  readonly asset?: number;
  readonly sha256: string;
}

export interface ReleasePin {
  readonly tag: string;
  readonly prerelease: boolean;
  readonly downloads: readonly ReleaseDownload[];
}

export interface GitOptions {
  /** How many commits to fetch. By default one. */
  readonly depth?: number;
  readonly submodules?: boolean;
}

interface Templated {
  /** The address as the root's manifest has it, where that holds a `${VARIABLE}`. This is what gets locked. */
  readonly template?: string;
}

interface Directory extends Templated {
  readonly kind: "dir";
  readonly path: string;
  readonly writtenAbsolute: boolean;
}

interface Repository extends Templated, GitOptions {
  readonly kind: "git";
  readonly url: string;
}

/** Whatever is pinned by a checksum: an archive, a file, a release, or what a protocol fetches. */
interface Download extends Templated {
  readonly kind: "tar";
  readonly url: string;
  readonly writtenAbsolute: boolean;
  readonly call?: ProtocolCall;
  readonly release?: ReleaseRequest;
  readonly published?: ReleasePin;
  /** When the file is kept as it is. By default it has to be an archive. */
  readonly asFile?: "always" | "unless-archive";
}

/** What a manifest or an index asks for. Pinning it gives a `PinnedSource`, the only kind that a lockfile may hold. */
export type RequestedSource =
  Directory | (Repository & { readonly ref: GitRef }) | (Download & { readonly sha256?: string });

/** An index whose files are read one at a time, from below `url`, which ends in a slash. */
export interface SparseSource {
  readonly kind: "sparse";
  readonly url: string;
}

export type IndexSource = RequestedSource | SparseSource;

export type PinnedSource =
  Directory | (Repository & { readonly commit: string }) | (Download & { readonly sha256: string });

export type SourceKind = RequestedSource["kind"] | PinnedSource["kind"];

/** These kinds have a `url`, are pinned by a hash, and are fetched into the cache. A directory is used where it is. */
export type FetchedKind = Exclude<SourceKind, "dir">;

export type Requested<Kind extends SourceKind> = Extract<RequestedSource, { kind: Kind }>;
export type Pinned<Kind extends SourceKind> = Extract<PinnedSource, { kind: Kind }>;
