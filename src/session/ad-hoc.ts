/**
 * Handles dependencies that no manifest declares: those of a script, and those that `--with` names. They are resolved
 * afresh for each build, and never reach a lockfile.
 */
import { basename, dirname, join } from "node:path";
import { globalPackFiles } from "../config/pack-files";
import { exactly } from "../core/constraint";
import { parseConstraint } from "../core/constraint-text";
import { atPlace, ElbaError } from "../core/errors";
import type { Language } from "../core/language";
import { type PackageName, sameName } from "../core/names";
import { formatIndexResolution } from "../core/resolution";
import { parseSpec, type Spec } from "../core/spec";
import { makeVersion } from "../core/version";
import { readPackSettings } from "../manifest/pack/pack";
import type { Dependency, DependencySource, Package } from "../manifest/package";
import type { Project } from "../manifest/project";
import { findPackage } from "../manifest/read";
import { readRequirements, type Requirement } from "../manifest/source/script";
import type { SourceGraph } from "../resolve/source-graph";
import type { InputTracker } from "../system/fs/input-tracker";
import { readText } from "../system/text/text";
import { type Location, parseLocation } from "./location";
import { fetchProject } from "./project";
import type { ProjectOptions, Session } from "./session";

export interface AdHocRequest {
  readonly name: PackageName;
  /** The directory whose `pack.toml` and compiler apply. Nothing is written to it. */
  readonly directory: string;
  /** The script, if there is one. */
  readonly file?: string;
  readonly language: Language;
  readonly dependencies: readonly Dependency[];
  readonly targetDir: string;
}

/** Returns the dependencies that the comments of `script` and the `--with` options name. The options win. */
export function adHocDependencies(
  session: Session,
  given: readonly string[],
  script?: { readonly file: string; readonly language: Language },
): Dependency[] {
  const written = script && readRequirements(readText(script.file), script.file, dirname(script.file), script.language);
  const requirements = [...(written ?? []), ...given.map((text) => ({ text, base: session.cwd }))];
  return withDependenciesAdded(
    [],
    requirements.map((requirement) => parseRequirement(session, requirement)),
  );
}

/** Returns a project with the dependencies that `--with` adds to it. */
export function withAdHocDependencies(session: Session, project: Project, given: readonly string[]): Project {
  const dependencies = withDependenciesAdded(project.package.dependencies, adHocDependencies(session, given));
  return { ...project, package: { ...project.package, dependencies } };
}

/** An added dependency replaces one of the same name, unless it gives nothing but that name. */
function withDependenciesAdded(declared: readonly Dependency[], added: readonly Dependency[]): Dependency[] {
  const dependencies = [...declared];
  for (const dependency of added) {
    const position = dependencies.findIndex(({ name }) => sameName(name, dependency.name));
    const isOnlyName = dependency.source.kind === "default" && dependency.constraint === undefined;
    if (position === -1) dependencies.push(dependency);
    else if (!isOnlyName) dependencies[position] = dependency;
  }
  return dependencies;
}

/** A requirement is the path of a directory, or a package spec that a constraint may follow. */
function parseRequirement({ settings }: Session, { text, base, place }: Requirement): Dependency {
  return atPlace(place, () => {
    const where = place ?? { file: "--with" };
    const location = parseLocation(text, base);
    if (location !== undefined) return { ...inDirectory(location, settings), place: where };
    const [, written = "", bounds = ""] = /^([^\s@]+@\S+|[^\s<>=^~]*)\s*(.*)$/s.exec(text) ?? [];
    if (/^\p{L}/u.test(bounds) && bounds !== "any") {
      throw new ElbaError(`\`${text}\` is not one package`, {
        hints: [place === undefined ? "give `--with` once for each package" : "put a comma between two packages"],
      });
    }
    const { name, resolution, version } = parseSpec(written, base);
    // An `.ipkg` joins two bounds with `&&`, and a manifest with a space.
    const constraint = bounds === "" ? version && exactly(version) : parseConstraint(bounds.replaceAll("&&", " "));
    return { name, constraint, source: sourceOf(resolution, base), place: where };
  });
}

function inDirectory({ source, ipkg }: Location, { limits }: Session["settings"]): Omit<Dependency, "place"> {
  if (source.kind !== "dir") {
    throw new ElbaError("a repository or an archive needs the name of its package", {
      hints: [`write \`NAME@${source.kind}+URL\``],
    });
  }
  const name = ipkg?.name ?? findPackage(source.path, { report: () => undefined, limits }).name;
  return { name, source: { kind: "direct", source, ipkg: ipkg && basename(ipkg.path) } };
}

function sourceOf(resolution: Spec["resolution"], base: string): DependencySource {
  if (resolution === undefined) return { kind: "default" };
  if (resolution.kind === "index") return { kind: "index", index: formatIndexResolution(resolution, base), base };
  return { kind: "direct", source: resolution };
}

/** Makes up a project that has only dependencies, and fetches them. `targetDir` has to be a temporary directory. */
export async function fetchAdHoc(
  session: Session,
  request: AdHocRequest,
  { offline }: Pick<ProjectOptions, "offline">,
  tracker: InputTracker,
): Promise<{ project: Project; graph: SourceGraph }> {
  const { directory, targetDir } = request;
  const { settings, env, report } = session;
  const pack = readPackSettings(directory, { limits: settings.limits, globalPack: globalPackFiles(env), report });
  const project: Project = {
    package: makePackage(request),
    suites: () => [],
    pack,
    lockfilePath: join(targetDir, "elba.lock"),
    targetDir,
    inputs: [...pack.inputs],
  };
  return { project, graph: await fetchProject(session, project, { offline, dev: false, save: false }, tracker) };
}

function makePackage({ name, directory, file, language, dependencies }: AdHocRequest): Package {
  return {
    format: "elba",
    manifestPath: file ?? directory,
    root: directory,
    name,
    version: makeVersion([0, 0, 0]),
    about: { authors: [], keywords: [] },
    language,
    dependencies,
    devDependencies: [],
    patches: [],
    programs: [],
    scripts: new Map(),
    hooks: {},
    native: { objects: [], libraries: [] },
    exclude: [],
    workspace: [],
  };
}
