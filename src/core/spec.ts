/** A package spec picks a package on the command line: `NAME`, then optionally `@RESOLUTION`, then `|VERSION`. */
import { ElbaError } from "./errors";
import { type NameKey, nameKey, type PackageName, parseName } from "./names";
import {
  formatDirect,
  formatIndexResolution,
  type IndexResolution,
  parseDirect,
  parseIndexResolution,
} from "./resolution";
import type { RequestedSource } from "./sources";
import { formatVersion, parseLooseVersion, type Version } from "./version";

export interface Spec {
  readonly name: PackageName;
  readonly resolution?: IndexResolution | RequestedSource;
  readonly version?: Version;
}

/** Matches a name with a version or a range as cargo, npm and uv write them, such as `NAME@1.2.0` or `NAME>=1.2`. */
const otherToolsSpec = /^([^@|=<>~^\s]+) *(?:@ *(?=[\d=<>~^]|v\d|latest$)|(?=[=<>~^]))([=<>~^]*) *v?([^|]*)$/;

/**
 * Parses a spec. Relative paths in its resolution start from the absolute directory `base`. `NAME@VERSION` and
 * `NAME==VERSION` mean `NAME|VERSION`, and `NAME@latest` means `NAME`.
 */
export function parseSpec(text: string, base: string): Spec {
  const [, short, operator = "", number = ""] = otherToolsSpec.exec(text) ?? [];
  if (short !== undefined) return withVersion(parseName(short), operator, number);
  const bar = text.lastIndexOf("|");
  const head = bar < 0 ? text : text.slice(0, bar);
  const at = head.indexOf("@");
  if (/^[^@]*:\/\//.test(head)) {
    throw new ElbaError("a package spec starts with the name of a package, not with a URL", {
      hints: ["write `group/name@RESOLUTION`"],
    });
  }
  let spec: Spec = { name: parseName(at < 0 ? head : head.slice(0, at).trimEnd()) };
  if (at >= 0) spec = { ...spec, resolution: parseResolution(head.slice(at + 1).trimStart(), base) };
  if (bar >= 0) spec = { ...spec, version: parseLooseVersion(text.slice(bar + 1)) };
  return spec;
}

function withVersion(name: PackageName, operator: string, number: string): Spec {
  if (number === "latest") return { name };
  if (/^={0,2}$/.test(operator)) return { name, version: parseLooseVersion(number) };
  const bound = operator.startsWith("<") ? undefined : /^\d[\w.+-]*/.exec(number)?.[0];
  throw new ElbaError(`a package spec takes one version, and \`${operator}${number}\` is a range`, {
    hints: [`write \`${name}@${bound ?? "VERSION"}\`; a range can be written in the manifest`],
  });
}

/** Writes a spec as `NAME@RESOLUTION|VERSION`, without the parts that it lacks. */
export function formatSpec({ name, resolution, version }: Spec, base?: string): string {
  let text: string = name;
  if (resolution !== undefined) {
    text += `@${resolution.kind === "index" ? formatIndexResolution(resolution, base) : formatDirect(resolution, base)}`;
  }
  return version === undefined ? text : `${text}|${formatVersion(version)}`;
}

function parseResolution(text: string, base: string): IndexResolution | RequestedSource {
  if (/^[a-z]+$/i.test(text)) {
    throw new ElbaError(`\`${text}\` is neither a version nor a resolution`, {
      hints: ["write a version such as `1.2.0` after `@`, or name a branch of a repository with `--branch`"],
    });
  }
  return text.startsWith("index+") ? parseIndexResolution(text, base) : parseDirect(text, base);
}

/** Returns the versions that specs ask for, by name. */
export function askedVersions(specs: readonly Pick<Spec, "name" | "version">[]): Map<NameKey, Version> {
  return new Map(specs.flatMap(({ name, version }) => (version === undefined ? [] : [[nameKey(name), version]])));
}
