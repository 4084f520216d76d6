/**
 * Reads the modules of a unit and follows their imports. An import is looked up as the compiler would look it up: first
 * under the unit's source root, then in its libraries in search order. An import that is found in neither is left to
 * the compiler, since it may be in a built-in library.
 */
import { readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { ElbaError, type Place } from "../../core/errors";
import { type Header, readHeader } from "../../manifest/source/header";
import { findModuleFile, sourceExtensions } from "../../manifest/source/modules";
import { portableRelative } from "../../system/fs/files";
import { sha256 } from "../../system/hash";
import type { BuildContext } from "../context";
import { originalPath } from "../packages/hook-copy";
import { importClosure, isSourceModule, type Library, type Module, type Source, type SourceModule } from "./graph";
import { importCycleError } from "./import-cycle";
import { findForeignImplementers, findScriptEnabler } from "./inheritance";
import { mayLoad } from "./loading";
import type { Unit } from "./unit";

export class Scanner {
  /** The libraries that have a module of each name, in search order. */
  private readonly providers = new Map<string, Library[]>();
  /** The names of the modules that have had a warning. */
  private readonly warned = new Set<string>();
  /** The names of the modules that are being read, outermost first. */
  private readonly stack: string[] = [];
  /**
   * The modules that shadow another module of the same name. Every module of the unit counts them as imports.
   *
   * The compiler looks up indirect imports by name too. So if two libraries have a module `A`, the first library's `A`
   * is loaded even by a module that only imports an importer of the second library's `A`. The same happens when a
   * module of the unit's own library shadows a module of a dependency.
   */
  private readonly shadowing: Module[] = [];
  /** The modules that the manifest names, with what they import. The compiler's own build takes them in one process. */
  private listed: SourceModule[] = [];

  constructor(
    private readonly unit: Unit,
    private readonly context: BuildContext,
  ) {
    for (const library of unit.libraries) {
      for (const name of library.modules.keys()) {
        this.providers.set(name, [...(this.providers.get(name) ?? []), library]);
      }
    }
    for (const [name, [first, second]] of this.providers) {
      const module = first?.modules.get(name);
      if (module !== undefined && second !== undefined) this.shadowing.push(module);
    }
  }

  /** Adds the modules that the manifest names. Their outputs and those of their imports go to `directory`. */
  addListed(names: readonly string[], directory: string, place: Place | undefined): SourceModule[] {
    const listed = names.map((name) => this.requireOwn(name, directory, place));
    this.shadowing.push(...this.orderShadowingFirst([...this.unit.modules.values()]));
    this.listed = [...this.unit.modules.values()];
    this.inheritScripts(this.listed);
    return listed;
  }

  /** Gives the main module of a program what it would get from the other modules in the compiler's own build. */
  completeProgram(main: SourceModule): void {
    if (main.unit !== this.unit) return;
    const own = importClosure([main]);
    this.inheritScripts(own.filter((module) => !this.listed.includes(module)));
    const inherited = findForeignImplementers(main, this.listed);
    if (inherited.length === 0) return;
    main.inherits = { scripts: main.inherits?.scripts === true, modules: inherited.map(({ name }) => name) };
    for (const module of inherited) addImport(main, module);
    this.sortModules([...this.unit.modules.values()]);
  }

  private inheritScripts(modules: readonly SourceModule[]): void {
    for (const module of modules) {
      const donor =
        module.inherits?.scripts === true ? undefined : findScriptEnabler(module, [...this.listed, ...modules]);
      if (donor === undefined) continue;
      module.inherits = { modules: [], ...module.inherits, scripts: true };
      if (!this.unit.local) continue;
      this.context.report({
        type: "warning",
        message: `\`${module.name}\` runs an elaborator script, and relies on the \`%language\` line of \`${donor.name}\``,
        hints: ["give it its own `%language ElabReflection`; the compiler allows this only for some orders of modules"],
      });
    }
  }

  private requireOwn(name: string, directory: string, place: Place | undefined): SourceModule {
    const module = this.findOwn(name, directory);
    if (module !== undefined) return module;
    const stem = portableRelative(this.unit.files.pkg.root, join(this.unit.sourceRoot, ...name.split(".")));
    throw new ElbaError(`the module \`${name}\` of \`${this.unit.files.pkg.name}\` has no source file`, {
      place,
      hints: [`create \`${stem}.idr\`, or correct the list of modules or the source directory`],
    });
  }

  /** Adds a file as the module `name`, which may differ from the name that its path implies. */
  addFile(name: string, file: string, directory: string): SourceModule {
    // The extension may have two parts, as in the literate `Main.idr.md`.
    const extension = basename(file).replace(/^.*?(?=(\.l?idr)?\.\w+$)/, "");
    const path = name.replaceAll(".", "/") + extension;
    const known = this.findScanned(name);
    if (known !== undefined) return known;
    const countBefore = this.unit.modules.size;
    const module = this.add(name, { ...this.read(file), path }, directory);
    this.orderShadowingFirst([...this.unit.modules.values()].slice(countBefore));
    return module;
  }

  /** Adds a module that elba has generated, and that therefore has no file. */
  addGenerated(name: string, text: string, directory: string): SourceModule {
    const known = this.unit.modules.get(name);
    if (known !== undefined) return known;
    const bytes = Buffer.from(text);
    return this.add(name, { file: undefined, path: `${name}.idr`, bytes, hash: sha256(bytes) }, directory);
  }

  /**
   * Returns those of the `added` modules that shadow a module of a library. Each becomes an import of all the other
   * added modules, except those that it imports itself, so that it is compiled before them.
   */
  private orderShadowingFirst(added: readonly SourceModule[]): SourceModule[] {
    const shadowing = added.filter(({ name }) => this.providers.has(name));
    if (shadowing.length === 0) return [];
    for (const first of shadowing) {
      const importedByFirst = new Set(importClosure([first]));
      for (const module of added) {
        if (!importedByFirst.has(module)) addImport(module, first);
      }
    }
    this.sortModules(added);
    return shadowing;
  }

  /** The unit lists each module after its imports, so new imports call for a new order. */
  private sortModules(modules: readonly SourceModule[]): void {
    for (const module of importClosure(modules).filter((other) => modules.includes(other))) {
      this.unit.modules.delete(module.name);
      this.unit.modules.set(module.name, module);
    }
  }

  private read(file: string): Source {
    const bytes = this.unit.files.tracker.read(file);
    return { file, path: portableRelative(this.unit.sourceRoot, file), bytes, hash: sha256(bytes) };
  }

  /** Adds a module to the unit, after all the modules of the unit that it imports. */
  private add(name: string, source: Source, directory: string): SourceModule {
    const { compiler } = this.context;
    const text = source.bytes.toString();
    const file = source.file === undefined ? source.path : originalPath(this.unit.files.pkg, source.file);
    const written = readHeader(text, file, compiler.language).imports;
    let imports: Module[];
    this.stack.push(name);
    try {
      imports = this.followImports(written, text, file, directory);
    } finally {
      this.stack.pop();
    }

    const names = written.map((imported) => imported.module);
    const inspected = { text, file, mayLoad: (wanted: string) => mayLoad(wanted, names, this.unit, this.context) };
    const carried = compiler.carriedStateOf?.(inspected);
    const module: SourceModule = {
      name,
      directory,
      source,
      unit: this.unit,
      readsFilesAtCompileTime:
        compiler.readsFilesAtCompileTime(inspected) || imports.some((imported) => imported.readsFilesAtCompileTime),
      embedsPaths: compiler.embedsPaths(inspected) || imports.some((imported) => imported.embedsPaths),
      implementsForeign: [carried, ...imports].some((one) => one?.implementsForeign === true),
      carried,
      imports: [...new Set([...imports, ...this.shadowing])],
      outputHash: undefined,
    };
    this.unit.modules.set(name, module);
    return module;
  }

  /** Returns the modules that a source imports, and scans those that are new. `file` names the source in errors. */
  private followImports(written: Header["imports"], text: string, file: string, directory: string): Module[] {
    const imports: Module[] = [];
    for (const { module, line } of written) {
      const place = (): Place => ({ file, line, text: text.split(/\r?\n/)[line - 1] });
      const cycleStart = this.stack.indexOf(module);
      if (cycleStart >= 0) throw importCycleError([...this.stack.slice(cycleStart), module], place());
      const imported = this.findOwn(module, directory) ?? this.findInDependencies(module, place);
      if (imported !== undefined) imports.push(imported);
    }
    return imports;
  }

  /** Returns the module of this name under the unit's source root, and scans it if it is new. */
  private findOwn(name: string, directory: string): SourceModule | undefined {
    const known = this.findScanned(name);
    if (known !== undefined) return known;
    const stem = join(this.unit.sourceRoot, ...name.split("."));
    const listing = this.unit.files.tracker.list(dirname(stem));
    const [file, secondFile] = sourceExtensions(this.context.compiler.language)
      .filter((extension) => listing.get(basename(stem) + extension)?.isDirectory() === false)
      .map((extension) => stem + extension);
    if (file === undefined) return undefined;
    // Every program may have its own `Main`, so shadowing the library's `Main` deserves no warning.
    const libraryFile = name === "Main" ? undefined : this.ownLibraryModule(name)?.source.file;
    const unused = secondFile ?? libraryFile;
    if (unused !== undefined) {
      const shown = (path: string): string => relative(this.context.cwd, originalPath(this.unit.files.pkg, path));
      this.warnOnce(
        name,
        `both \`${shown(file)}\` and \`${shown(unused)}\` are the module \`${name}\`; the first is used`,
      );
    }
    return this.add(name, this.read(file), directory);
  }

  /**
   * Returns a module of this source root that has been scanned already, either in this unit or in the package's own
   * library. A module of the library is compiled once, with the library's options, whichever program imports it.
   */
  private findScanned(name: string): SourceModule | undefined {
    const inUnit = this.unit.modules.get(name);
    if (inUnit !== undefined) return inUnit;
    const inLibrary = this.ownLibraryModule(name);
    return inLibrary?.unit.sourceRoot === this.unit.sourceRoot ? inLibrary : undefined;
  }

  private ownLibraryModule(name: string): SourceModule | undefined {
    const library = this.providers.get(name)?.find((provider) => provider.package === this.unit.files.pkg.name);
    const module = library?.modules.get(name);
    return module !== undefined && isSourceModule(module) ? module : undefined;
  }

  /** Returns the module from the first library that has it. Throws if that library keeps it private. */
  private findInDependencies(name: string, place: () => Place): Module | undefined {
    const [first, second] = this.providers.get(name) ?? [];
    const importer = this.unit.files.pkg.name;
    if (first === undefined) return undefined;
    const isDependency = first.package !== importer;
    if (isDependency && first.isPublic?.(name) === false) {
      throw new ElbaError(`\`${importer}\` imports \`${name}\`, which is private to \`${first.package}\``, {
        place: place(),
        hints: [
          `import one of its public modules, or add this one to \`public\` in the manifest of \`${first.package}\``,
        ],
      });
    }
    if (isDependency && second !== undefined && !this.haveSameSource(name, [first, second])) {
      const both = `both \`${first.package}\` and \`${second.package}\``;
      this.warnOnce(name, `${both} have the module \`${name}\`; \`${importer}\` gets the one of \`${first.package}\``);
    }
    return first.modules.get(name);
  }

  /** Two packages that share a source directory may both have a module, and then it does not matter which is taken. */
  private haveSameSource(name: string, libraries: readonly Library[]): boolean {
    const [first, second] = libraries.map(({ directory }) => {
      const file = findModuleFile(directory, name, this.context.compiler.language);
      return file === undefined ? undefined : readFileSync(file);
    });
    return first !== undefined && second?.equals(first) === true;
  }

  private warnOnce(module: string, message: string): void {
    if (!this.warned.has(module)) this.context.report({ type: "warning", message });
    this.warned.add(module);
  }
}

function addImport(importer: SourceModule, imported: SourceModule): void {
  if (!importer.imports.includes(imported)) importer.imports.push(imported);
}
