/** Reads the modules of a unit and follows their imports, finding each where the compiler would. */
import { basename, dirname, join, relative } from "node:path";
import { ElbaError, type Place } from "../../core/errors";
import { readHeader } from "../../manifest/source/header";
import { sourceExtensions } from "../../manifest/source/modules";
import { portableRelative } from "../../system/fs/files";
import { sha256 } from "../../system/hash";
import type { BuildContext } from "../context";
import { originalPath } from "../packages/hook-copy";
import { importClosure, isSourceModule, type Library, type Module, type Source, type SourceModule } from "./graph";
import type { Unit } from "./unit";

export class Scanner {
  private readonly offers = new Map<string, Library[]>();
  private readonly warned = new Set<string>();
  /** The modules being read, outermost first. */
  private readonly trail: string[] = [];
  /**
   * The compiler loads indirect imports by name too. So where two libraries offer one name, the winner can reach a
   * module that imports only the loser's importers, and every module of the unit has to count it as an import. The
   * same goes for a module of the unit's own library that hides a dependency's.
   */
  private readonly winners: Module[] = [];

  constructor(
    private readonly unit: Unit,
    private readonly context: BuildContext,
  ) {
    for (const library of unit.libraries) {
      for (const name of library.modules.keys()) this.offers.set(name, [...(this.offers.get(name) ?? []), library]);
    }
    for (const [name, [first, second]] of this.offers) {
      const winner = second === undefined ? undefined : first?.modules.get(name);
      if (winner !== undefined) this.winners.push(winner);
    }
  }

  /** Adds the modules that the manifest names. Their outputs, and those of what they bring in, go to `directory`. */
  addListed(names: readonly string[], directory: string, place: Place): SourceModule[] {
    const listed = names.map((name) => this.requireOwn(name, directory, place));
    this.winners.push(...this.putHidingFirst([...this.unit.modules.values()]));
    return listed;
  }

  private requireOwn(name: string, directory: string, place: Place): SourceModule {
    const module = this.findOwn(name, directory);
    if (module !== undefined) return module;
    const stem = portableRelative(this.unit.files.pkg.root, join(this.unit.sourceRoot, ...name.split(".")));
    throw new ElbaError(`the module \`${name}\` of \`${this.unit.files.pkg.name}\` has no source file`, {
      place,
      hints: [`create \`${stem}.idr\`, or correct the list of modules or the source directory`],
    });
  }

  /** Adds a file as the module `name`, which need not be the name that its path spells. */
  addFile(name: string, file: string, directory: string): SourceModule {
    const path = name.replaceAll(".", "/") + basename(file).replace(/^.*?(?=(\.l?idr)?\.\w+$)/, "");
    const known = this.unit.modules.get(name) ?? this.fromLibrary(name);
    if (known !== undefined) return known;
    const earlier = this.unit.modules.size;
    const module = this.add(name, { ...this.read(file), path }, directory);
    this.putHidingFirst([...this.unit.modules.values()].slice(earlier));
    return module;
  }

  addGenerated(name: string, text: string, directory: string): SourceModule {
    const bytes = Buffer.from(text);
    return (
      this.unit.modules.get(name) ??
      this.add(name, { file: undefined, path: `${name}.idr`, bytes, hash: sha256(bytes) }, directory)
    );
  }

  /** Gives those of some new modules that hide a library's, and makes each an import of all that it does not need. */
  private putHidingFirst(added: readonly SourceModule[]): SourceModule[] {
    const hiding = added.filter(({ name }) => this.offers.has(name));
    for (const winner of hiding) {
      const needed = new Set(importClosure([winner]));
      for (const module of added) {
        if (needed.has(module) || module.imports.includes(winner)) continue;
        module.imports.push(winner);
        winner.importers.push(module);
      }
    }
    for (const module of importClosure(hiding.length > 0 ? added : []).filter((other) => added.includes(other))) {
      this.unit.modules.delete(module.name);
      this.unit.modules.set(module.name, module);
    }
    return hiding;
  }

  private read(file: string): Source {
    const bytes = this.unit.files.tracker.read(file);
    return { file, path: portableRelative(this.unit.sourceRoot, file), bytes, hash: sha256(bytes) };
  }

  private add(name: string, source: Source, directory: string): SourceModule {
    const { compiler } = this.context;
    const text = source.bytes.toString();
    const file = source.file === undefined ? source.path : originalPath(this.unit.files.pkg, source.file);
    const imports = new Set<Module>();
    this.trail.push(name);
    for (const { module, line } of readHeader(text, file, compiler.language).imports) {
      const place = (): Place => ({ file, line, text: text.split(/\r?\n/)[line - 1] });
      if (this.trail.includes(module)) {
        const cycle = [...this.trail.slice(this.trail.indexOf(module)), module];
        throw new ElbaError(`modules import each other in a cycle: ${cycle.join(" -> ")}`, {
          place: place(),
          hints: ["move what they share into a module of its own"],
        });
      }
      const imported = this.findOwn(module, directory) ?? this.findInDependencies(module, place);
      if (imported !== undefined) imports.add(imported);
    }
    this.trail.pop();

    const readsFiles =
      compiler.readsFilesAtCompileTime(text) || [...imports].some((imported) => imported.readsFilesAtCompileTime);
    const namesFolders = compiler.embedsPaths(text) || [...imports].some((imported) => imported.embedsPaths);
    const module: SourceModule = {
      ...{ name, directory, source, readsFilesAtCompileTime: readsFiles, embedsPaths: namesFolders, unit: this.unit },
      ...{ imports: [...new Set([...imports, ...this.winners])], importers: [], outputHash: undefined, running: false },
    };
    for (const imported of module.imports) imported.importers.push(module);
    this.unit.modules.set(name, module);
    return module;
  }

  private findOwn(name: string, directory: string): SourceModule | undefined {
    const known = this.unit.modules.get(name) ?? this.fromLibrary(name);
    if (known !== undefined) return known;
    const stem = join(this.unit.sourceRoot, ...name.split("."));
    const listing = this.unit.files.tracker.list(dirname(stem));
    const [file, twin] = sourceExtensions(this.context.compiler.language)
      .filter((extension) => listing.get(basename(stem) + extension)?.isDirectory() === false)
      .map((extension) => stem + extension);
    if (file === undefined) return undefined;
    const hidden = twin ?? (name === "Main" ? undefined : this.libraryModule(name)?.source.file);
    if (hidden !== undefined) {
      const shown = (path: string): string => relative(this.context.cwd, originalPath(this.unit.files.pkg, path));
      this.warn(name, `both \`${shown(file)}\` and \`${shown(hidden)}\` are the module \`${name}\`; the first is used`);
    }
    return this.add(name, this.read(file), directory);
  }

  /** A module of the package's own library is compiled once, with the library's options, whoever imports it. */
  private fromLibrary(name: string): SourceModule | undefined {
    const module = this.libraryModule(name);
    return module?.unit.sourceRoot === this.unit.sourceRoot ? module : undefined;
  }

  private libraryModule(name: string): SourceModule | undefined {
    const library = this.offers.get(name)?.find((offer) => offer.package === this.unit.files.pkg.name);
    const module = library?.modules.get(name);
    return module !== undefined && isSourceModule(module) ? module : undefined;
  }

  private findInDependencies(name: string, place: () => Place): Module | undefined {
    const [first, second] = this.offers.get(name) ?? [];
    const importer = this.unit.files.pkg.name;
    if (first !== undefined && first.package !== importer && first.isPublic?.(name) === false) {
      throw new ElbaError(`\`${importer}\` imports \`${name}\`, which is private to \`${first.package}\``, {
        place: place(),
        hints: [
          `import one of its public modules, or add this one to \`public\` in the manifest of \`${first.package}\``,
        ],
      });
    }
    if (first !== undefined && second !== undefined && first.package !== importer) {
      const both = `both \`${first.package}\` and \`${second.package}\``;
      this.warn(name, `${both} have the module \`${name}\`; \`${importer}\` gets the one of \`${first.package}\``);
    }
    return first?.modules.get(name);
  }

  private warn(module: string, message: string): void {
    if (!this.warned.has(module)) this.context.report({ type: "warning", message });
    this.warned.add(module);
  }
}
