/** Fetches a package that is not the user's project, to be the root of a build. */
import { join } from "node:path";
import type { PackageName } from "../core/names";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { type PackSettings, readPackSettings } from "../manifest/pack/pack";
import type { Package } from "../manifest/package";
import { loadDespiteSubmodules } from "../resolve/dead-submodules";
import type { Root } from "../resolve/state";
import { SourceStore, type StoredPackage } from "../resolve/store";
import { makeFetcher } from "./fetcher";
import type { ProjectOptions, Session } from "./session";

export interface FetchedRoot {
  readonly name: PackageName;
  readonly source: RequestedSource;
  readonly ipkg?: string;
  /** The collection that lists the package, which then provides its dependencies too. */
  readonly collection?: string;
  /** This is true for a release that `elba publish` has verified. */
  readonly verified?: boolean;
}

/** Returns the root for building the package's binaries, or with `lib` its library. */
export async function fetchAsRoot(
  session: Session,
  wanted: FetchedRoot,
  { offline = false, lib = false }: Pick<ProjectOptions, "offline"> & { readonly lib?: boolean } = {},
): Promise<Root> {
  const { settings } = session;
  const { pinned, stored } = await loadRoot(session, wanted, offline);
  const { origin } = stored;
  const pkg: Package = {
    ...withBinariesOnly(lib ? { ...stored.package, programs: [] } : stored.package),
    collection: wanted.collection ?? stored.package.collection,
  };
  const stopAt = origin.kind === "fetched" ? origin.tree : undefined;
  const pack = readPackSettings(pkg.root, { stopAt, limits: settings.limits });
  return {
    package: pkg,
    pack: wanted.verified === true ? withoutCustomSources(pack) : pack,
    suites: () => [],
    lockfilePath: join(pkg.root, "elba.lock"),
    fetched: { origin, pinned, fromCollection: wanted.collection !== undefined },
  };
}

/** Pins and fetches the package itself. */
export async function loadRoot(
  session: Session,
  wanted: FetchedRoot,
  offline: boolean,
): Promise<{ pinned: PinnedSource; stored: StoredPackage }> {
  const { report, settings } = session;
  const fetcher = makeFetcher(session, offline);
  const chosen = await fetcher.pin(wanted.source, { subject: `\`${wanted.name}\`` });
  const store = new SourceStore(fetcher, { report, limits: settings.limits });
  const load = (pin: PinnedSource) => store.load(pin, wanted);
  if (wanted.collection !== undefined) return loadDespiteSubmodules(chosen, load, report);
  return { pinned: chosen, stored: await load(chosen) };
}

/** Returns the settings without the `[custom]` entries, which never count for a published package. */
export function withoutCustomSources(pack: PackSettings): PackSettings {
  const empty = readPackSettings(undefined);
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
  return { ...pack, custom: () => empty.custom() };
}

/** Returns a package without its tests and examples. */
export function withBinariesOnly(pkg: Package): Package {
  const binaries = pkg.programs.filter(({ kind }) => kind === "bin");
  return {
    ...pkg,
    // Nothing depends on this package, so the dependencies of its binaries can be treated as its own.
    dependencies: [...pkg.dependencies, ...binaries.flatMap(({ dependencies = [] }) => dependencies)],
    programs: binaries.map((program) => ({ ...program, dependencies: undefined })),
    devDependencies: [],
  };
}
