/**
 * Handles dependencies that no manifest declares: those of a script, and those that `--with` names. They are resolved
 * afresh for each build, and never reach a lockfile.
 */
import { basename, dirname, join } from "node:path";
import { exactly } from "../core/constraint";
import { parseConstraint } from "../core/constraint-text";
import { atPlace, ElbaError } from "../core/errors";
import type { Language } from "../core/language";
import { type PackageName, sameName } from "../core/names";
import { formatIndexResolution } from "../core/resolution";
import { parseSpec, type Spec } from "../core/spec";
import { makeVersion } from "../core/version";
import type { Dependency, DependencySource, Package } from "../manifest/package";
import type { Project } from "../manifest/project";
import { findPackage } from "../manifest/read";
import { readRequirements, type Requirement } from "../manifest/source/script";
import { readText } from "../system/text/text";
import { defaultLanguage } from "./compiler";
import { type Location, parseLocation } from "./location";
import { userPackSettings } from "./manifests";
import type { Session } from "./session";

export interface AdHocRequest {
  readonly name: PackageName;
  /** The script, if there is one. Its directory, or else the working directory, stands for that of a project. */
  readonly file: string | undefined;
  /** What `--with` names. */
  readonly specs: readonly string[];
  /** This has to be a temporary directory. */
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
  return mergeDependencies(
    [],
    requirements.map((requirement) => parseRequirement(session, requirement)),
  );
}

/** Returns a project with the dependencies that `--with` adds to it. */
export function withAdHocDependencies(session: Session, project: Project, given: readonly string[]): Project {
  return withDependenciesAdded(project, adHocDependencies(session, given));
}

export function withDependenciesAdded(project: Project, added: readonly Dependency[]): Project {
  const dependencies = mergeDependencies(project.package.dependencies, added);
  return { ...project, package: { ...project.package, dependencies } };
}

/** An added dependency replaces one of the same name, unless it gives nothing but that name. */
function mergeDependencies(declared: readonly Dependency[], added: readonly Dependency[]): Dependency[] {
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

/** Makes up a project that has only dependencies. */
export async function makeAdHocProject(session: Session, request: AdHocRequest): Promise<Project> {
  const { file, specs, targetDir } = request;
  const language = await defaultLanguage(session);
  const directory = file === undefined ? session.cwd : dirname(file);
  const dependencies = adHocDependencies(session, specs, file === undefined ? undefined : { file, language });
  const pack = userPackSettings(session, directory, { report: session.report });
  return {
    package: { ...emptyPackage(request, directory), language, dependencies },
    suites: () => [],
    pack,
    lockfilePath: join(targetDir, "elba.lock"),
    targetDir,
    inputs: [...pack.inputs],
  };
}

function emptyPackage({ name, file }: AdHocRequest, directory: string): Package {
  return {
    format: "elba",
    manifestPath: file ?? directory,
    root: directory,
    name,
    version: makeVersion([0, 0, 0]),
    about: { authors: [], keywords: [] },
    dependencies: [],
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
