/**
 * The syntax of a download, which is `tar+URL#sha256=HEX` in a resolution and `url` in a manifest. The prefix is `url+`
 * if the URL is not for HTTP or a file. Despite its stored name, the kind `tar` covers everything that a checksum pins.
 */
import { ElbaError } from "../errors";
import { redactInvalidUrl, redactUrl } from "../git-url";
import type { Pinned, PinnedSource, Requested, RequestedSource } from "../sources";
import { fileUrlPath, formatFileUrl, formatPath, hasControlCharacter, isFileUrl, parseFileUrl } from "../written-path";
import { type SourceSyntax, splitFragment } from "./syntax";

type Location = Pick<Requested<"tar">, "url" | "writtenAbsolute">;

/** Matches an address that is not a plain download, such as that of a repository, a release or a protocol. */
const otherScheme = /^(?!https?:|file:)(?:[a-z][a-z0-9+.-]+:|\w[\w.-]*@[\w.-]+:)\S+$/i;

export const tarSyntax: SourceSyntax<"tar"> = {
  parse(resolution, base) {
    if (resolution.startsWith("tar+")) return archiveSource(resolution.slice("tar+".length), base);
    if (resolution.startsWith("url+")) return urlSource(resolution.slice("url+".length), base);
    return undefined;
  },

  format(source, base) {
    const url = formatUrl(source, base);
    return `${otherScheme.test(url) ? "url" : "tar"}+${url}${formatChecksum(source)}`;
  },

  manifestFields: (source, base) => ({ url: formatUrl(source, base) + formatChecksum(source) }),
  address: ({ url }) => redactUrl(url),
  keepsLocation: (written, { url, sha256 }) =>
    written.url === url && (sha256 === undefined || sha256 === written.sha256),
  isLocal: ({ url }) => isFileUrl(url),
  pathIfRelative: ({ url, writtenAbsolute }) => (isFileUrl(url) && !writtenAbsolute ? fileUrlPath(url) : undefined),
};

/** Parses the `http:`, `https:` or `file:` URL of an archive. Its checksum is `sha256`, a `#sha256=HEX`, or both. */
export function archiveSource(url: string, base: string, sha256?: string): Requested<"tar"> {
  const [address, fragment] = splitFragment(url);
  return makeDownload(parseArchiveUrl(address, base), address, fragment, sha256);
}

/** Parses a URL as `archiveSource` does, but accepts any scheme. */
export function urlSource(url: string, base: string, sha256?: string): Requested<"tar"> {
  if (!otherScheme.test(url) || hasControlCharacter(url)) return archiveSource(url, base, sha256);
  const [address, fragment] = splitFragment(url);
  return makeDownload({ url: address, writtenAbsolute: false }, address, fragment, sha256);
}

/** Returns the checksum of a download, if it has one. No other kind of source has a checksum. */
export function sourceChecksum(source: RequestedSource | PinnedSource): string | undefined {
  return source.kind === "tar" ? source.sha256 : undefined;
}

/** Replaces or removes the checksum of a download. Any other kind of source is returned unchanged. */
export function withChecksum(source: RequestedSource, sha256: string | undefined): RequestedSource {
  return source.kind === "tar" ? { ...source, sha256 } : source;
}

function makeDownload(
  location: Location,
  address: string,
  fragment: string | undefined,
  sha256: string | undefined,
): Requested<"tar"> {
  if (fragment !== undefined && !fragment.startsWith("sha256=")) {
    throw new ElbaError(`the URL of an archive cannot end in \`#${fragment}\``, {
      hints: ["write a checksum as `#sha256=HEX`, and any other `#` as `%23`"],
    });
  }
  const inUrl = fragment === undefined ? undefined : parseChecksum(fragment.slice("sha256=".length));
  const separate = sha256 === undefined ? undefined : parseChecksum(sha256);
  if (inUrl !== undefined && separate !== undefined && inUrl !== separate) {
    throw new ElbaError(`\`${redactUrl(address)}\` is given two different checksums`, { hints: ["remove one"] });
  }
  const checksum = inUrl ?? separate;
  return checksum === undefined ? { kind: "tar", ...location } : { kind: "tar", ...location, sha256: checksum };
}

function parseArchiveUrl(address: string, base: string): Location {
  if (isFileUrl(address)) {
    const { path, writtenAbsolute } = parseFileUrl(address, base);
    return { url: formatFileUrl(path), writtenAbsolute };
  }
  if (!/^https?:\/\/[^/]/i.test(address) || hasControlCharacter(address) || !URL.canParse(address)) {
    throw new ElbaError(`\`${redactInvalidUrl(address)}\` is not the URL of an archive`, {
      hints: ["write an `https://`, `http://` or `file://` URL; `file://../x.tar.gz` is a relative path"],
    });
  }
  return { url: new URL(address).href, writtenAbsolute: false };
}

function parseChecksum(text: string): string {
  if (/^[0-9a-f]{64}$/i.test(text)) return text.toLowerCase();
  throw new ElbaError(`\`${text}\` is not a SHA-256 checksum`, { hints: ["a checksum has 64 hexadecimal digits"] });
}

function formatUrl({ url, writtenAbsolute }: Location, base: string | undefined): string {
  return isFileUrl(url) ? formatFileUrl(formatPath({ path: fileUrlPath(url), writtenAbsolute }, base)) : redactUrl(url);
}

function formatChecksum({ sha256 }: Requested<"tar"> | Pinned<"tar">): string {
  return sha256 === undefined ? "" : `#sha256=${sha256}`;
}
