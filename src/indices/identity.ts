/** Decides when two sources are the same. Nothing here opens an index, so a locked build can afford to call it. */
import { redactUrl } from "../core/git-url";
import { formatDirect, syntaxOf } from "../core/resolution";
import type { IndexSource, PinnedSource } from "../core/sources";

type Source = IndexSource | PinnedSource;

/** Returns a text that is equal for all spellings of one location, whatever the ref or the checksum. */
export function addressOf(source: Source): string {
  const address = source.kind === "sparse" ? redactUrl(source.url) : syntaxOf(source).address(source);
  return `${source.kind}+${address}`;
}

/** Returns the address together with the ref, commit or checksum. */
export function identityOf(source: Source): string {
  const fragment = source.kind === "dir" ? undefined : formatDirect(source).split("#")[1];
  return fragment === undefined ? addressOf(source) : `${addressOf(source)}#${fragment}`;
}

/** Returns whether a source was written as a relative path, which means nothing away from the file that names it. */
export function isRelativeSource(source: Source): boolean {
  return source.kind !== "sparse" && syntaxOf(source).pathIfRelative(source) !== undefined;
}
