/**
 * Parses and formats resolutions. A resolution is a source written as one string: `dir+PATH`, `git+URL#REF` or
 * `tar+URL#sha256=HEX`. With `index+` before it, or as `index+sparse+URL`, it names an index.
 *
 * A parsed source keeps its credentials, because fetching needs them. A formatted source never has any.
 */
import { ElbaError } from "./errors";
import { redactInvalidUrl, redactUrl } from "./git-url";
import { dirSyntax } from "./source-syntax/dir";
import { gitSyntax } from "./source-syntax/git";
import { type ManifestFields, notAResolution, type SourceSyntax } from "./source-syntax/syntax";
import { tarSyntax } from "./source-syntax/tar";
import type { IndexSource, PinnedSource, RequestedSource, SourceKind } from "./sources";
import { hasControlCharacter, withoutTrailingSlashes } from "./written-path";

export interface IndexResolution {
  readonly kind: "index";
  readonly source: IndexSource;
}

const syntaxes: { readonly [Kind in SourceKind]: SourceSyntax<Kind> } = {
  dir: dirSyntax,
  git: gitSyntax,
  tar: tarSyntax,
};

/** Returns the syntax of a source's kind. Its methods must be given sources of that kind only. */
export function syntaxOf<Kind extends SourceKind>(source: { readonly kind: Kind }): SourceSyntax<Kind> {
  return syntaxes[source.kind];
}

/** Parses a resolution that does not name an index. Relative paths start from the absolute directory `base`. */
export function parseDirect(text: string, base: string): RequestedSource {
  if (hasControlCharacter(text)) throw notAResolution(text, "remove the control character from it");
  for (const syntax of Object.values(syntaxes)) {
    const source = syntax.parse(text, base);
    if (source !== undefined) return source;
  }
  const prefixes = Object.keys(syntaxes).map((kind) => `\`${kind}+\``);
  throw notAResolution(text, `start it with ${prefixes.slice(0, -1).join(", ")} or ${prefixes.at(-1) ?? ""}`);
}

/** Formats a source as a resolution. If `base` is given, a path that was written relative is printed relative to it. */
export function formatDirect(source: IndexSource | PinnedSource, base?: string): string {
  return source.kind === "sparse" ? `sparse+${redactUrl(source.url)}` : syntaxOf(source).format(source, base);
}

/** Returns the fields that ask for a source in the `elba.toml` of the directory `base`. */
export function manifestFields(source: RequestedSource, base: string): ManifestFields {
  return syntaxOf(source).manifestFields(source, base);
}

/** Returns whether a source names files on this machine, which a remote package or index must not do. */
export function isLocalSource(source: IndexSource | PinnedSource): boolean {
  return source.kind !== "sparse" && syntaxOf(source).isLocal(source);
}

/** Parses where an index is, such as `index+dir+../index`. A relative path starts at `base`. */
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

/** Writes where an index is, in the form that `parseIndexResolution` reads. */
export function formatIndexResolution(resolution: IndexResolution, base?: string): string {
  return `index+${formatDirect(resolution.source, base)}`;
}
