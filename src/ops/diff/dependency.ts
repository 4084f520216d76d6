/** Builds the locked version of a dependency, and the one that `update` would take. No file of the project changes. */
import { withTemporaryDirectory } from "../../cache/temporary";
import { ElbaError } from "../../core/errors";
import { parseName, sameName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import { formatVersion } from "../../core/version";
import type { Project } from "../../manifest/project";
import { allPackages, withDependencies } from "../../resolve/graph-packages";
import type { SourceGraph, SourcePackage } from "../../resolve/source-graph";
import { type OpenProject, openRoot } from "../../session/build-root";
import { openCache } from "../../session/cache-lock";
import type { CompileOptions } from "../../session/options";
import { Resolver } from "../../session/project";
import { buildTargets } from "../../session/run-build";
import type { Session } from "../../session/session";
import { resolveShortName } from "../../session/short-name";
import { type LibraryVersion, readLibrary } from "./library";
import { aboutOtherVersion } from "./other-version";

export interface DependencyVersions {
  readonly name: string;
  readonly locked: LibraryVersion;
  readonly updated: LibraryVersion;
}

export async function readDependency(
  session: Session,
  project: Project,
  text: string,
  options: CompileOptions,
): Promise<DependencyVersions> {
  const { hasLockedSuites: suites } = new Resolver(session, project, options);
  const root = await openRoot(session, { kind: "project", project, dev: true, suites, save: false }, options);
  const locked = findDependency(root.graph, text);
  const { name } = locked.package;
  if (locked.origin.kind === "local") {
    throw new ElbaError(`\`${name}\` is a directory on this disk, so \`elba update\` has no other version of it`, {
      hints: ["run `elba diff --from REVISION` in that directory"],
    });
  }

  const resolver = new Resolver(session, project, { offline: options.offline, refresh: true });
  const resolution = await resolver.resolve({ dev: true, suites, update: [name] });
  const graph = { ...(await resolver.fetch(resolution, { dev: true, forBuild: true })).graph, inputs: [] };
  const updated = findDependency(graph, name);
  const before = await read(session, root, locked, "the locked version", options);
  const isSame = updated.origin.kind === "fetched" && updated.origin.contentId === locked.origin.contentId;
  const after = isSame
    ? { ...before, source: "the same, since `elba update` has nothing newer" }
    : await read(session, { ...root, graph }, updated, "the version that `elba update` would take", options);
  return { name, locked: before, updated: after };
}

function findDependency(graph: SourceGraph, text: string): SourcePackage {
  const packages = allPackages(graph).filter((source) => source !== graph.root && !graph.suites.includes(source));
  const names = packages.map(({ package: pkg }) => pkg.name);
  const asked = parseName(text);
  const name = resolveShortName(asked, names).name ?? asked;
  const found = packages.find(({ package: pkg }) => sameName(pkg.name, name));
  if (found !== undefined) return found;
  throw new ElbaError(`\`${graph.root.package.name}\` does not depend on a package \`${text}\` that could be updated`, {
    hints: [...didYouMean(text, names), "to compare your own library with a version or a revision, use `--from`"],
  });
}

/** Builds one package as the only dependency of the root, so that it goes whole into the cache for the next build. */
function read(
  given: Session,
  root: OpenProject,
  source: SourcePackage,
  label: string,
  { offline, jobs }: CompileOptions,
): Promise<LibraryVersion> {
  const owners = withDependencies([source]).map(({ package: pkg }) => pkg.name);
  const graph: SourceGraph = {
    root: { ...root.graph.root, dependencies: [source] },
    supplies: root.graph.supplies?.filter(({ owner }) => owner !== undefined && owners.includes(owner)),
    devDependencies: [],
    devBundled: [],
    suites: [],
    inputs: [],
  };
  const { name, version } = source.package;
  return aboutOtherVersion(given, `\`${name}\` ${formatVersion(version)}`, (session) =>
    withTemporaryDirectory(openCache(session), async (targetDir) => {
      const spec = { ...root, graph, targetDir, goal: "dependencies", programs: [] } as const;
      const { searchPath } = await buildTargets(session, spec, { offline, jobs, incremental: "exact" });
      return readLibrary({ graph, searchPath, compiler: root.compiler }, label, source);
    }),
  );
}
