/**
 * Compares a package's manifest with its imports, to find the slips that a build lets pass.
 *
 * The compiler makes the dependencies of dependencies visible, and compiles any module under the source root that is
 * imported. So a package builds although it imports from a package that it does not declare, or does not list a module.
 *
 * Only the headers of sources are read. Where they leave a doubt, nothing is reported.
 */
import { basename } from "node:path";
import { devPartFor, usesDevDependencies } from "../../build/graph/target-dependencies";
import { effectiveOptions, namesDependency } from "../../build/options";
import { externalLibraries } from "../../build/packages/package-build";
import { hookCommands } from "../../build/packages/plan";
import type { Compiler } from "../../compilers/compiler";
import type { Place } from "../../core/errors";
import type { PackageName } from "../../core/names";
import { findGoldenTests } from "../../manifest/golden";
import type { Dependency, Package, ProgramTarget } from "../../manifest/package";
import { answersTo } from "../../manifest/read";
import type { FetchedGraph } from "../../resolve/fetch-graph";
import { followImports, type Import, moduleSources, programSources, type Sources } from "./imports";
import { listedModules, type Provider, Providers, withIndirect } from "./providers";

export interface Slip {
  readonly message: string;
  readonly place: Place;
  readonly hints: readonly string[];
}

export interface SlipRequest extends FetchedGraph {
  readonly compiler: Compiler;
  /** The compiler options that the settings give to every package. */
  readonly options: readonly string[];
  /** Whether the graph has the dev-dependencies. If not, the programs that use them cannot be judged. */
  readonly dev: boolean;
  readonly suites: readonly Package[];
}

interface Target {
  readonly sources: Sources;
  /** The libraries that it asks for itself. */
  readonly declared: readonly Provider[];
  readonly isJudged: boolean;
}

/** The compiler loads these whether or not a package names them. */
const standardLibraries = ["prelude", "base"];

export function findSlips(request: SlipRequest): Slip[] {
  return new SlipFinder(request).find();
}

class SlipFinder {
  private readonly pkg: Package;
  private readonly providers: Providers;
  private readonly root: Provider;
  private readonly listed: readonly string[];

  constructor(private readonly request: SlipRequest) {
    const { graph, packages, compiler } = request;
    this.pkg = graph.root.package;
    this.providers = new Providers(compiler, new Map([...packages].map(([{ name }, source]) => [source, name])));
    this.root = this.providers.ofPackage(graph.root);
    this.listed = listedModules(this.pkg, compiler.language);
  }

  find(): Slip[] {
    const targets = this.targets();
    // The library comes first, and one warning for each package is enough.
    const undeclared = new Map<Provider, Slip>();
    for (const [owner, slip] of targets.flatMap((target) => this.undeclared(target))) {
      if (!undeclared.has(owner)) undeclared.set(owner, slip);
    }
    return [...this.unused(targets), ...undeclared.values(), ...this.unlisted()];
  }

  private targets(): Target[] {
    const { compiler, dev } = this.request;
    const { library, programs } = this.pkg;
    const targets: Target[] = programs.map((program) => ({
      sources: programSources(this.pkg, program, compiler.language),
      declared: this.declared(program.options, program),
      isJudged: dev || !usesDevDependencies(program),
    }));
    if (library === undefined) return targets;
    const sources = moduleSources(library.sourceRoot, this.listed, compiler.language);
    return [{ sources, declared: this.declared(library.options), isJudged: true }, ...targets];
  }

  /** A target declares a library as a dependency, with the option `-p`, or through `external_modules`. */
  private declared(manifest: readonly string[], program?: ProgramTarget): Provider[] {
    const { graph, compiler, options } = this.request;
    const devPart = devPartFor({ ...graph, inputs: [] }, program === undefined ? [] : [program]);
    const direct = [
      ...this.root.dependencies,
      ...devPart.devDependencies.map((each) => this.providers.ofPackage(each)),
    ];
    const { packages } = effectiveOptions(compiler, { settings: options, manifest });
    const named = withIndirect(direct).filter(({ name }) =>
      packages.some((option) => namesDependency(option, [name as PackageName])),
    );
    const installed = [
      ...standardLibraries,
      ...packages,
      ...devPart.devBundled,
      ...externalLibraries(compiler, this.pkg),
    ]
      .filter((name) => compiler.installed.has(name))
      .map((name) => this.providers.installed(name));
    return [...direct, ...named, ...installed];
  }

  /** Returns a target's imports, without those of modules that a dependency lists from a shared source directory. */
  private ownImports(sources: Sources, visible: readonly Provider[]): Import[] {
    return followImports(sources, this.request.compiler.language, (module) => this.isBorrowed(module, visible));
  }

  private isBorrowed(module: string, visible: readonly Provider[]): boolean {
    return !this.root.modules.has(module) && visible.some(({ modules }) => modules.has(module));
  }

  private undeclared({ sources, declared, isJudged }: Target): [Provider, Slip][] {
    if (!isJudged) return [];
    const visible = withIndirect(declared);
    // A package without modules is there to gather others, and an installed library comes with those that it needs.
    const gathers = ({ package: pkg, modules }: Provider): boolean => pkg === undefined || modules.size === 0;
    const accepted = [this.root, ...declared, ...withIndirect(declared.filter(gathers))];
    let reexported: ReadonlySet<string> | undefined;
    const found: [Provider, Slip][] = [];
    for (const { module, place, file } of this.ownImports(sources, visible)) {
      if (file !== undefined) continue;
      const owners = this.providers.owners(module, [this.root, ...visible]);
      if (owners.some((owner) => accepted.includes(owner))) continue;
      const owner = owners[0] ?? this.ownerOutOfSight(module);
      if (owner === undefined) continue;
      reexported ??= this.providers.withReexports(this.modulesOf(declared), visible);
      if (reexported.has(module)) continue;

      const through = declared.find((provider) => withIndirect([provider]).includes(owner));
      const advice = `add \`${owner.name}\` to ${this.dependenciesKey()} in \`${basename(this.pkg.manifestPath)}\``;
      const message = `\`${module}\` is imported from \`${owner.name}\`, which \`${this.pkg.name}\` does not declare as a dependency`;
      const hint =
        through === undefined ? advice : `${advice}; it is found only as long as \`${through.name}\` needs it`;
      found.push([owner, { message, place, hints: [hint] }]);
    }
    return found;
  }

  private modulesOf(providers: readonly Provider[]): string[] {
    return providers.flatMap(({ package: pkg, modules }) => (pkg === undefined ? [] : [...modules]));
  }

  private dependenciesKey(): string {
    if (this.pkg.format === "elba") return "`[dependencies]`";
    return this.request.compiler.language === "idris2" ? "`depends`" : "`pkgs`";
  }

  /** Returns the dev-dependency or the installed library with a module that the target cannot see. */
  private ownerOutOfSight(module: string): Provider | undefined {
    const { graph, compiler } = this.request;
    // A hook may yet make a module of this name.
    if (hookCommands(this.pkg).length > 0) return undefined;
    const forTests = graph.devDependencies.map((source) => this.providers.ofPackage(source));
    const library = compiler.libraryWith(module);
    return (
      forTests.find(({ modules }) => modules.has(module)) ??
      (library === undefined ? undefined : this.providers.installed(library))
    );
  }

  private unused(targets: readonly Target[]): Slip[] {
    const declared = [...new Set(targets.flatMap((target) => target.declared))];
    const used = this.usedProviders(targets, declared);
    if (used === undefined) return [];
    const { dependencies, devDependencies, name: own } = this.pkg;
    // A script may run the compiler with a dependency, as in `idris2 -p contrib`.
    const scripts = [...this.pkg.scripts.values(), ...findGoldenTests(this.pkg.root).map(({ script }) => script)];
    const words = [...new Set(scripts.flatMap((script) => script.match(/[\w-]+/g) ?? []))];
    const isUnused = ({ name, constraint, source }: Dependency): boolean => {
      const [provider, namesake] = declared.filter((each) => answersTo(each.name as PackageName, name));
      if (provider === undefined || namesake !== undefined || standardLibraries.includes(provider.name)) return false;
      if (provider.modules.size === 0 || provider.package?.programs.some(({ kind }) => kind === "bin") === true) {
        return false;
      }
      if (words.some((word) => namesDependency(word, [name]))) return false;
      const staying = withIndirect(declared.filter((other) => other !== provider));
      // The entry may be there to choose the version or the source of a package that another one needs.
      if (staying.includes(provider) && (constraint !== undefined || source.kind !== "default")) return false;
      const lost = withIndirect([provider]).filter((each) => each === provider || !staying.includes(each));
      return !lost.some((each) => used.has(each) || this.providers.hasSupportFiles(each));
    };
    return [...dependencies, ...devDependencies].filter(isUnused).map(({ name, place }) => ({
      message: `\`${own}\` depends on \`${name}\`, but none of its modules imports from it`,
      place,
      hints: ["remove the dependency, unless something else needs it"],
    }));
  }

  /** Returns the libraries that the imports load, or undefined if the sources do not tell the whole story. */
  private usedProviders(targets: readonly Target[], declared: readonly Provider[]): Set<Provider> | undefined {
    const { compiler, suites } = this.request;
    const { language } = compiler;
    const files = targets.flatMap(({ sources }) => sources.files);
    // A package without sources is there to gather its dependencies, and a missing source might import anything.
    if (files.length === 0 || files.includes(undefined)) return undefined;
    const visible = [this.root, ...withIndirect(declared)];
    const imported = new Set(["Prelude"]);
    for (const { sources, isJudged } of targets) {
      for (const { module, file } of followImports(sources, language)) {
        if (isJudged && file === undefined && this.providers.owners(module, visible).length === 0) return undefined;
        if (file === undefined || !this.root.modules.has(module)) imported.add(module);
      }
    }
    // A runner of golden tests depends on what those tests compile against.
    if (imported.has("Test.Golden") && this.pkg.library === undefined) return undefined;
    // A test suite sees the dependencies of the package that it tests.
    for (const suite of suites) {
      const sources = suite.programs.map((program) => programSources(suite, program, language));
      if (suite.library !== undefined) {
        sources.push(moduleSources(suite.library.sourceRoot, listedModules(suite, language), language));
      }
      for (const { module } of sources.flatMap((each) => followImports(each, language))) imported.add(module);
    }
    const loaded = this.providers.withReexports(imported, visible);
    return new Set([...loaded].flatMap((module) => this.providers.owners(module, visible)));
  }

  private unlisted(): Slip[] {
    const { library, format, manifestPath, programs } = this.pkg;
    if (library?.modules === undefined) return [];
    // What only a program imports need not be installed, even if the list has the program's main module.
    const mains = programs.flatMap(({ main }) => (main.kind === "module" ? main.module : []));
    const modules = library.modules.filter((module) => module !== "Main" && !mains.includes(module));
    const sources = moduleSources(library.sourceRoot, modules, this.request.compiler.language);
    const visible = withIndirect(this.root.dependencies);
    const slips = new Map<string, Slip>();
    for (const { module, place, file } of this.ownImports(sources, visible)) {
      if (file === undefined || slips.has(module)) continue;
      if (this.root.modules.has(module) || this.isBorrowed(module, visible)) continue;
      const key = format === "ipkg" ? "`modules`" : "`mods`";
      slips.set(module, {
        message: `the library imports its module \`${module}\`, which is not listed in ${key}`,
        place,
        hints: [`add it to ${key} in \`${basename(manifestPath)}\``],
      });
    }
    return [...slips.values()];
  }
}
