/** Describes fetched packages and installed libraries alike, by the modules and other things that they give a user. */
import { PackageFiles } from "../../build/graph/package-files";
import { librarySourceRoot, unlistedMainModule } from "../../build/packages/package-build";
import { hookCommands } from "../../build/packages/plan";
import { packageSupportFiles } from "../../build/packages/support-files";
import type { Compiler } from "../../compilers/compiler";
import { transitiveClosure } from "../../core/closure";
import type { Language } from "../../core/language";
import type { Package } from "../../manifest/package";
import { type Header, readHeader } from "../../manifest/source/header";
import { findModuleFile } from "../../manifest/source/modules";
import type { SourcePackage } from "../../resolve/source-graph";
import { InputTracker } from "../../system/fs/input-tracker";
import { readText } from "../../system/text/text";

export interface Provider {
  readonly name: string;
  /** The modules that it lists, or that were discovered. */
  readonly modules: ReadonlySet<string>;
  readonly dependencies: Provider[];
  /** A library that is installed with the compiler has no package. */
  readonly package?: Package;
}

export function importsOf(file: string, language: Language): Header["imports"] {
  return readHeader(readText(file), file, language).imports;
}

export function listedModules(pkg: Package, language: Language): readonly string[] {
  return pkg.library === undefined
    ? []
    : new PackageFiles(pkg, new InputTracker()).libraryModules(pkg.library, language);
}

export function withIndirect(providers: readonly Provider[]): Provider[] {
  return [...transitiveClosure(providers, ({ dependencies }) => dependencies)];
}

/** Makes one `Provider` for each library, so that they can be compared by identity. */
export class Providers {
  private readonly known = new Map<SourcePackage | string, Provider>();
  private readonly publicImports = new Map<string, string[]>();

  /** `names` has the name by which the graph knows each package, which may differ from the one that it declares. */
  constructor(
    private readonly compiler: Compiler,
    private readonly names: ReadonlyMap<SourcePackage, string>,
  ) {}

  ofPackage(source: SourcePackage): Provider {
    return this.once(source, () => {
      const { package: pkg, dependencies, bundled } = source;
      const main = pkg.format === "ipkg" ? unlistedMainModule(pkg) : undefined;
      return {
        name: this.names.get(source) ?? pkg.name,
        modules: new Set([...listedModules(pkg, this.compiler.language), ...(main === undefined ? [] : [main])]),
        dependencies: [
          ...dependencies.map((each) => this.ofPackage(each)),
          ...bundled.map((name) => this.installed(name)),
        ],
        package: pkg,
      };
    });
  }

  installed(name: string): Provider {
    const known = this.known.get(name);
    if (known !== undefined) return known;
    const needed = this.compiler.installedLibraries([name]).filter((library) => library.name !== name);
    // It is recorded before its dependencies are, in case an installation has a cycle.
    const provider = this.once(name, () => ({
      name,
      modules: new Set(this.compiler.modulesIn(name)),
      dependencies: [],
    }));
    provider.dependencies.push(...needed.map((library) => this.installed(library.name)));
    return provider;
  }

  /** Returns those of `providers` that list a module or, if none does, those that have its source. */
  owners(module: string, providers: readonly Provider[]): Provider[] {
    const listing = providers.filter(({ modules }) => modules.has(module));
    return listing.length > 0 ? listing : providers.filter((provider) => this.fileOf(provider, module) !== undefined);
  }

  /** Returns `modules` with all that they re-export by `import public`, directly or not. */
  withReexports(modules: Iterable<string>, providers: readonly Provider[]): Set<string> {
    return transitiveClosure(modules, (module) =>
      this.owners(module, providers).flatMap((owner) => this.publicImportsOf(this.fileOf(owner, module))),
    );
  }

  /** Tells whether a package may be needed for something other than its modules, such as C or JavaScript files. */
  hasSupportFiles({ package: pkg }: Provider): boolean {
    if (pkg === undefined) return false;
    if (hookCommands(pkg).length > 0 || pkg.native.libraries.length > 0 || pkg.supplies !== undefined) return true;
    return packageSupportFiles(this.compiler, new PackageFiles(pkg, new InputTracker()), false).size > 0;
  }

  private fileOf({ package: pkg }: Provider, module: string): string | undefined {
    return pkg && findModuleFile(librarySourceRoot(pkg), module, this.compiler.language);
  }

  private publicImportsOf(file: string | undefined): string[] {
    if (file === undefined) return [];
    const modules =
      this.publicImports.get(file) ??
      importsOf(file, this.compiler.language).flatMap(({ module, isPublic }) => (isPublic === true ? module : []));
    this.publicImports.set(file, modules);
    return modules;
  }

  private once(key: SourcePackage | string, make: () => Provider): Provider {
    const provider = this.known.get(key) ?? make();
    this.known.set(key, provider);
    return provider;
  }
}
