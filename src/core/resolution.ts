/**
 * Resolution strings: `dir+PATH`, `git+URL#REF` and `tar+URL#sha256=HEX` say where files are, and `index+` before one
 * of them, or before `sparse+URL`, names an index. Parsed values keep their credentials, for the request; formatted
 * ones never have any.
 */
import { ElbaError } from "./errors";
import { formatGitUrl, isLocalGitUrl, makeGitRef, parseGitUrl, redactInvalidUrl, redactUrl } from "./git-url";
import type { GitRef, IndexSource, PinnedSource, RequestedSource } from "./sources";
import {
  fileUrlPath,
  formatFileUrl,
  hasControlCharacter,
  isFileUrl,
  parseFileUrl,
  parsePath,
  relativePath,
  withoutTrailingSlashes,
} from "./written-path";

export interface IndexResolution {
  readonly kind: "index";
  readonly source: IndexSource;
}

export type ArchiveSource = Extract<RequestedSource, { kind: "tar" }>;

/** An address that is not for a plain download: that of a repository, a release, or one for a protocol. */
const otherScheme = /^(?!https?:|file:)(?:[a-z][a-z0-9+.-]+:|\w[\w.-]*@[\w.-]+:)\S+$/i;
const refPrefix = /^(branch|rev|tag)=/;

/** Parses a direct resolution. Relative paths are taken from the absolute directory `base`. */
export function parseDirect(text: string, base: string): RequestedSource {
  const rest = text.slice(4);
  if (hasControlCharacter(text)) throw notAResolution(text, "remove the control character from it");
  if (text.startsWith("dir+")) {
    if (rest === "") throw notAResolution(text, "write a path after `dir+`; `dir+.` is this directory");
    return { kind: "dir", ...parsePath(rest, base) };
  }
  if (text.startsWith("git+")) {
    const [address, fragment] = splitFragment(rest);
    return { kind: "git", url: parseGitUrl(address, base), ref: parseRef(fragment) };
  }
  if (text.startsWith("tar+")) return archiveSource(rest, base);
  if (text.startsWith("url+")) return urlSource(rest, base);
  throw notAResolution(text, "start it with `dir+`, `git+` or `tar+`");
}

/** With a `base`, paths are printed relative to it unless they were written absolute. */
export function formatDirect(source: IndexSource | PinnedSource, base?: string): string {
  switch (source.kind) {
    case "sparse":
      return `sparse+${redactUrl(source.url)}`;
    case "dir":
      return `dir+${shownPath(source.path, source.writtenAbsolute, base)}`;
    case "git":
      return `git+${formatGitUrl(source.url, base)}${"commit" in source ? `#${source.commit}` : formatRef(source.ref)}`;
    case "tar": {
      const url = isFileUrl(source.url)
        ? formatFileUrl(shownPath(fileUrlPath(source.url), source.writtenAbsolute, base))
        : redactUrl(source.url);
      const address = `${otherScheme.test(url) ? "url" : "tar"}+${url}`;
      return source.sha256 === undefined ? address : `${address}#sha256=${source.sha256}`;
    }
  }
}

export function parseIndexResolution(text: string, base: string): IndexResolution {
  if (!text.startsWith("index+")) {
    throw new ElbaError(`\`${redactInvalidUrl(text)}\` is not the resolution of an index`, {
      hints: ["start it with `index+sparse+`, `index+dir+`, `index+git+` or `index+tar+`"],
    });
  }
  return { kind: "index", source: parseIndexSource(text.slice("index+".length), base) };
}

/** Parses what follows `index+`. */
export function parseIndexSource(text: string, base: string): IndexSource {
  if (!text.startsWith("sparse+")) return parseDirect(text, base);
  const address = text.slice("sparse+".length);
  if (!/^https?:\/\/[^/?#][^?#]*$/i.test(address) || hasControlCharacter(address) || !URL.canParse(address)) {
    throw notAResolution(text, "write an `https://` or `http://` URL after `sparse+`, with no `?` or `#`");
  }
  return { kind: "sparse", url: `${withoutTrailingSlashes(new URL(address).href)}/` };
}

export function formatIndexResolution(resolution: IndexResolution, base?: string): string {
  return `index+${formatDirect(resolution.source, base)}`;
}

/** An archive at an `http:`, `https:` or `file:` URL. The checksum may be given apart, or as `#sha256=HEX`. */
export function archiveSource(url: string, base: string, sha256?: string): ArchiveSource {
  return withChecksum(url, sha256, (address) => parseArchiveUrl(address, base));
}

/** Like `archiveSource`, for a URL of any scheme. */
export function urlSource(url: string, base: string, sha256?: string): ArchiveSource {
  if (!otherScheme.test(url) || hasControlCharacter(url)) return archiveSource(url, base, sha256);
  return withChecksum(url, sha256, (address) => ({ url: address, writtenAbsolute: false }));
}

function withChecksum(
  url: string,
  sha256: string | undefined,
  locate: (address: string) => Pick<ArchiveSource, "url" | "writtenAbsolute">,
): ArchiveSource {
  const [address, fragment] = splitFragment(url);
  const location = locate(address);
  if (fragment !== undefined && !fragment.startsWith("sha256=")) {
    throw new ElbaError(`the URL of an archive cannot end in \`#${fragment}\``, {
      hints: ["write a checksum as `#sha256=HEX`, and any other `#` as `%23`"],
    });
  }
  const given = [fragment?.slice("sha256=".length), sha256].filter((text) => text !== undefined).map(parseChecksum);
  const [checksum, other = checksum] = given;
  if (checksum !== other) {
    throw new ElbaError(`\`${redactUrl(address)}\` is given two different checksums`, { hints: ["remove one"] });
  }
  return { kind: "tar", ...location, ...(checksum === undefined ? {} : { sha256: checksum }) };
}

/** Whether a source names files on this machine, which a remote package or index has no business doing. */
export function isLocalSource(source: IndexSource | PinnedSource): boolean {
  return source.kind === "dir" || (source.kind === "git" ? isLocalGitUrl(source.url) : isFileUrl(source.url));
}

function parseArchiveUrl(address: string, base: string): { url: string; writtenAbsolute: boolean } {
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

function parseRef(fragment: string | undefined): GitRef {
  if (fragment === undefined) return { kind: "default" };
  const [prefix = "", key] = refPrefix.exec(fragment) ?? [];
  return makeGitRef(key === "branch" || key === "rev" ? key : "any", fragment.slice(prefix.length));
}

function formatRef(ref: GitRef): string {
  if (ref.kind === "default") return "";
  if (ref.kind !== "any") return `#${ref.kind}=${ref.name}`;
  return refPrefix.test(ref.name) ? `#tag=${ref.name}` : `#${ref.name}`;
}

function shownPath(path: string, writtenAbsolute: boolean, base: string | undefined): string {
  return writtenAbsolute ? path : (relativePath(path, base) ?? path);
}

function splitFragment(text: string): [string, string | undefined] {
  const hash = text.indexOf("#");
  if (hash < 0) return [text, undefined];
  if (/^[a-z]+:\/\/[^/#]*#[^/]*@/i.test(text)) throw notAResolution(text, "write a `#` in a password as `%23`");
  return [text.slice(0, hash), text.slice(hash + 1)];
}

function notAResolution(text: string, hint: string): ElbaError {
  return new ElbaError(`\`${redactInvalidUrl(text)}\` is not a resolution`, { hints: [hint] });
}
