/** Resolves a dependent as a root of its own, with either the working copy of the library or its published version. */
import { basename, join, relative } from "node:path";
import { writableCopy } from "../../build/packages/hook-copy";
import { anyVersion } from "../../core/constraint";
import { withGoldenDependencies } from "../../manifest/golden";
import { readIpkg } from "../../manifest/ipkg/ipkg";
import { readPackSettings } from "../../manifest/pack/pack";
import type { Dependency, Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { findSuites } from "../../manifest/suites";
import type { SourceGraph } from "../../resolve/source-graph";
import type { Root } from "../../resolve/state";
import { type OpenRoot, openRoot } from "../../session/build-root";
import { loadRoot, withBinariesOnly } from "../../session/fetch-as-root";
import type { Session } from "../../session/session";
import { isFile } from "../../system/fs/files";
import { type Dependent, namesOf } from "./find";

export interface GraphRequest {
  readonly dependent: Dependent;
  /** The working copy. */
  readonly library: Package;
  /** The compiler and the approvals of the working copy. */
  readonly host: Pick<OpenRoot, "compiler" | "approveHooks">;
  readonly against: "working copy" | "published";
  readonly tests: boolean;
  /** A new temporary directory. */
  readonly directory: string;
  readonly offline: boolean;
}

export interface DependentGraph {
  readonly project: Project;
  readonly graph: SourceGraph;
  /** Whether the root is a plain library, which can be built and cached like any fetched dependency. */
  readonly isLibraryOnly: boolean;
}

export async function resolveDependent(given: Session, request: GraphRequest): Promise<DependentGraph> {
  const { dependent, directory, tests, host, offline } = request;
  const { limits, indices } = given.settings;
  const session = { ...given, settings: { ...given.settings, indices: dependent.indices ?? indices } };
  const { pinned, stored } = await loadRoot(session, dependent, offline);
  let pkg = tests ? stored.package : withBinariesOnly(stored.package);
  let { origin } = stored;
  const isLibraryOnly = !tests && pkg.programs.length === 0 && pkg.supplies === undefined;
  const original = origin.kind === "fetched" ? origin.tree : pkg.root;
  let tree = original;
  // Hooks and tests write into their package, and the sources in the cache must not change.
  if (!isLibraryOnly && origin.kind === "fetched") {
    tree = join(directory, "source");
    pkg = writableCopy(pkg, original, tree);
    origin = { ...origin, tree };
  }

  const patches = patchesFor(request);
  const plain: Project = {
    package: { ...pkg, patches, collection: dependent.collection ?? pkg.collection },
    pack: readPackSettings(pkg.root, { stopAt: tree, limits }),
    suites: () =>
      (tests ? suitesOf(session, dependent, pkg, tree) : []).map((suite) => ({
        ...suite,
        copiedFrom: join(original, relative(tree, suite.root)),
      })),
    lockfilePath: join(directory, "elba.lock"),
    targetDir: join(directory, "target"),
    inputs: [],
  };
  const project = session.settings.emulatePack === false ? plain : withGoldenDependencies(plain, limits);
  const fetched = { origin, pinned, fromCollection: dependent.collection !== undefined };
  const root: Root = { ...project, fetched, substitute: substituteFor(request) };
  const { graph } = await openRoot(session, { kind: "fetched", root, tests, host }, { offline });
  // The dependent's own `pack.toml` must not pass options to the compiler.
  const pack = readPackSettings(directory, { stopAt: directory, limits });
  return { project: { ...project, pack }, graph: { ...graph, inputs: [] }, isLibraryOnly };
}

/**
 * A collection has one version of the library, so a bound that the working copy leaves is a break. An index keeps old
 * versions for such a bound. There the bound is set aside, to show what the dependent meets when it upgrades.
 */
function patchesFor({ dependent, library, against }: GraphRequest): Dependency[] {
  if (dependent.collection !== undefined) return [];
  if (against === "published") return dependent.published === undefined ? [] : [dependent.published];
  const place = { file: library.manifestPath };
  return namesOf(library).map((name) => ({ name, constraint: anyVersion, source: { kind: "default" }, place }));
}

function substituteFor({ dependent, library, against }: GraphRequest): Root["substitute"] {
  if (against === "published") return undefined;
  return {
    names: namesOf(library),
    source: { kind: "dir", path: library.root, writtenAbsolute: true },
    ipkg: library.format === "ipkg" ? basename(library.manifestPath) : undefined,
    // Once it is released, its own dependencies will come from the collection too.
    collection: dependent.collection,
  };
}

function suitesOf(
  { settings: { limits } }: Session,
  { test, collection }: Dependent,
  pkg: Package,
  tree: string,
): Package[] {
  const options = { role: "dependency", report: () => undefined, limits } as const;
  const named = test === undefined ? undefined : join(tree, test);
  if (named !== undefined && isFile(named)) return [readIpkg(named, options)];
  const pack = readPackSettings(pkg.root, { stopAt: tree, limits });
  // One repository often holds several packages of a collection, and a suite may be for another of them.
  return findSuites(pkg, { pack, sharesDirectory: collection !== undefined, options, inputs: [] });
}
