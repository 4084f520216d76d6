/** When two sources are the same one. Nothing here opens an index, so a locked build can afford it. */
import { canonicalGitUrl, isLocalGitUrl, redactUrl } from "../core/git-url";
import { formatDirect } from "../core/resolution";
import type { IndexSource, PinnedSource } from "../core/sources";
import { isFileUrl } from "../core/written-path";

type Source = IndexSource | PinnedSource;

/** Equal for all spellings of one directory, repository or archive, whatever the ref or the checksum. */
export function addressOf(source: Source): string {
  switch (source.kind) {
    case "dir":
      return `dir+${source.path}`;
    case "git":
      return `git+${canonicalGitUrl(source.url)}`;
    case "tar":
    case "sparse":
      return `${source.kind}+${redactUrl(source.url)}`;
  }
}

/** Like `addressOf`, but it tells refs, commits and checksums apart. */
export function identityOf(source: Source): string {
  const fragment = source.kind === "dir" ? undefined : formatDirect(source).split("#")[1];
  return fragment === undefined ? addressOf(source) : `${addressOf(source)}#${fragment}`;
}

/** Whether a source was written as a relative path, which means nothing away from the file that names it. */
export function isRelativeSource(source: Source): boolean {
  switch (source.kind) {
    case "dir":
      return !source.writtenAbsolute;
    case "git":
      return isLocalGitUrl(source.url) && !isFileUrl(source.url);
    case "tar":
      return isFileUrl(source.url) && !source.writtenAbsolute;
    case "sparse":
      return false;
  }
}
