/** When two sources are the same. Credentials and spelling play no part, so none of this can leak or vary by them. */
import type { Cache } from "../cache/cache";
import { canonicalGitUrl, redactUrl } from "../core/git-url";
import { downloadHere } from "../core/releases";
import type { ArchiveSource } from "../core/resolution";
import type { GitRef, PinnedSource, RequestedSource } from "../core/sources";
import { decodePercents } from "../core/written-path";
import { hashFields } from "../system/hash";

/** Raised when the same source would give other files than before. */
const layout = 1;

/** Names the content of a pinned source. A directory has no such name, since its files can change. */
export function contentId(pinned: Exclude<PinnedSource, { kind: "dir" }>): string {
  // The address counts for git because submodules can be relative to it.
  const fields = pinned.kind === "git" ? [canonicalGitUrl(pinned.url), pinned.commit] : [pinned.sha256];
  return hashFields(layout, pinned.kind, [...fields, ...variantOf(pinned)]).slice(0, 32);
}

/** What makes one commit or one checksum give other files than it usually does. */
export function variantOf(pinned: Exclude<PinnedSource, { kind: "dir" }>): string[] {
  if (pinned.kind === "git") return pinned.submodules === false ? ["without submodules"] : [];
  return pinned.asFile === undefined ? [] : [`as file ${pinned.asFile} ${fileNameOf(pinned)}`];
}

/** What a download is called if it is kept as a file. */
export function fileNameOf({ url, published }: ArchiveSource): string {
  const [address = ""] = ((published && downloadHere(published)?.url) ?? url).split("?", 1);
  const name = decodePercents(address.slice(address.lastIndexOf("/") + 1)).replace(/[\\/:\p{Cc}]/gu, "_");
  return /^\.*$/.test(name) ? "file" : name;
}

/** What a protocol is told besides the address, and so what its result depends on. */
export function callOf({ call }: ArchiveSource): string[] {
  const { version, tag } = call?.values ?? {};
  return [...(tag === undefined ? [] : [`tag=${tag}`]), ...(version === undefined ? [] : [`version=${version}`])];
}

/** Files are fetched once, even where one source holds both an index and a package. */
export function findCheckout(cache: Cache, pinned: Exclude<PinnedSource, { kind: "dir" }>): string | undefined {
  return cache.find("src", contentId(pinned)) ?? cache.find("indices", contentId(pinned));
}

export function requestId(requested: Exclude<RequestedSource, { kind: "dir" }>): string {
  const fields =
    requested.kind === "git"
      ? [canonicalGitUrl(requested.url), refId(requested.ref)]
      : [redactUrl(requested.url), requested.sha256, ...callOf(requested)];
  return hashFields(requested.kind, fields).slice(0, 32);
}

export function refId(ref: GitRef): string {
  return hashFields(ref.kind, ref.kind === "default" ? "" : ref.name).slice(0, 16);
}

/** A directory name that a person can recognise. It leaves out a name that came from a variable of `template`. */
export function repositoryId(url: string, template?: string): string {
  const canonical = canonicalGitUrl(url);
  const name = canonical.split("?", 1).join().split("/").at(-1) ?? "";
  const isWritten = template === undefined || template.toLowerCase().includes(name.toLowerCase());
  const readable = isWritten ? name.replace(/[^\w-]/g, "_").slice(0, 32) : "repository";
  return `${readable}-${hashFields(canonical).slice(0, 24)}`;
}
