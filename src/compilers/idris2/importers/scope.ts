/** Some of the modules that an importer loads, in one of their two states: before a change, or after it. */
import type { CompiledModule, StoredDefinition, TypeHint } from "../ttc/module";

interface ModuleIndex {
  readonly definitions: ReadonlyMap<string, StoredDefinition>;
  readonly hints: ReadonlyMap<string, TypeHint[]>;
}

const localFunction = /\{local ([^{}]+)\}+$/;

const indices = new WeakMap<CompiledModule, ModuleIndex>();

/** Returns the definitions and the hints of a module, by the id of the name that they belong to. */
function indexOf(module: CompiledModule): ModuleIndex {
  let index = indices.get(module);
  if (index === undefined) {
    const hints = new Map<string, TypeHint[]>();
    for (const hint of module.typeHints) hints.set(hint.type.id, [...(hints.get(hint.type.id) ?? []), hint]);
    index = { definitions: new Map(module.definitions.map((one) => [one.name.id, one])), hints };
    indices.set(module, index);
  }
  return index;
}

export class Scope {
  private readonly indices: readonly ModuleIndex[];
  private byWord: Map<string, StoredDefinition[]> | undefined;

  constructor(private readonly modules: readonly CompiledModule[]) {
    this.indices = modules.map(indexOf);
  }

  /** A name has several definitions if one module declares it and another completes it. */
  definitionsOf(id: string): StoredDefinition[] {
    return this.indices.flatMap(({ definitions }) => definitions.get(id) ?? []);
  }

  /** Returns the definitions that a word of a source can refer to, local functions included. */
  spelled(word: string | undefined): readonly StoredDefinition[] {
    if (this.byWord === undefined) {
      this.byWord = new Map();
      for (const definition of this.modules.flatMap(({ definitions }) => definitions)) {
        const spelling = definition.name.word ?? localFunction.exec(definition.name.stem)?.[1];
        if (spelling !== undefined) this.byWord.set(spelling, [...(this.byWord.get(spelling) ?? []), definition]);
      }
    }
    return word === undefined ? [] : (this.byWord.get(word) ?? []);
  }

  hintsFor(typeId: string): TypeHint[] {
    return this.indices.flatMap(({ hints }) => hints.get(typeId) ?? []);
  }
}
