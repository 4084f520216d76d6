/**
 * Implements `add --from`, which takes packages from another collection than the project's. They and all that they need
 * are known to build together at that collection's commits, so each gets an entry with its commit in `pack.toml`.
 */
import { ElbaError, UsageError } from "../../core/errors";
import { nameKey, type PackageName, sameName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import { describeRelease } from "../../indices/collection-choice";
import type { PackEntry } from "../../manifest/pack/pack";
import type { Project } from "../../manifest/project";
import { mayBeBuiltin } from "../../resolve/builtin";
import { loadDespiteSubmodules } from "../../resolve/dead-submodules";
import { collectionOfLockfile } from "../../resolve/state";
import { hashOfPin } from "../../sources/pins";
import type { Addition } from "./add-entry";
import { openNamedCollection } from "./later";
import type { ManifestChange } from "./manifest-change";
import { packCommitEdit } from "./pack-source";

/** Returns the edit of `pack.toml` that takes the additions, and their dependencies, from the collection `from`. */
export async function takeFromCollection(
  { resolver, packFile }: ManifestChange,
  project: Project,
  additions: readonly Addition[],
  from: string,
): Promise<(text: string) => string> {
  const { context, lockfile } = resolver;
  const { fetcher, store, report } = context;
  const collection = await openNamedCollection(context, from);
  if (collection === undefined) throw new Error("a collection that is named is either found or an error");
  for (const { name, source } of additions) {
    if (source !== undefined) throw new UsageError(`\`${name}\` is given a source, and \`--from\` is another`);
    const [entry] = await collection.entries(name);
    if (entry === undefined) {
      const hints = didYouMean(name, await collection.names());
      throw new ElbaError(`the collection \`${collection.name}\` has no package \`${name}\``, { hints });
    }
    if (hasOwnSource(project, entry)) {
      throw new ElbaError(`the project gives \`${name}\` a source of its own`, {
        hints: ["remove that from the manifest or from `pack.toml` first"],
      });
    }
  }

  const scope = project.pack.collection?.name ?? collectionOfLockfile(lockfile);
  const edits: ((text: string) => string)[] = [];
  const taken: PackageName[] = [];
  const wanted = new Map(additions.map(({ name }) => [nameKey(name), name]));
  // A map's iterator also visits the entries that are added while it runs.
  for (const name of wanted.values()) {
    const [entry] = mayBeBuiltin(name, "idris2") ? [] : await collection.entries(name);
    if (entry === undefined || sameName(name, project.package.name)) continue;
    if (hasOwnSource(project, entry)) {
      report({ type: "warning", message: `\`${name}\` keeps the source that the project gives it` });
      continue;
    }
    const { source, ipkg } = entry;
    if (source.kind !== "git") throw new ElbaError(`\`${name}\` is not in a repository`, { place: entry.place });
    const pinned = await fetcher.pin(source, { subject: `\`${name}\`` });
    const { stored } = await loadDespiteSubmodules(pinned, (pin) => store.load(pin, { name, ipkg }), report);
    for (const { name: needed } of stored.package.dependencies) wanted.set(nameKey(needed), needed);
    edits.push(packCommitEdit(packFile, { name, source, collection: scope }, { commit: hashOfPin(pinned), ipkg }));
    taken.push(name);
  }
  const origin = `\`${collection.name}\`, which is made for ${describeRelease(collection.compiler)}`;
  report({ type: "status", verb: "Taking", subject: `${taken.join(", ")} from ${origin}` });
  return (original) => edits.reduce((text, edit) => edit(text), original);
}

/** An entry of `pack.toml` for a commit of the same repository does not count, since `--from` writes those. */
function hasOwnSource({ package: pkg, pack }: Project, { name, source }: PackEntry): boolean {
  const declared = [...pkg.patches, ...pkg.dependencies, ...pkg.devDependencies];
  if (declared.some((each) => sameName(each.name, name) && each.source.kind !== "default")) return true;
  const entries = pack.custom();
  if (!entries.has(name) || entries.globalPlace(name) !== undefined) return false;
  const own = entries.get(name)?.source;
  return !(own?.kind === "git" && source.kind === "git" && own.url === source.url && own.ref.kind === "rev");
}
