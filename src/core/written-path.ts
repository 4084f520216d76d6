/**
 * Parses and formats the paths in resolutions. A lockfile travels between systems, so drive letters and backslashes are
 * understood everywhere. Which rules apply depends on the path itself, and not on the running system.
 */
import { posix, win32 } from "node:path";
import { ElbaError } from "./errors";

export interface WrittenPath {
  readonly path: string;
  readonly writtenAbsolute: boolean;
}

export function isWindowsAbsolute(path: string): boolean {
  return /^(?:[a-z]:[\\/]|\\\\[^\\/]+[\\/][^\\/])/i.test(path);
}

/** Parses a path. A relative one starts from the absolute directory `base`. */
export function parsePath(text: string, base: string): WrittenPath {
  if (isWindowsAbsolute(text)) return { path: win32.resolve(text), writtenAbsolute: true };
  const writtenAbsolute = text.startsWith("/");
  if (isWindowsAbsolute(base)) return { path: win32.resolve(base, text), writtenAbsolute };
  return { path: posix.resolve(base, writtenAbsolute ? text : text.replaceAll("\\", "/")), writtenAbsolute };
}

/** Returns the path from `base` to `path` with forward slashes, or undefined if there is none, as between drives. */
export function relativePath(path: string, base: string | undefined): string | undefined {
  if (base === undefined || isWindowsAbsolute(path) !== isWindowsAbsolute(base)) return undefined;
  const route = isWindowsAbsolute(base) ? win32.relative(base, path) : posix.relative(base, path);
  if (isWindowsAbsolute(base)) return isWindowsAbsolute(route) ? undefined : route.replaceAll("\\", "/") || ".";
  // A backslash, or a leading drive or `localhost`, would be read back as something else.
  if (route.includes("\\")) return undefined;
  return /^(?:[a-z]:|localhost)\//i.test(route) ? `./${route}` : route || ".";
}

/** Prints a path as it was written: absolute, or relative to `base` if that is given. */
export function formatPath({ path, writtenAbsolute }: WrittenPath, base: string | undefined): string {
  return writtenAbsolute ? path : (relativePath(path, base) ?? path);
}

export function isFileUrl(url: string): boolean {
  return /^file:/i.test(url);
}

/** Reads a `file:` URL. Unlike the URL standard, this takes `file://../x` as a relative path, not as a host. */
export function parseFileUrl(url: string, base: string): WrittenPath {
  const path = decodePercents(url.replace(/^file:(?:\/\/(?:localhost(?=\/))?)?/i, ""));
  if (path === "" || hasControlCharacter(path)) {
    throw new ElbaError(`\`${url}\` names no file`, { hints: ["write `file:///absolute/path` or `file://../path`"] });
  }
  if (/^\/\/[^\\/]+\/[^\\/]/.test(path)) return parsePath(path.replaceAll("/", "\\"), base);
  // In a URL, a drive follows a slash.
  const parsed = parsePath(path.replace(/^\/(?=[a-z]:[\\/])/i, ""), base);
  return /^\/[a-z]:[\\/]/i.test(parsed.path) ? parsePath(parsed.path.slice(1), base) : parsed;
}

/** Returns the path of an absolute `file:` URL, such as `formatFileUrl` makes. */
export function fileUrlPath(url: string): string {
  return parseFileUrl(url, "/").path;
}

export function formatFileUrl(path: string): string {
  const portable = isWindowsAbsolute(path) ? path.replaceAll("\\", "/").replace(/^(?=[a-z]:)/i, "/") : path;
  return `file://${portable.replace(/[%#?| ]/g, encodeURIComponent)}`;
}

/** Decodes escapes such as `%20`. A percent sign that starts no valid escape is left as it is. */
export function decodePercents(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

export function hasControlCharacter(text: string): boolean {
  return /\p{Cc}/u.test(text);
}

export function withoutTrailingSlashes(text: string): string {
  let end = text.length;
  while (text[end - 1] === "/") end -= 1;
  return text.slice(0, end);
}
