/** Finds the collection that a resolution uses. It also selects the `[custom.COLLECTION]` tables of `pack.toml`. */
import type { CollectionIndex } from "../indices/collection";
import { latestCollection } from "../indices/package-index";
import { namedCollection } from "../manifest/named-collection";
import type { ResolveContext } from "./model";
import type { ResolveState, Root } from "./state";

export async function openCollectionInUse(state: ResolveState): Promise<CollectionIndex | undefined> {
  const { context, named, installation, root } = state;
  const { collections: source, limits } = context.settings;
  const locked = state.lockedCollection();
  // If no collection is named or locked, only the compiler can decide, so a missing compiler is an error.
  const compiler = await ((named ?? locked) === undefined ? context.compiler() : installation.compiler());
  const { openCollection } = await import("../indices/collection");
  const request = { source, named, locked, pack: root.pack, compiler, limits, report: context.report };
  return openCollection(await context.indices(), request);
}

/** Returns the collections whose tables may apply although neither a file nor a setting has their name. */
export function undecidedScopes(context: ResolveContext, root: Root): readonly string[] {
  const { customized = [], globalCollection } = root.pack;
  const name = namedCollection(root, context)?.name ?? globalCollection;
  const isUndecided = name === undefined || (name === latestCollection && !customized.includes(name));
  return isUndecided && root.package.language !== "idris1" ? customized : [];
}

/** Returns the name of the collection in use. It is opened only if the lockfile does not tell. */
export async function nameOfCollectionInUse(state: ResolveState): Promise<string | undefined> {
  if ((await state.installation.language()) === "idris1") return undefined;
  return state.lockedCollection() ?? (await openCollectionInUse(state))?.name;
}
