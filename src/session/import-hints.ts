/**
 * Says how to get a module that an import did not find. A hint has to be true when it is followed, so each rule names
 * a command or an edit, and the first rule that applies wins. Nothing here uses the network.
 */
import { relative } from "node:path";
import type { MissingImport } from "../build/context";
import type { Compiler } from "../compilers/compiler";
import { ElbaError } from "../core/errors";
import { type PackageName, sameName } from "../core/names";
import { quoteWord } from "../core/shell";
import { importableModules } from "../indices/summaries";
import type { Package } from "../manifest/package";
import { listMembers, type Project } from "../manifest/project";
import { answersTo } from "../manifest/read";
import { findModuleFile } from "../manifest/source/modules";
import { fetchGraph } from "../resolve/fetch-graph";
import { allPackages, withDependencies } from "../resolve/graph-packages";
import type { SourceGraph, SourcePackage } from "../resolve/source-graph";
import { portableRelative } from "../system/fs/files";
import { type CatalogPackage, readCatalog } from "./catalog";
import { IndexReader } from "./index-reader";
import { nearestManifests, openProject } from "./manifests";
import { Resolver } from "./project";
import type { Session } from "./session";

export interface FailedBuild {
  readonly graph: SourceGraph;
  readonly compiler: Compiler;
  /** A fetched root has no project. */
  readonly project?: Project;
}

/** A package that has the module, and the words after `elba add` that make it a dependency. */
interface Provider {
  readonly name: PackageName;
  readonly words: readonly string[];
}

const mostProviders = 3;

export async function importHints(
  session: Session,
  build: FailedBuild,
  imports: readonly MissingImport[],
): Promise<string[]> {
  const adviser = new Adviser({ ...session, report: () => undefined }, build);
  const hints: string[] = [];
  for (const missing of imports) hints.push(...(await adviser.hints(missing)));
  return hints;
}

class Adviser {
  private catalog: Promise<CatalogPackage[] | undefined> | undefined;
  private devGraph: Promise<Pick<SourceGraph, "devDependencies" | "devNames"> | undefined> | undefined;

  constructor(
    private readonly session: Session,
    private readonly build: FailedBuild,
  ) {}

  async hints(missing: MissingImport): Promise<string[]> {
    const { module, near } = missing;
    const packages = allPackages(this.build.graph);
    const inScope = packages.filter((source) => missing.libraries.includes(source.package.name));
    const [unlisted] = inScope.flatMap((source) => this.unlisted(source, module) ?? []);
    if (unlisted !== undefined) return [unlisted];

    const importer = packages.find((source) => source.package.name === missing.importer);
    if (importer?.origin.kind !== "local" || this.build.project === undefined) {
      return [`no dependency of \`${missing.importer}\` has \`${module}\`; it may need other versions of them`];
    }
    const spelling = near.slice(0, 1).map((other) => `there is no module \`${module}\`; did you mean \`${other}\`?`);
    const providers = await this.providers(module, this.build.project);
    const forTests = await this.devDependencyWith(missing, providers, importer, this.build.project);
    if (forTests !== undefined) {
      const command = this.command("add", [forTests], importer.package);
      const fact = `\`${module}\` comes with \`${forTests}\`, which is only a dev-dependency`;
      return [`${fact}; ${command} makes it a dependency of the whole package`];
    }
    const others = providers.filter(({ name }) => !answersTo(missing.importer, name));
    const locked = others.find(({ name }) => missing.libraries.some((library) => answersTo(library, name)));
    if (locked !== undefined) {
      const update = this.command("update", [locked.name], this.build.project.package);
      return [`\`${module}\` is in another version of \`${locked.name}\`; ${update} takes the newest that is allowed`];
    }
    const additions = others
      .slice(0, mostProviders)
      .map((provider) => this.addHint(missing, provider, importer.package));
    if (additions.length + spelling.length > 0) return [...additions, ...spelling];
    return [`\`elba search --module ${quoteWord(module)}\` looks for a package that has \`${module}\``];
  }

  /** Returns a hint if a library has the module's file, but leaves the module out. */
  private unlisted({ package: pkg, origin }: SourcePackage, module: string): string | undefined {
    const file = pkg.library && findModuleFile(pkg.library.sourceRoot, module, this.build.compiler.language);
    if (file === undefined) return undefined;
    const fact = `\`${pkg.name}\` has \`${portableRelative(pkg.root, file)}\``;
    const manifest = `\`${this.shown(pkg.manifestPath)}\``;
    const key = pkg.format === "ipkg" ? "`modules`" : "`mods`";
    if (origin.kind === "fetched") return `${fact} but does not list it in ${key}, so it cannot be imported`;
    if (pkg.library?.modules !== undefined) {
      return `${fact} but does not list it; add \`${module}\` to ${key} in ${manifest}`;
    }
    return pkg.library?.without?.includes(module) === true
      ? `${fact}, but a program starts there, so it is not in the library; move what you need to another module`
      : `${fact}, but \`.gitignore\`, or \`exclude\` or \`include\` in ${manifest}, keeps it out of the library`;
  }

  /** Returns the packages that are known to have the module: the installed ones, the user's own, then any other. */
  private async providers(module: string, project: Project): Promise<Provider[]> {
    const library = this.build.compiler.libraryWith(module) as PackageName | undefined;
    if (library !== undefined) return [{ name: library, words: [library] }];
    const neighbours = await this.neighboursWith(module, project);
    if (neighbours.length > 0) return neighbours;

    this.catalog ??= this.orNothing(() => {
      const reader = new IndexReader(this.session, { offline: true }, project);
      return readCatalog(this.session, reader, { offline: true, fetch: false });
    });
    const listed = (await this.catalog)?.filter(({ modules }) => modules?.includes(module)) ?? [];
    // A project that names no language is offered the collection even if Idris 1 builds it.
    const usable = listed.filter(
      ({ collection }) => collection === undefined || this.build.compiler.language === "idris2",
    );
    return usable.map(({ name }) => ({ name, words: [name] }));
  }

  /** Looks in the other members of the workspace. One that `pack.toml` names can be added without its path. */
  private async neighboursWith(module: string, { package: { manifestPath }, pack }: Project): Promise<Provider[]> {
    const { cwd, report, settings } = this.session;
    const members = await this.orNothing(() => listMembers({ cwd, manifestPath, report, limits: settings.limits }));
    const found: Provider[] = [];
    for (const name of members ?? []) {
      const pkg = await this.orNothing(() => openProject(this.session, { manifestPath, member: name }).package);
      if (pkg === undefined || !importableModules(pkg).includes(module)) continue;
      found.push({ name, words: pack.custom().has(name) ? [name] : [name, "--path", this.shown(pkg.root)] });
    }
    return found;
  }

  /** Returns the entry of `[dev_dependencies]` that has the module or depends on a package that has it. */
  private async devDependencyWith(
    { module, libraries }: MissingImport,
    providers: readonly Provider[],
    importer: SourcePackage,
    project: Project,
  ): Promise<PackageName | undefined> {
    const declared = project.package.devDependencies
      .filter(({ name, targetOnly }) => !targetOnly && !libraries.some((library) => answersTo(library, name)))
      .map(({ name }) => name);
    if (importer !== this.build.graph.root || declared.length === 0) return undefined;
    // A build without tests has not fetched them, but they are locked, and are often in the cache.
    this.devGraph ??= this.orNothing(async () => {
      const resolver = new Resolver(this.session, project, { offline: true });
      const resolution = await resolver.resolve({ dev: true, suites: false });
      return (await fetchGraph(resolver.context, resolution, { dev: true, forBuild: false })).graph;
    });
    const { devDependencies = [], devNames } = (await this.devGraph) ?? {};
    const has = (source: SourcePackage): boolean =>
      source !== importer && importableModules(source.package).includes(module);
    const direct = devDependencies.find(has);
    const known = declared.find((name) => providers.some((provider) => sameName(provider.name, name)));
    // A package that can be added by itself is a better answer than one that merely depends on it.
    const indirect =
      providers.length > 0 ? undefined : devDependencies.find((each) => withDependencies([each]).some(has));
    const source = direct ?? indirect;
    return known ?? declared.find((name) => source && answersTo(devNames?.get(source) ?? source.package.name, name));
  }

  private addHint({ module, label }: MissingImport, { name, words }: Provider, importer: Package): string {
    if (importer.script !== undefined) {
      return `\`${module}\` is in \`${name}\`; put the comment \`-- depends: ${name}\` at the top of the script`;
    }
    const forTests = importer.format === "elba" && (label === "test" || label === "example");
    const choice = forTests ? ", or with `--dev` a dev-dependency" : "";
    return `\`${module}\` is in \`${name}\`; ${this.command("add", words, importer)} makes it a dependency${choice}`;
  }

  /** Returns a command that acts on a package when it is run in the working directory. */
  private command(name: string, words: readonly string[], { manifestPath }: Package): string {
    const [nearest, ...others] = nearestManifests(this.session.cwd);
    const isDefault = nearest === manifestPath && others.length === 0;
    const manifest = isDefault ? [] : ["--manifest-path", this.shown(manifestPath)];
    return `\`elba ${[name, ...words, ...manifest].map(quoteWord).join(" ")}\``;
  }

  private shown(path: string): string {
    return relative(this.session.cwd, path) || ".";
  }

  /** A hint must not hide the compiler's error behind one of its own. */
  private async orNothing<T>(work: () => Promise<T> | T): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof ElbaError && !this.session.signal.aborted) return undefined;
      throw error;
    }
  }
}
