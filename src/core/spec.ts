/** A package spec picks a package on the command line: `NAME`, then optionally `@RESOLUTION`, then `|VERSION`. */
import { ElbaError } from "./errors";
import { type PackageName, parseName } from "./names";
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

/** Parses a spec. Relative paths in its resolution start from the absolute directory `base`. */
export function parseSpec(text: string, base: string): Spec {
  const bar = text.lastIndexOf("|");
  const head = bar < 0 ? text : text.slice(0, bar);
  const at = head.indexOf("@");
  if (/^[^@]*:\/\//.test(head)) {
    throw new ElbaError("a package spec starts with the name of a package, not with a URL", {
      hints: ["write `group/name@RESOLUTION`"],
    });
  }
  let spec: Spec = { name: parseName(at < 0 ? head : head.slice(0, at)) };
  if (at >= 0) spec = { ...spec, resolution: parseResolution(spec.name, head.slice(at + 1), base) };
  if (bar >= 0) spec = { ...spec, version: parseLooseVersion(text.slice(bar + 1)) };
  return spec;
}

export function formatSpec({ name, resolution, version }: Spec, base?: string): string {
  let text: string = name;
  if (resolution !== undefined) {
    text += `@${resolution.kind === "index" ? formatIndexResolution(resolution, base) : formatDirect(resolution, base)}`;
  }
  return version === undefined ? text : `${text}|${formatVersion(version)}`;
}

function parseResolution(name: PackageName, text: string, base: string): IndexResolution | RequestedSource {
  if (/^\d[\w.+-]*$/.test(text)) {
    throw new ElbaError(`\`@\` in a package spec is followed by a resolution, and \`${text}\` is none`, {
      hints: [`a version follows a bar, which a shell needs quoted: \`"${name}|${text}"\``],
    });
  }
  return text.startsWith("index+") ? parseIndexResolution(text, base) : parseDirect(text, base);
}
