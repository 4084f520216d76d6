/** Looks up names in some of the modules that an importer loads, in their state before a change or after it. */
import type { TypeHint } from "../ttc/module";
import type { OutlinedDefinition, OutlinedModule } from "./outline";

/** Holds items of many modules by a key, each with the module that it comes from. */
type Table<T> = Map<string, { readonly module: OutlinedModule; readonly item: T }[]>;

/** The importers of one build load mostly the same modules, so their scopes share one index. */
export class NameIndex {
  readonly definitions: Table<OutlinedDefinition> = new Map();
  readonly hints: Table<TypeHint> = new Map();
  private readonly modules = new Set<OutlinedModule>();

  add(module: OutlinedModule): void {
    if (this.modules.has(module)) return;
    this.modules.add(module);
    const enter = <T>(table: Table<T>, key: string, item: T): void => {
      const entries = table.get(key);
      if (entries === undefined) table.set(key, [{ module, item }]);
      else entries.push({ module, item });
    };
    for (const definition of module.definitions) enter(this.definitions, definition.name.id, definition);
    for (const hint of module.typeHints) enter(this.hints, hint.type.id, hint);
  }
}

export class NameScope {
  private readonly positions: ReadonlyMap<OutlinedModule, number>;

  constructor(
    private readonly index: NameIndex,
    modules: readonly OutlinedModule[],
  ) {
    for (const module of modules) index.add(module);
    this.positions = new Map(modules.map((module, at) => [module, at]));
  }

  /** A name has several definitions if one module declares it and another completes it. */
  definitionsOf(id: string): OutlinedDefinition[] {
    return this.lookUp(this.index.definitions, id);
  }

  hintsFor(typeId: string): TypeHint[] {
    return this.lookUp(this.index.hints, typeId);
  }

  /** Returns the items in the order of this scope's modules, which need not be the order of the index. */
  private lookUp<T>(table: Table<T>, key: string): T[] {
    const { positions } = this;
    const entries = table.get(key)?.filter(({ module }) => positions.has(module)) ?? [];
    if (entries.length > 1) {
      entries.sort((left, right) => (positions.get(left.module) ?? 0) - (positions.get(right.module) ?? 0));
    }
    return entries.map(({ item }) => item);
  }
}
