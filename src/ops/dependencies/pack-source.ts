/** An `.ipkg` cannot say where a dependency comes from, so `add` puts that in the `pack.toml` beside it. */
import { dirname } from "node:path";
import { ElbaError } from "../../core/errors";
import { formatGitUrl, redactUrl } from "../../core/git-url";
import { nameKey, type PackageName, textKey } from "../../core/names";
import type { GitRef, Requested } from "../../core/sources";
import { formatPath } from "../../core/written-path";
import { findPackage } from "../../manifest/read";
import type { ResolveContext } from "../../resolve/model";
import { hashOfPin } from "../../sources/pins";
import { portableRelative } from "../../system/fs/files";
import { removeTomlValue, setTomlValue } from "../../system/toml/edit";
import { parseToml, type TomlNode } from "../../system/toml/toml";

/** pack knows only these two kinds of source. */
export type PackSource = Requested<"dir" | "git">;

interface WantedEntry {
  readonly name: PackageName;
  readonly source: PackSource;
  /** This is the collection in use. */
  readonly collection: string | undefined;
}

const sourceKeys = ["type", "path", "url", "commit", "ipkg"];

/** Returns the edit of `file` that gives `name` this source. Other keys of its entry, such as `test`, are kept. */
export async function packSourceEdit(
  context: ResolveContext,
  file: string,
  entry: WantedEntry,
): Promise<(text: string) => string> {
  return entryEdit(file, entry, await entryFields(context, dirname(file), entry.name, entry.source));
}

/** Works like `packSourceEdit`, for a repository whose commit and manifest are known already. */
export function packCommitEdit(
  file: string,
  entry: WantedEntry & { readonly source: Requested<"git"> },
  known: { readonly commit: string | undefined; readonly ipkg: string },
): (text: string) => string {
  return entryEdit(file, entry, { type: "git", url: formatGitUrl(entry.source.url, dirname(file)), ...known });
}

/** Works like `packSourceEdit`, for a directory whose manifest is known already. */
export function packLocalEdit(
  file: string,
  entry: WantedEntry & { readonly source: Requested<"dir"> },
  ipkg: string,
): (text: string) => string {
  return entryEdit(file, entry, { type: "local", path: formatPath(entry.source, dirname(file)), ipkg });
}

function entryEdit(
  file: string,
  { name, source, collection }: WantedEntry,
  fields: Partial<Record<string, string>>,
): (text: string) => string {
  return (text) => {
    const custom = parseToml(text, file).get("custom");
    // An entry for the chosen collection would hide one under `all`.
    const scope = collection !== undefined && custom?.get(collection)?.get(name) !== undefined ? collection : "all";
    const entries = custom?.get(scope)?.entries() ?? [];
    const [spelling = name, entry] = entries.find(([key]) => textKey(key) === nameKey(name)) ?? [];
    const kept = entry?.isTable() === true ? keptKeys(entry, source, fields) : [];
    const changed = sourceKeys.filter((key) => !kept.includes(key));
    return changed.reduce((edited, key) => {
      const path = ["custom", scope, spelling, key];
      const value = fields[key];
      return value === undefined ? removeTomlValue(edited, file, path) : setTomlValue(edited, file, path, value);
    }, text);
  };
}

/** Returns the keys to leave alone. An entry for the same place keeps its address and, without a new ref, the rest. */
function keptKeys(entry: TomlNode, source: PackSource, fields: Partial<Record<string, string>>): string[] {
  const { type, url, path } = Object.fromEntries(entry.entries().map(([key, node]) => [key, node.value]));
  const present = sourceKeys.filter((key) => entry.get(key) !== undefined);
  if (source.kind === "dir") return type === "local" && path === fields.path ? present : [];
  const isSame = (type === "git" || type === "github") && typeof url === "string" && redactUrl(url) === fields.url;
  if (!isSame) return [];
  return source.ref.kind === "default" ? present : ["type", "url"];
}

/** Returns a ref as pack writes it. The default branch and a `rev` give undefined, and are written as full hashes. */
function packCommit(ref: GitRef): string | undefined {
  if (ref.kind === "branch") return `latest:${ref.name}`;
  return ref.kind === "any" ? ref.name : undefined;
}

async function entryFields(
  { fetcher, report, settings }: ResolveContext,
  base: string,
  name: PackageName,
  source: PackSource,
): Promise<Partial<Record<string, string>>> {
  const naming = { subject: `\`${name}\`` };
  const pinned = await fetcher.pin(source, naming);
  const directory = await fetcher.checkout(pinned, naming);
  const found = findPackage(directory, { name, report, limits: settings.limits });
  if (found.format !== "ipkg") {
    throw new ElbaError(`\`pack.toml\` cannot name \`${found.name}\`, since that has an \`elba.toml\``, {
      hints: ["`elba init` makes an `elba.toml` of this package, which can depend on it"],
    });
  }
  const ipkg = portableRelative(directory, found.manifestPath);
  if (source.kind === "dir") return { type: "local", path: formatPath(source, base), ipkg };
  const commit = packCommit(source.ref) ?? hashOfPin(pinned);
  return { type: "git", url: formatGitUrl(source.url, base), commit, ipkg };
}
