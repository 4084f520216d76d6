/** Recognises a path or a URL where a command expects a package, as in `elba add ../parser` and `elba install .`. */
import { basename, dirname, resolve } from "node:path";
import { ElbaError } from "../core/errors";
import type { PackageName } from "../core/names";
import { parseDirect } from "../core/resolution";
import { quoteWord } from "../core/shell";
import { archiveSource } from "../core/source-syntax/tar";
import type { RequestedSource } from "../core/sources";
import { formatSpec } from "../core/spec";
import { fileUrlPath, formatFileUrl, isFileUrl, isWindowsAbsolute, parsePath } from "../core/written-path";
import { manifestName } from "../manifest/elba/elba";
import { declaredName } from "../manifest/read";
import { archiveName, isBareRepository } from "../resolve/source-classifier";
import { isFile } from "../system/fs/files";
import { manifestsIn } from "./manifests";

export interface Location {
  readonly source: RequestedSource;
  /** The manifest and the name that it declares are set if the path leads to an `.ipkg` file. */
  readonly ipkg?: { readonly path: string; readonly name: PackageName };
}

const codeHosts: Readonly<Record<string, string>> = {
  github: "github.com",
  gitlab: "gitlab.com",
  codeberg: "codeberg.org",
};

/** Returns undefined for a package spec. `libs/parser` is a name, so that directory is written `./libs/parser`. */
export function parseLocation(text: string, cwd: string): Location | undefined {
  if (/^(?:dir|git|tar)\+/.test(text)) return { source: parseDirect(text, cwd) };
  if (isFileUrl(text) && text.includes("://")) return atFileUrl(text, cwd);
  if (text.startsWith("file:")) return atPath(text.slice("file:".length), cwd);
  const [, alias = "", repository = ""] = /^(\w+):([\w.-]+\/.+)$/.exec(text) ?? [];
  if (Object.hasOwn(codeHosts, alias)) return atUrl(`https://${codeHosts[alias] ?? ""}/${repository}`, cwd);
  if (Object.values(codeHosts).some((host) => text.startsWith(`${host}/`))) return atUrl(`https://${text}`, cwd);
  // An address such as `git@host:path` differs from `NAME@RESOLUTION` in having no `+` before its colon.
  if (/^[a-z]{2,}:\/\/|^[\w.-]+@[\w-]+(?:\.[\w-]+)+:/i.test(text)) return atUrl(text, cwd);
  return isPath(text, cwd) ? atPath(text, cwd) : undefined;
}

/** Returns the `.ipkg` or the directory of a location that is a project on this machine. */
export function projectPathOf(location: Location | undefined): string | undefined {
  return location?.source.kind === "dir" ? (location.ipkg?.path ?? location.source.path) : undefined;
}

function isPath(text: string, cwd: string): boolean {
  if (/^\.\.?$|^\.{0,2}[\\/]/.test(text) || isWindowsAbsolute(text)) return true;
  if (/[@|]/.test(text)) return false;
  const isNoName = /[\\/]$|[\\/].*[\\/]/.test(text);
  return isNoName || text.endsWith(".ipkg") || (text.includes(".") && isFile(resolve(cwd, text)));
}

function atUrl(url: string, cwd: string): Location {
  const isArchive = archiveName.test(url.replace(/#.*/, ""));
  return { source: parseDirect(`${isArchive ? "tar" : "git"}+${url}`, cwd) };
}

function atFileUrl(url: string, cwd: string): Location {
  const path = fileUrlPath(archiveSource(url.replace(/#.*/, ""), cwd).url);
  return url.includes("#") || isBareRepository(path) ? atUrl(url, cwd) : atPath(path, cwd);
}

function atPath(text: string, cwd: string): Location {
  const { path, writtenAbsolute } = parsePath(text, cwd);
  const directory = (at: string): RequestedSource => ({ kind: "dir", path: at, writtenAbsolute });
  if (path.endsWith(".ipkg")) return { source: directory(dirname(path)), ipkg: { path, name: declaredName(path) } };
  if (basename(path) === manifestName) return { source: directory(dirname(path)) };
  if (isFile(path)) return { source: { ...archiveSource(formatFileUrl(path), cwd), writtenAbsolute } };
  return { source: isBareRepository(path) ? parseDirect(`git+${text}`, cwd) : directory(path) };
}

/** Returns the hint for a command that was given a source with several packages, and no name. */
export function pickHint(command: string, source: RequestedSource, cwd: string): (name: PackageName) => string {
  return (name) => `name one, as in \`elba ${command} ${quoteWord(formatSpec({ name, resolution: source }, cwd))}\``;
}

/** Adds a hint to the error of a command if one of its package names is also a directory with a package in it. */
export function withDirectoryHint(error: unknown, command: string, specs: readonly string[], cwd: string): unknown {
  const hasPackage = (path: string): boolean => manifestsIn(path).length > 0;
  const directory = specs.find((text) => parseLocation(text, cwd) === undefined && hasPackage(resolve(cwd, text)));
  if (!(error instanceof ElbaError) || directory === undefined || !error.message.includes(`\`${directory}\``)) {
    return error;
  }
  const hint = `\`${directory}\` is read as a name; for the directory, write \`elba ${command} ./${directory}\``;
  return error.with({ hints: [hint] });
}
