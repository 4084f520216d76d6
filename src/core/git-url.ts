/**
 * Parses the addresses of git repositories and the names of refs. Whatever is accepted here is safe to pass to git,
 * because it cannot be taken for an option or select a transport that runs a command.
 *
 * A parsed address is a URL, `[user@]host:path`, or a path. A path that was written absolute becomes a `file:` URL, and
 * one that was written relative becomes a plain absolute path, which is how it is known to print as relative again.
 */
import { ElbaError } from "./errors";
import type { GitRef } from "./sources";
import {
  decodePercents,
  fileUrlPath,
  formatFileUrl,
  hasControlCharacter,
  isFileUrl,
  isWindowsAbsolute,
  parseFileUrl,
  parsePath,
  relativePath,
  withoutTrailingSlashes,
} from "./written-path";

const defaultPorts = new Map([
  ["https", "443"],
  ["http", "80"],
  ["ssh", "22"],
  ["git", "9418"],
]);
const schemePrefix = /^([a-z][a-z0-9+.-]*):\/\//i;
const scpAddress = /^(?:([^@/:]+)@)?(\[[0-9a-f:.]+\]|[^@/\\:[\]]+):(.*)$/is;
/** Any letter beyond ASCII passes, since Unicode classes take milliseconds to compile and every start parses a URL. */
const hostAndPort = /^(\[[0-9a-f:.]+\]|[\w\u00c0-\uffff][\w\u00c0-\uffff.-]*)(?::(\d{0,5}))?$/i;

interface RemoteAddress {
  readonly scheme: string;
  readonly user: string;
  /** The host includes the port, if there is one. */
  readonly host: string;
  readonly path: string;
}

function splitRemote(url: string): RemoteAddress | undefined {
  if (isFileUrl(url) || isWindowsAbsolute(url)) return undefined;
  const [prefix, scheme] = schemePrefix.exec(url) ?? [];
  if (prefix === undefined || scheme === undefined) {
    const [, user = "", host, path = ""] = scpAddress.exec(url) ?? [];
    return host === undefined ? undefined : { scheme: "ssh", user, host, path };
  }
  const [authority = ""] = url.slice(prefix.length).split("/", 1);
  const at = authority.lastIndexOf("@");
  return {
    scheme: scheme.toLowerCase(),
    user: authority.slice(0, Math.max(at, 0)),
    host: authority.slice(at + 1),
    path: url.slice(prefix.length + authority.length),
  };
}

/** Parses an address, with a relative path starting from `base`. The result keeps any credentials. */
export function parseGitUrl(text: string, base: string): string {
  const refuse = (reason: string): ElbaError =>
    new ElbaError(`\`${redactInvalidUrl(text)}\` is not a git address: ${reason}`, {
      hints: ["write an `https://`, `http://`, `ssh://`, `git://` or `file://` URL, `user@host:path`, or a path"],
    });
  if (text.trim() === "") throw refuse("it is empty");
  if (hasControlCharacter(decodePercents(text))) throw refuse("it holds a control character");
  if (text.startsWith("-")) throw refuse("git would take it for an option");
  if (/^[a-z0-9+.-]*::/i.test(text)) throw refuse("it would make git run a helper program");

  const remote = splitRemote(text);
  if (remote === undefined) {
    if (!isFileUrl(text) && !isWindowsAbsolute(text) && /^[^/\\:]*:/.test(text)) throw refuse("its host is malformed");
    const { path, writtenAbsolute } = isFileUrl(text) ? parseFileUrl(text, base) : parsePath(text, base);
    return writtenAbsolute ? formatFileUrl(path) : path;
  }
  if (!defaultPorts.has(remote.scheme)) throw refuse(`\`${remote.scheme}\` is not a supported scheme`);
  if (!hostAndPort.test(remote.host)) throw refuse("its host is malformed");
  if (remote.scheme === "ssh" && [remote.user, remote.path].some((part) => decodePercents(part).startsWith("-"))) {
    throw refuse("ssh would take part of it for an option");
  }
  if (remote.path === "" && !schemePrefix.test(text)) throw refuse("it has no path");
  if (text.includes("#")) throw refuse("a `#` in it must be written `%23`");
  return text.replace(schemePrefix, (prefix) => prefix.toLowerCase());
}

/** Prints a parsed address without credentials. A path that was written relative is printed relative to `base`. */
export function formatGitUrl(url: string, base?: string): string {
  if (isFileUrl(url) || !isLocalGitUrl(url)) return redactUrl(url);
  const route = relativePath(url, base);
  const needsDot = route !== undefined && !/^\.\.?(?:\/|$)/.test(route);
  const path = needsDot ? `./${route}` : (route ?? url);
  return path.includes("#") ? formatFileUrl(path) : path;
}

/** Returns the address at which someone without a login would clone a repository, or undefined for a local one. */
export function publicGitUrl(url: string): string | undefined {
  const remote = splitRemote(url);
  if (remote === undefined) return undefined;
  if (remote.scheme !== "ssh") return redactUrl(url);
  return `https://${remote.host.replace(/:\d*$/, "")}/${remote.path.replace(/^\/+/, "")}`;
}

export function isLocalGitUrl(url: string): boolean {
  return splitRemote(url) === undefined;
}

/**
 * Returns a form that is equal for all spellings of one repository. It is for comparing and for naming directories, and
 * cannot be fetched. It ignores the scheme, the user, a default port, the case of the host and a final `.git` or `/`.
 * On GitHub it also ignores the case of the path.
 */
export function canonicalGitUrl(url: string): string {
  const remote = splitRemote(url);
  if (remote === undefined) {
    // On a disk, `x` and `x.git` can be two repositories, but `x/.git` is `x`.
    return withoutTrailingSlashes(formatFileUrl(isFileUrl(url) ? fileUrlPath(url) : url)).replace(/\/\.git$/, "");
  }
  const [, name = remote.host, port = ""] = hostAndPort.exec(remote.host) ?? [];
  const host = name.toLowerCase() + (port === "" || port === defaultPorts.get(remote.scheme) ? "" : `:${port}`);
  const path = withoutTrailingSlashes(withoutTrailingSlashes(remote.path).replace(/\.git$/, "")).replace(/^\/+/, "");
  return `${host}/${host === "github.com" ? path.toLowerCase() : path}`;
}

/** Removes the credentials from any URL. Over HTTP the user name goes too, since it is often a token. */
export function redactUrl(url: string): string {
  return url.replace(/^([a-z][a-z0-9+.-]*:\/\/)([^/]*)@/i, (_, prefix: string, credentials: string) => {
    const [user = ""] = credentials.split(":", 1);
    return /ssh:/i.test(prefix) && user !== "" ? `${prefix}${user}@` : prefix;
  });
}

/** Hides everything up to the last `@` in a text that did not parse, since its password may hold any character. */
export function redactInvalidUrl(text: string): string {
  const start = text.indexOf("://");
  const end = text.lastIndexOf("@");
  return start >= 0 && end > start ? text.slice(0, start + 3) + text.slice(end + 1) : text;
}

/** Checks a ref by the rules of `git check-ref-format`, and that it cannot pass for an option or a refspec. */
export function makeGitRef(kind: "any" | "branch" | "rev", name: string): GitRef {
  if (kind === "rev") {
    if (isCommitPrefix(name)) return { kind, name: name.toLowerCase() };
    throw new ElbaError(`\`${name}\` is not the hash of a commit`, {
      hints: ["`rev` takes 4 to 40 hexadecimal digits; `tag` takes any ref"],
    });
  }
  if (/^$|^@$|^[-+./]|[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/[/.]|\.lock(?:\/|$)|[/.]$/u.test(name)) {
    throw new ElbaError(`\`${name}\` is not the name of a git ref`, {
      hints: ["write a branch, a tag or the hash of a commit"],
    });
  }
  return { kind, name };
}

export function isCommit(text: string): boolean {
  return /^[0-9a-f]{40}$/i.test(text);
}

export function isCommitPrefix(text: string): boolean {
  return /^[0-9a-f]{4,40}$/i.test(text);
}
