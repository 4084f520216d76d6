/**
 * The types that say where the files of a package or an index come from. Every path in them is absolute.
 * `sources/kind.ts` explains what each kind of source implements, and how to add one.
 */
import type { Constraint } from "./constraint";

export type GitRef =
  /** This ref is the remote's default branch. */
  | { readonly kind: "default" }
  /** This ref is a tag if one has that name, and otherwise a branch or a commit. `tag` and `#NAME` mean this. */
  | { readonly kind: "any"; readonly name: string }
  | { readonly kind: "branch"; readonly name: string }
  | { readonly kind: "rev"; readonly name: string };

/** A protocol is a command from the settings that fetches the URLs which match its patterns. */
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
  /** The platform is a name such as `linux-x64`, or `any`. */
  readonly platform: string;
  readonly url: string;
  /** This is GitHub's id for the file. A release's source archive has none. */
  readonly asset?: number;
  readonly sha256: string;
}

export interface ReleasePin {
  readonly tag: string;
  readonly prerelease: boolean;
  readonly downloads: readonly ReleaseDownload[];
}

export interface GitOptions {
  /** The depth is the number of commits to fetch. The default is one. */
  readonly depth?: number;
  readonly submodules?: boolean;
}

interface Templated {
  /**
   * The template is the address as the manifest has it, if that holds a `${VARIABLE}`. The lockfile stores this form.
   */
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

/** A download is anything that a checksum pins: an archive, a file, a release, or what a protocol fetches. */
interface Download extends Templated {
  readonly kind: "tar";
  readonly url: string;
  readonly writtenAbsolute: boolean;
  readonly call?: ProtocolCall;
  readonly release?: ReleaseRequest;
  readonly published?: ReleasePin;
  /** This says when the file is kept as it is and not unpacked. By default it has to be an archive. */
  readonly asFile?: "always" | "unless-archive";
}

/**
 * A source as a manifest or an index asks for it. Pinning it gives a `PinnedSource`, which is what a lockfile holds.
 */
export type RequestedSource =
  Directory | (Repository & { readonly ref: GitRef }) | (Download & { readonly sha256?: string });

/** A sparse index is read one file at a time from below `url`, which ends in a slash. */
export interface SparseSource {
  readonly kind: "sparse";
  readonly url: string;
}

export type IndexSource = RequestedSource | SparseSource;

export type PinnedSource =
  Directory | (Repository & { readonly commit: string }) | (Download & { readonly sha256: string });

export type SourceKind = RequestedSource["kind"];

/** These kinds have a `url`, are pinned by a hash, and are fetched into the cache. A directory is used where it is. */
export type FetchedKind = Exclude<SourceKind, "dir">;

export type Requested<Kind extends SourceKind> = Extract<RequestedSource, { kind: Kind }>;
export type Pinned<Kind extends SourceKind> = Extract<PinnedSource, { kind: Kind }>;
