/**
 * Rewrites a manifest for publishing. The result has to mean the same to everybody, so it refers to nothing on the
 * publisher's disk or in the publisher's settings.
 *
 * - A path, git or archive dependency keeps only its version, and so comes from the index that it is published in.
 * - A bare name alone means the compiler or the collection, so one from that index gets `index = "."`.
 * - A dependency from another index names that index by its resolution, and never by an alias.
 * - A version that is kept in a file is written out.
 * - `[patch]`, `[audit]` and `semver` go, since they count only in the author's own project.
 * - A dev-dependency that has no version stays if others can fetch it, and otherwise goes.
 *
 * Everything else, comments included, stays as it was written.
 */
import { readFileSync } from "node:fs";
import { atPlace, ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import { isBareName, nameKey } from "../core/names";
import { formatIndexResolution } from "../core/resolution";
import { identityOf } from "../indices/identity";
import type { JsonIndex } from "../indices/json-index";
import { namedEntries } from "../manifest/elba/dependencies";
import { programKinds } from "../manifest/elba/targets";
import type { Dependency, Package } from "../manifest/package";
import { type IndexNames, ownIndex } from "../resolve/index-names";
import { readText } from "../system/text/text";
import { replaceTomlValues, setTomlValue, type TomlReplacement } from "../system/toml/edit";
import { parseToml, type TomlNode } from "../system/toml/toml";
import { isPublicSource, refusePrivateAssets } from "./published-assets";

export interface PublishingContext {
  readonly indexNames: IndexNames;
  /** Opens the receiving index. It is called only for a dependency that may come from an index. */
  readonly index: () => Promise<JsonIndex>;
  readonly report: Report;
}

export interface PublishedManifest {
  readonly content: Buffer;
  /** This is false if a dev-dependency had to be left out. */
  readonly canBuildTests: boolean;
}

type Published = { readonly version: string; readonly index?: string };

const rootOnly = [["patch"], ["audit"], ["package", "semver"]];

const drop = Symbol("drop");

/** Throws one error that names every dependency which has a direct source and no version. */
export function refuseUnversioned({ name, dependencies: shared, programs }: Package): void {
  const dependencies = [...shared, ...programs.flatMap((own) => (own.kind === "bin" ? (own.dependencies ?? []) : []))];
  const unversioned = dependencies.filter(({ source, constraint }) => source.kind === "direct" && !constraint);
  const [first] = unversioned;
  if (first === undefined) return;
  const names = unversioned.map((dependency) => `\`${dependency.name}\``).join(", ");
  const verbs = unversioned.length === 1 ? "has" : "have";
  throw new ElbaError(`\`${name}\` cannot be published: ${names} ${verbs} a path or a URL, and no version`, {
    place: first.place,
    hints: ['add `version = "..."` beside the source; those who use your package take that version from the index'],
  });
}

export async function publishedManifest(pkg: Package, context: PublishingContext): Promise<PublishedManifest> {
  const file = pkg.manifestPath;
  if (pkg.format === "ipkg") return { content: readFileSync(file), canBuildTests: true };
  refusePrivateAssets(pkg);
  const original = readText(file);
  const document = parseToml(original, file);
  const replacements: TomlReplacement[] = rootOnly.map((path) => ({ path, table: undefined }));
  let canBuildTests = true;

  const programs = programKinds.flatMap((kind) => [document.get("targets")?.get(kind), document.get(kind)]);
  const ofPrograms = programs.flatMap((list) => list?.items() ?? []).map((program) => program.get("dependencies"));
  const byName = (list: readonly Dependency[]) => new Map(list.toReversed().map((each) => [nameKey(each.name), each]));
  const forTests = byName(pkg.devDependencies);
  const sections = [
    [document.get("dependencies"), byName(pkg.dependencies)] as const,
    ...[document.get("dev_dependencies"), ...ofPrograms].map((table) => [table, forTests] as const),
  ];
  for (const [table, dependencies] of sections) {
    for (const [name, node] of namedEntries(table)) {
      const dependency = dependencies.get(nameKey(name));
      const { path } = node;
      const change = dependency && (await changeOf(pkg, dependency, node, context));
      if (change === undefined) continue;
      if (change !== drop) {
        replacements.push({ path, table: change, short: change.index === undefined ? change.version : undefined });
        continue;
      }
      replacements.push({ path, table: undefined });
      canBuildTests = false;
      context.report({
        type: "warning",
        message: `the dev-dependency \`${name}\` cannot be fetched by others, so it is left out and no test is built`,
        place: node.place,
        hints: ["publish it too, and give it a `version` here"],
      });
    }
  }
  const text = setTomlValue(
    replaceTomlValues(original, file, replacements),
    file,
    ["package", "version"],
    pkg.version.text,
  );
  return { content: Buffer.from(text), canBuildTests };
}

/** Returns the new value of a dependency, `drop` if it has to be left out, or undefined if it stays as it is. */
async function changeOf(
  pkg: Package,
  { name, source, constraint, place }: Dependency,
  node: TomlNode,
  { indexNames, index }: PublishingContext,
): Promise<Published | typeof drop | undefined> {
  const version = node.isString() ? node.string() : (node.get("version")?.string() ?? "any");
  const fromOwnIndex = isBareName(name) ? { version, index: ownIndex } : { version };
  if (source.kind === "direct") {
    if (constraint === undefined) return isPublicSource(source.source, pkg.root) ? undefined : drop;
    const isLookedUp = isBareName(name) && (await (await index()).entries(name)).length === 0;
    return isLookedUp ? { version } : fromOwnIndex;
  }
  if (source.kind === "default" && isBareName(name)) return undefined;

  const own = atPlace(place, () =>
    source.kind === "default" ? indexNames.default() : indexNames.named(source.index, source.base),
  );
  const other = [...(await index()).dependencies.values()].find((candidate) => identityOf(candidate) === own.key);
  if (other !== undefined) return { version, index: formatIndexResolution({ kind: "index", source: other }) };
  return source.kind === "default" ? undefined : fromOwnIndex;
}
