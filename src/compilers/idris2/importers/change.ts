/**
 * Compares one changed module with its earlier state, once for all its importers. In a large project that is far less
 * work than to follow what each importer can see, and it answers for all of them if it finds no difference.
 *
 * An importer gets to a definition of the module by a word, by a hint or a setting, or by a generated name that stands in
 * another module. This comparison starts from all of those, so it meets every pair that an importer's would meet here.
 */
import type { Name } from "../ttc/reader";
import { Comparison, Difference } from "./comparison";
import type { OutlinedModule } from "./outline";
import { NameIndex, NameScope } from "./scope";

export class ModuleChange {
  /** Its generated names, by their ids without a namespace. */
  private readonly generated = new Map<string, Name[]>();
  private readonly namespaces = new Set<string>();
  private readonly borrowed = new Map<OutlinedModule, Name[]>();
  private readonly outcomes = new Map<string, boolean>();
  private readonly index = new NameIndex();

  constructor(
    readonly before: OutlinedModule,
    readonly after: OutlinedModule,
  ) {
    for (const { name } of [...before.definitions, ...after.definitions]) {
      if (name.word !== undefined) continue;
      const id = name.id.slice(name.namespace.length);
      this.generated.set(id, [...(this.generated.get(id) ?? []), name]);
      this.namespaces.add(name.namespace);
    }
  }

  /**
   * Tells whether an importer that also has `others` is sure to meet the same signatures, inlined bodies and settings.
   * A `false` says nothing, since that importer may never come to the difference.
   */
  leavesInterface(others: readonly OutlinedModule[], hasWarnings: boolean): boolean {
    const { before, namespaces } = this;
    // A module writes its own namespace as an empty one, so the search for borrowed names would miss those.
    if (others.some(({ namespace }) => namespaces.has(namespace))) return false;
    if ([...namespaces].some((namespace) => !namespace.startsWith(before.namespace))) return false;
    const borrowed = new Map(others.flatMap((other) => this.borrowedBy(other)).map((name) => [name.id, name]));
    const key = [hasWarnings, ...[...borrowed.keys()].sort()].join("\n");
    const outcome = this.outcomes.get(key) ?? this.compare([...borrowed.values()], hasWarnings);
    this.outcomes.set(key, outcome);
    return outcome;
  }

  private borrowedBy(other: OutlinedModule): Name[] {
    let names = this.borrowed.get(other);
    if (names === undefined) {
      names = other.generatedNamesBelow(this.before.namespace).flatMap((id) => this.generated.get(id) ?? []);
      this.borrowed.set(other, names);
    }
    return names;
  }

  private compare(borrowed: readonly Name[], hasWarnings: boolean): boolean {
    const { before, after, index } = this;
    const scopes = [new NameScope(index, [before]), new NameScope(index, [after])] as const;
    const comparison = new Comparison(...scopes, [], "inlined");
    try {
      comparison.addSettings(before, after, "it", hasWarnings);
      for (const { definitions, typeHints } of [before, after]) {
        for (const { name } of definitions) if (name.word !== undefined) comparison.addName(name, "visible");
        for (const { type } of typeHints) comparison.addName(type, "visible");
      }
      for (const name of borrowed) comparison.addName(name, "visible");
      comparison.run();
    } catch (error) {
      if (error instanceof Difference) return false;
      throw error;
    }
    // Only the module that defines a name can show that its new number means the same.
    return comparison.renumbered().every((id) => scopes[0].definitionsOf(id).length > 0);
  }
}
