/**
 * Lends a script the project around it. That happens only if the script imports a module that neither its neighbours
 * nor its own dependencies have, so any other script never reads the project's manifest.
 *
 * The script stays the root of the build, and the project's library is one of its dependencies. The project gives the
 * compiler, the locked versions and the settings of `pack.toml`, and its lockfile is not written.
 */
import { dirname } from "node:path";
import { importableModules } from "../../../indices/summaries";
import { withDependencies } from "../../../resolve/graph-packages";
import { withDependenciesAdded } from "../../../session/ad-hoc";
import { type OpenProject, openRoot } from "../../../session/build-root";
import { nearestManifests, openProject } from "../../../session/manifests";
import type { Session } from "../../../session/session";
import { fileTarget } from "../../editor/repl-target";
import { readScript, type Staging } from "./stage";

/** In a project, a script takes the options and the backend of the target whose sources it lies among. */
type ScriptRoot = OpenProject & Pick<Staging, "target" | "libraryModules">;

/** `alone` is the script with only its own dependencies. */
export async function withSurroundings(
  session: Session,
  alone: OpenProject,
  offline: boolean | undefined,
): Promise<ScriptRoot> {
  const { tracker, compiler } = alone;
  const script = alone.project.package;
  const { imports } = readScript(script.manifestPath, { language: compiler.language }, tracker);
  if (hasModules(alone, imports)) return alone;
  const [manifest] = nearestManifests(script.root);
  if (manifest === undefined) return alone;

  const found = openProject(session, { manifestPath: dirname(manifest) });
  for (const input of found.inputs) tracker.observeEarlierRead(input);
  const project = withDependenciesAdded(found, script.dependencies);
  const open = async (dev: boolean): Promise<ScriptRoot> =>
    asDependency(
      await openRoot(session, { kind: "project", project, dev, suites: false, save: false }, { offline }, tracker),
      alone,
    );
  const root = await open(false);
  return hasModules(root, imports) || project.package.devDependencies.length === 0 ? root : open(true);
}

/** Puts the script at the root of the project's graph. */
function asDependency(around: OpenProject, alone: OpenProject): ScriptRoot {
  const { root, devDependencies, devBundled } = around.graph;
  const { language } = around.compiler;
  const pkg = root.package;
  const script = { ...alone.project.package, language };
  const dependencies = [...(pkg.library === undefined ? [] : [root]), ...root.dependencies, ...devDependencies];
  return {
    ...around,
    graph: {
      ...around.graph,
      root: {
        package: script,
        origin: { kind: "local" },
        dependencies: [...new Set(dependencies)],
        bundled: [...new Set([...root.bundled, ...devBundled])],
      },
      devDependencies: [],
      devBundled: [],
      supplies: around.graph.supplies?.map((each) =>
        each.kind === "asset" && pkg.library !== undefined ? { ...each, owner: each.owner ?? pkg.name } : each,
      ),
    },
    target: fileTarget(script.manifestPath, [pkg], language),
    libraryModules: new Set(importableModules(pkg)),
  };
}

/** Tells whether the dependencies of the root have all these modules. */
function hasModules({ graph: { root }, compiler }: OpenProject, modules: readonly string[]): boolean {
  const packages = withDependencies([root]);
  const builtIn = compiler.installedLibraries(packages.flatMap(({ bundled }) => bundled));
  const libraries = new Set(["prelude", "base", ...builtIn.map(({ name }) => name)]);
  const others = modules.filter((module) => !libraries.has(compiler.libraryWith(module) ?? ""));
  if (others.length === 0) return true;
  const offered = new Set(packages.flatMap((source) => importableModules(source.package)));
  return others.every((module) => offered.has(module));
}
