/** Chooses the modules of a build that an audit covers, and finds the definitions that a user names. */
import { ElbaError } from "../../core/errors";
import { didYouMean } from "../../core/suggest";
import type { Entry, Model, Module, ModuleFiles, ModuleGroup } from "../../definitions/model";
import { answersTo, fullNameOf, isPart, methodOfDefault } from "../../definitions/names";
import { printWord } from "../../definitions/print";
import { moduleFiles, openDefinitions } from "../../session/definitions";
import type { BuiltProject } from "../build/build-project";

export class AuditScope {
  private readonly model: Model;
  /** The root's library and programs, and its test suites if those were built. */
  private readonly own: readonly ModuleGroup[];
  private readonly dependencies: readonly ModuleGroup[];
  private readonly installed: readonly ModuleGroup[];

  constructor(built: BuiltProject) {
    const { graph, compiler, localModules, searchPath } = built;
    const { model, libraries, installed } = openDefinitions(built);
    const ownPackages = [graph.root, ...graph.suites].map((source) => source.package.manifestPath);
    const libraryDirectories = new Set(searchPath.libraries.map(({ directory }) => directory));
    const searched = [...libraries.values(), ...installed];

    const programs = new Map<string, ModuleGroup & { readonly files: Map<string, ModuleFiles> }>();
    for (const { package: pkg, name, directory, file } of localModules) {
      if (!ownPackages.includes(pkg.manifestPath) || libraryDirectories.has(directory)) continue;
      const files = programs.get(directory)?.files ?? new Map<string, ModuleFiles>();
      files.set(
        name,
        moduleFiles(compiler, directory, name, () => file),
      );
      if (programs.has(directory)) continue;
      programs.set(directory, {
        package: pkg.name,
        isBuiltIn: false,
        modules: () => files,
        dependencies: searched,
        files,
      });
    }
    // The program of a suite also imports from the library of that suite.
    searched.push(...programs.values());

    const library = libraries.get(graph.root);
    this.model = model;
    this.installed = installed;
    this.own = [...(library === undefined ? [] : [library]), ...programs.values()];
    this.dependencies = [...libraries.values()].filter((group) => group !== library);
  }

  /** A library of the compiler's installation counts only with the modules that are imported from it. */
  modules({ deps, builtIn }: { readonly deps: boolean; readonly builtIn: boolean }): Module[] {
    const whole = this.read([...this.own, ...(deps ? this.dependencies : [])]);
    const isWanted = ({ group }: Module): boolean =>
      this.installed.includes(group) && (group.isBuiltIn ? builtIn : deps);
    return [...whole, ...this.model.modules.filter(isWanted)];
  }

  /** Returns all that a name can mean in the user's package, or else in its dependencies, or else in the installation. */
  find(name: string): Entry[] {
    const found = this.search(name);
    if (found.length > 0) return found;
    const known = this.read(this.own).flatMap(({ entries }) => entries.filter((entry) => entry.name.isPlain));
    const word = name.slice(name.lastIndexOf(".") + 1);
    const same = known.filter((entry) => printWord(entry.name) === word).map(fullNameOf);
    throw new ElbaError(`there is no definition \`${name}\``, {
      hints: [
        ...(same.length > 0
          ? didYouMean(name, same)
          : didYouMean(
              word,
              known.map((entry) => printWord(entry.name)),
            )),
        "a definition in a test or an example needs `--test` or `--examples`",
      ],
    });
  }

  has(name: string): boolean {
    return this.search(name).length > 0;
  }

  private search(name: string): Entry[] {
    const mayBeMeant = (entry: Entry): boolean =>
      !isPart(entry) &&
      methodOfDefault(entry) === undefined &&
      (!entry.name.isPlain || name.includes(printWord(entry.name).replace(/^\(|\)$/g, "")));
    for (const groups of [this.own, this.dependencies, this.installed]) {
      const entries = this.read(groups).flatMap((module) => module.entries.filter(mayBeMeant));
      const meant = entries.filter((entry) => answersTo(fullNameOf(entry), name));
      const exact = meant.filter((entry) => fullNameOf(entry) === name);
      const found = (exact.length > 0 ? exact : meant).map((entry) => entry.completion() ?? entry);
      if (found.length > 0) return found;
    }
    return [];
  }

  private read(groups: readonly ModuleGroup[]): Module[] {
    return groups.flatMap((group) => this.model.modulesOf(group));
  }
}
