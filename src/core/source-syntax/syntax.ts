/**
 * How one kind of source is written and recognised. This is the first of the three parts of a kind, and the only one
 * that reading a manifest or the settings needs. `sources/kind.ts` describes the other two.
 */
import { ElbaError } from "../errors";
import { redactInvalidUrl } from "../git-url";
import type { Pinned, Requested, SourceKind } from "../sources";

/** The keys and values that name a source in a dependency's table in `elba.toml`. */
export type ManifestFields = Readonly<Record<string, string>>;

/** Wherever a method takes `base`, that is the absolute directory from which relative paths start. */
export interface SourceSyntax<Kind extends SourceKind> {
  /** Parses a resolution such as `git+URL#REF`, or returns undefined if its prefix belongs to another kind. */
  parse(resolution: string, base: string): Requested<Kind> | undefined;
  /** Returns the resolution that `parse` reads back, without any credentials. */
  format(source: Requested<Kind> | Pinned<Kind>, base?: string): string;
  /** Returns the fields that ask for the source in a manifest, without any credentials. */
  manifestFields(source: Requested<Kind>, base: string): ManifestFields;
  /** Returns a text that is equal for all spellings of one location, whatever the ref or the checksum. */
  address(source: Requested<Kind> | Pinned<Kind>): string;
  /** Returns whether `elba add` can leave the location `written` as it stands when it is asked for `wanted`. */
  keepsLocation(written: Requested<Kind>, wanted: Requested<Kind>, base: string): boolean;
  /** Returns whether the source names files on this machine. */
  isLocal(source: Requested<Kind> | Pinned<Kind>): boolean;
  /** Returns the absolute path of a source that was written as a relative path, and undefined for any other. */
  pathIfRelative(source: Requested<Kind> | Pinned<Kind>): string | undefined;
}

/** Splits `ADDRESS#FRAGMENT` at the first `#`. The fragment is undefined if there is no `#`. */
export function splitFragment(text: string): [string, string | undefined] {
  const hash = text.indexOf("#");
  if (hash < 0) return [text, undefined];
  if (/^[a-z]+:\/\/[^/#]*#[^/]*@/i.test(text)) throw notAResolution(text, "write a `#` in a password as `%23`");
  return [text.slice(0, hash), text.slice(hash + 1)];
}

export function notAResolution(text: string, hint: string): ElbaError {
  return new ElbaError(`\`${redactInvalidUrl(text)}\` is not a resolution`, { hints: [hint] });
}
