/**
 * The definitions of compiled Idris 2 packages: each with its name, place, visibility, type and totality, and with what
 * it refers to. `audit`, `diff` and `search` all work on this model, which holds what the compiler has written.
 *
 * `session/definitions.ts` makes a `Model` and its `ModuleGroup`s from a build. `model.modulesOf(group)` reads the modules
 * of a group, each of which lists its `entries`. `entry.read()` decodes one, `names.ts` says what users call it, and
 * `print.ts` writes it as a declaration.
 *
 * A file that cannot be read always throws `UnreadableModule`, so that no caller takes it for an empty one.
 */
import { readFileSync } from "node:fs";
import type { Definition } from "../compilers/idris2/ttc/definition";
import { type CompiledModule, readCompiledModule } from "../compilers/idris2/ttc/module";
import { type KnownNames, type Name, type Range, UnreadableTtc } from "../compilers/idris2/ttc/reader";
import { transitiveClosure } from "../core/closure";
import { ElbaError, errorCode } from "../core/errors";

/** The modules of a library, or those that a program has of its own. */
export interface ModuleGroup {
  readonly package: string;
  /** Whether it comes with the compiler. */
  readonly isBuiltIn: boolean;
  readonly modules: () => ReadonlyMap<string, ModuleFiles>;
  /** The other groups in which its imports are looked for, in order. */
  readonly dependencies: readonly ModuleGroup[];
}

export interface ModuleFiles {
  /** The `.ttc` file. */
  readonly compiled: string;
  /** The `.ttm` file. */
  readonly metadata: string;
  readonly findSource: () => string | undefined;
}

export class UnreadableModule extends ElbaError {
  constructor(file: string, reason: string) {
    super(`elba cannot read the compiled file \`${file}\`, since ${reason}`, {
      hints: ["if the file is damaged, `elba cache verify` or `elba clean` has it compiled again"],
    });
  }
}

/** Runs `read`, and blames `file` if it is missing or has something that elba cannot read. */
export function reading<T>(file: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof UnreadableTtc) throw new UnreadableModule(file, error.message);
    if (error instanceof RangeError) throw new UnreadableModule(file, "a term in it is nested too deeply");
    if (errorCode(error) === "ENOENT") throw new UnreadableModule(file, "it is missing");
    throw error;
  }
}

export class Module {
  readonly compiled: CompiledModule;
  readonly entries: readonly Entry[];
  /** The model fills this in as it loads the module. */
  readonly imports: Module[] = [];
  private allLoaded: ReadonlySet<Module> | undefined;

  constructor(
    readonly model: Model,
    readonly group: ModuleGroup,
    readonly name: string,
    readonly files: ModuleFiles,
  ) {
    this.compiled = reading(files.compiled, () => readCompiledModule(readFileSync(files.compiled), model.knownNames));
    this.entries = this.compiled.definitions.map(({ name: stored, decode }) => new Entry(this, stored, decode));
  }

  /** Tells whether `other` is this module, or one that it imports, directly or not. */
  restsOn(other: Module): boolean {
    this.allLoaded ??= transitiveClosure<Module>([this], ({ imports }) => imports);
    return this.allLoaded.has(other);
  }

  /** Tells whether a range lies in the source of this module, which need not declare the name that it is imported by. */
  holds({ origin }: Range): boolean {
    return origin === `${this.name}.` || origin === this.compiled.namespace;
  }

  /** Returns the definition that a name means here. A primitive has none, and neither has a variable. */
  lookUp(name: Name): Entry | undefined {
    // The compiler stores a name that has no namespace under that of its module.
    const id = name.namespace === "" && name.word === undefined ? this.compiled.namespace + name.id : name.id;
    const candidates = this.model.entriesNamed(id);
    if (candidates.length <= 1) return candidates[0];
    const visible = candidates.filter(({ module }) => this.restsOn(module));
    const nearest = visible.find(({ module }) => module === this) ?? visible[0];
    return nearest?.completion() ?? nearest;
  }
}

/** One definition as a module stores it. Case blocks, local functions and solved holes are definitions too. */
export class Entry {
  constructor(
    readonly module: Module,
    readonly name: Name,
    private readonly decode: () => Definition,
  ) {}

  /** Decodes the definition again each time. */
  read(): Definition {
    return reading(this.module.files.compiled, this.decode);
  }

  /** If this only declares its name, returns the entry of a later module that defines it. */
  completion(): Entry | undefined {
    const isOpen = (entry: Entry): boolean => ["declaration", "hole"].includes(entry.read().kind);
    const later = this.module.model
      .entriesNamed(this.name.id)
      .filter((other) => other !== this && other.module.restsOn(this.module));
    return later.length > 0 && isOpen(this) ? later.find((other) => !isOpen(other)) : undefined;
  }
}

/** Returns a function that computes its value for each key only once. */
export function memoized<Key extends object, T>(compute: (key: Key) => T): (key: Key) => T {
  const known = new WeakMap<Key, { readonly value: T }>();
  return (key) => {
    let found = known.get(key);
    if (found === undefined) known.set(key, (found = { value: compute(key) }));
    return found.value;
  };
}

export class Model {
  readonly knownNames: KnownNames = new Map();
  private readonly loaded = new Map<ModuleFiles, Module>();
  private readonly entries = new Map<string, Entry[]>();

  /** Every module that has been read so far. */
  get modules(): Module[] {
    return [...this.loaded.values()];
  }

  /** Reads every module of a group, and all that those import. */
  modulesOf(group: ModuleGroup): Module[] {
    const modules = [...group.modules()].map(([name, files]) => this.open(group, name, files));
    transitiveClosure(modules, (module) => this.openImports(module));
    return modules;
  }

  /** Reads one module of a group, and all that it imports. */
  moduleOf(group: ModuleGroup, name: string, files: ModuleFiles): Module {
    const module = this.open(group, name, files);
    transitiveClosure([module], (other) => this.openImports(other));
    return module;
  }

  entriesNamed(id: string): readonly Entry[] {
    return this.entries.get(id) ?? [];
  }

  private open(group: ModuleGroup, name: string, files: ModuleFiles): Module {
    let module = this.loaded.get(files);
    if (module !== undefined) return module;
    module = new Module(this, group, name, files);
    this.loaded.set(files, module);
    for (const entry of module.entries) this.entries.set(entry.name.id, [...this.entriesNamed(entry.name.id), entry]);
    return module;
  }

  private openImports({ group, compiled, imports, files: own }: Module): Module[] {
    if (imports.length > 0) return [];
    for (const { module: name } of compiled.imports) {
      const holder = [group, ...group.dependencies].find(({ modules }) => modules().has(name));
      const files = holder?.modules().get(name);
      if (holder === undefined || files === undefined) {
        throw new UnreadableModule(own.compiled, `it imports \`${name}\`, which no library of the build has`);
      }
      imports.push(this.open(holder, name, files));
    }
    return imports;
  }
}
