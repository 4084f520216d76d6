/**
 * Builds the libraries that an editor needs for a whole checkout.
 *
 * A server has one search path, so it can have only one library of each name. The main project is built first and
 * decides. Another project is resolved and built only if it needs a library that is still missing, or if another one
 * needs its library. A package of documentation or examples therefore costs nothing, and gets no lockfile.
 */
import { hookCommands } from "../../build/packages/plan";
import type { LibraryDirectory, SearchPath } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { ipkgName, type PackageName } from "../../core/names";
import type { Project } from "../../manifest/project";
import { answersTo } from "../../manifest/read";
import { mayBeBuiltin } from "../../resolve/builtin";
import { allPackages, withDependencies } from "../../resolve/graph-packages";
import type { SourceGraph, SourcePackage } from "../../resolve/source-graph";
import { compilerFor } from "../../session/compiler";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { sourceRoots } from "../../session/source-roots";
import { isInside } from "../../system/fs/files";
import { type Checkout, suitesOf } from "./checkout";
import { addOwnLibrary, buildDependencies, type DevEnvironment, expectedFailure } from "./dev-environment";

export interface EditorLibraries extends Pick<DevEnvironment, "project" | "compiler"> {
  readonly searchPath: Omit<SearchPath, "directory">;
}

/** Builds the libraries for the one project that `options` select. With `lib`, its own library is always included. */
export async function projectLibraries(
  session: Session,
  options: CompileOptions,
  lib: boolean,
): Promise<EditorLibraries> {
  const base = await withTestsIfPossible(session, options);
  const environment = lib || needsOwnLibrary(base) ? await withOwnLibrary(session, base, options) : base;
  return { ...environment, searchPath: combine([environment], []) };
}

/** Builds the libraries for every project of a checkout. Returns undefined if none of them could be built. */
export function checkoutLibraries(
  session: Session,
  checkout: Checkout,
  options: CompileOptions,
  lib: boolean,
): Promise<EditorLibraries | undefined> {
  return new CheckoutBuild(session, checkout, options).run(lib);
}

class CheckoutBuild {
  /** The projects that have been tried, in order. One that failed has no environment. */
  private readonly tried = new Map<Project, DevEnvironment | undefined>();
  private readonly withLibrary = new Set<Project>();

  constructor(
    private readonly session: Session,
    private readonly checkout: Checkout,
    private readonly options: CompileOptions,
  ) {}

  async run(lib: boolean): Promise<EditorLibraries | undefined> {
    const { projects, failures } = this.checkout;
    for (const failure of failures) warn(this.session, "a package is left out", failure);
    for (const project of projects) {
      if (this.environments.length === 0) await this.addFirst(project, lib);
      await this.addNeeds(project);
    }
    const [first] = this.environments;
    if (first === undefined) return undefined;
    this.warnOfConflicts();
    return { ...first, searchPath: combine(this.environments, projects) };
  }

  private get environments(): DevEnvironment[] {
    return [...this.tried.values()].filter((environment) => environment !== undefined);
  }

  private async addFirst(project: Project, lib: boolean): Promise<void> {
    const environment = await this.addDependencies(project);
    if (environment !== undefined && (lib || needsOwnLibrary(environment))) await this.addLibrary(project);
  }

  private async addNeeds(project: Project): Promise<void> {
    const language = this.environments[0]?.compiler.language;
    if (language === undefined || (project.package.language ?? language) !== language) return;
    const needs = neededNames(project, language);
    // The project's own lockfile should decide what its dependencies are, so they come before the checkout's libraries.
    const isForeign = (name: PackageName): boolean => !mayBeBuiltin(name, language) && !this.provider(name);
    if (needs.some((name) => isForeign(name) && !this.isOffered(name))) await this.addDependencies(project);
    for (const name of needs) {
      const provider = this.provider(name);
      if (provider !== undefined && !this.isOffered(name)) await this.addLibrary(provider);
    }
  }

  /** Returns the project of the checkout that has a library of this name. */
  private provider(name: PackageName): Project | undefined {
    return this.checkout.projects.find(({ package: pkg }) => pkg.library !== undefined && answersTo(pkg.name, name));
  }

  private isOffered(name: PackageName): boolean {
    return this.environments.some((environment) => libraryCalled(environment, name) !== undefined);
  }

  private async addLibrary(project: Project): Promise<void> {
    const environment = await this.addDependencies(project);
    if (environment === undefined || this.withLibrary.has(project)) return;
    this.withLibrary.add(project);
    this.tried.set(project, await withOwnLibrary(this.session, environment, this.optionsFor(project)));
  }

  /** Only the main project's failure is an error, and only if no other package of the checkout can be the cause. */
  private async addDependencies(project: Project): Promise<DevEnvironment | undefined> {
    if (this.tried.has(project)) return this.tried.get(project);
    this.tried.set(project, undefined);
    try {
      await this.requireSameCompiler(project);
      this.tried.set(project, await this.buildDependenciesOf(project));
    } catch (error) {
      if (project === this.checkout.main && !this.usesCheckout(project)) throw error;
      warn(this.session, `\`${project.package.name}\` is left out`, expectedFailure(this.session, error));
    }
    return this.tried.get(project);
  }

  private async requireSameCompiler({ package: pkg }: Project): Promise<void> {
    const [first] = this.environments;
    if (first === undefined || (await compilerFor(this.session, pkg)).identity === first.compiler.identity) return;
    throw new ElbaError(`it has another compiler than \`${first.project.package.name}\``, {
      place: { file: pkg.manifestPath },
      hints: ["start a second server in its directory"],
    });
  }

  /** The user may be about to fix a broken library of the checkout, so after a failure those are tried separately. */
  private async buildDependenciesOf(project: Project): Promise<DevEnvironment> {
    const { session, checkout } = this;
    const options = this.optionsFor(project);
    try {
      return await withTestsIfPossible(session, options);
    } catch (error) {
      if (!this.usesCheckout(project)) throw error;
      expectedFailure(session, error);
      const narrow = (graph: SourceGraph): SourceGraph => withoutCheckout(graph, checkout);
      return buildDependencies({ ...session, report: () => undefined }, { ...options, tests: [] }, narrow);
    }
  }

  private usesCheckout({ package: pkg }: Project): boolean {
    return pkg.dependencies.some(({ name }) => this.provider(name) !== undefined);
  }

  private optionsFor({ package: pkg }: Project): CompileOptions {
    return { ...this.options, manifestPath: pkg.manifestPath };
  }

  /** The directory of a fetched library is named after its fingerprint, so two directories mean two libraries. */
  private warnOfConflicts(): void {
    const { settings, report } = this.session;
    const firstUses = new Map<string, { readonly user: PackageName; readonly directory: string }>();
    for (const { project, searchPath } of this.environments) {
      const user = project.package.name;
      for (const { name, directory } of searchPath.libraries) {
        const first = firstUses.get(name) ?? { user, directory };
        firstUses.set(name, first);
        if (first.directory === directory || !isInside(settings.directories.cache, directory)) continue;
        report({
          type: "warning",
          message: `\`${user}\` has another build of \`${name}\` than \`${first.user}\`, whose build the editor gets`,
          hints: [`run \`elba update ${name}\` in both, or serve one of them alone with \`-p NAME\``],
        });
      }
    }
  }
}

/** Returns the names of the libraries that any file of a project may import. */
function neededNames(project: Project, language: Language): PackageName[] {
  const pkg = project.package;
  const ofSuites = suitesOf(project).flatMap(({ dependencies }) => dependencies);
  const names = [...pkg.dependencies, ...pkg.devDependencies, ...ofSuites].map(({ name }) => name);
  return pkg.library !== undefined && sourceRoots(pkg, language).length > 1 ? [...names, pkg.name] : names;
}

/** Makes the root depend on just those packages of its graph that need nothing from the checkout. */
function withoutCheckout(graph: SourceGraph, { projects }: Checkout): SourceGraph {
  const manifests = new Set(projects.map((project) => project.package.manifestPath));
  const isOwn = (source: SourcePackage): boolean =>
    manifests.has(source.package.manifestPath) || graph.suites.includes(source);
  const dependencies = allPackages(graph).filter((source) => !withDependencies([source]).some(isOwn));
  return { ...graph, root: { ...graph.root, dependencies }, devDependencies: [], suites: [] };
}

/** Builds the dependencies. If those of the tests fail, they are left out so that the editor can still be used. */
async function withTestsIfPossible(session: Session, options: CompileOptions): Promise<DevEnvironment> {
  try {
    return await buildDependencies(session, { ...options, tests: [] });
  } catch (error) {
    const failure = expectedFailure(session, error);
    // If this fails too, the tests were not the cause. It runs silently, since its messages would be repeats.
    const environment = await buildDependencies({ ...session, report: () => undefined }, options).catch(() => {
      session.signal.throwIfAborted();
      throw error;
    });
    warn(session, "the dependencies of the tests are left out", failure);
    return environment;
  }
}

function needsOwnLibrary({ project, graph, compiler }: DevEnvironment): boolean {
  const pkg = project.package;
  const hasOtherRoots = graph.suites.length > 0 || sourceRoots(pkg, compiler.language).length > 1;
  return hookCommands(pkg).length > 0 || (pkg.library !== undefined && hasOtherRoots);
}

async function withOwnLibrary(
  session: Session,
  base: DevEnvironment,
  options: CompileOptions,
): Promise<DevEnvironment> {
  const { environment, failure } = await addOwnLibrary(session, base, { ...options, tests: [] });
  if (failure !== undefined) {
    const { name } = base.project.package;
    const message = `files in other source directories may not find all of \`${name}\`: ${failure.message}`;
    session.report({ type: "warning", message, hints: ["`elba check` shows why, and brings them up to date"] });
  }
  return environment;
}

function warn({ report }: Session, consequence: string, { message, place, hints }: ElbaError): void {
  report({ type: "warning", message: `${consequence}: ${message}`, place, hints });
}

/** Returns the library on an environment's search path that satisfies a dependency on `name`. */
function libraryCalled({ graph, searchPath }: DevEnvironment, name: PackageName): LibraryDirectory | undefined {
  const matches = allPackages(graph).filter((source) => answersTo(source.package.name, name));
  const names = [ipkgName(name), ...matches.map((source) => ipkgName(source.package.name))];
  return names.flatMap((wanted) => searchPath.libraries.filter((library) => library.name === wanted))[0];
}

/** Joins search paths. Of several libraries with one name, the first is kept. */
function combine(environments: readonly DevEnvironment[], others: readonly Project[]): EditorLibraries["searchPath"] {
  const libraries = environments.flatMap(({ searchPath }) => searchPath.libraries);
  // A hand-written `.ipkg` may say `json` for `demo/json`, and the compiler looks for exactly that name.
  const projects = [...environments.map(({ project }) => project), ...others];
  const packages = projects.flatMap((project) => [project.package, ...suitesOf(project)]);
  for (const { name } of packages.flatMap((pkg) => (pkg.format === "ipkg" ? pkg.dependencies : []))) {
    const [library] = environments.flatMap((environment) => libraryCalled(environment, name) ?? []);
    if (library !== undefined) libraries.push({ ...library, name });
  }
  const local = environments.flatMap(({ graph }) => allPackages(graph)).filter(({ origin }) => origin.kind === "local");
  return {
    libraries: firstOfEachName(libraries),
    installedLibraries: firstOfEachName(environments.flatMap(({ searchPath }) => searchPath.installedLibraries)),
    sourceRoots: local.flatMap((source) => source.package.library?.sourceRoot ?? []),
  };
}

function firstOfEachName<T extends LibraryDirectory>(libraries: readonly T[]): T[] {
  return libraries.filter(({ name }, position) => libraries.findIndex((other) => other.name === name) === position);
}
