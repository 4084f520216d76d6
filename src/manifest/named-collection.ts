/** Decides which collection the user has named. The resolver, the choice of a compiler and the reports all ask here. */
import type { Place } from "../core/errors";
import type { PackSettings } from "./pack/pack";
import type { Package } from "./package";

export interface NamedCollection {
  readonly name: string;
  readonly namedBy: "option" | "manifest" | "pack.toml" | "settings";
  /** Only a name in a `pack.toml` has a place. */
  readonly place?: Place;
}

/** The files of a project that may name a collection. */
interface NamingFiles {
  readonly package: Pick<Package, "collection">;
  readonly pack: Pick<PackSettings, "collection"> | undefined;
}

/** Returns the first name among `--collection`, the manifest, `pack.toml` and the settings. */
export function namedCollection(
  project: NamingFiles | undefined,
  {
    settings,
    trialCollection,
  }: { readonly settings: { readonly collection?: string }; readonly trialCollection?: string },
): NamedCollection | undefined {
  if (trialCollection !== undefined) return { name: trialCollection, namedBy: "option" };
  if (project?.package.collection !== undefined) return { name: project.package.collection, namedBy: "manifest" };
  const ofPack = project?.pack?.collection;
  if (ofPack !== undefined) return { name: ofPack.name, namedBy: "pack.toml", place: ofPack.place };
  return settings.collection === undefined ? undefined : { name: settings.collection, namedBy: "settings" };
}
