/**
 * Compares two scopes as an importer would meet them: it starts from some names, and follows the names in every part
 * of a definition that the importer can see. What is never reached may differ freely.
 *
 * An edit shifts the serial numbers of the generated names that come after it. Such names are therefore matched by
 * where they stand, and each name of the old scope has to match one name of the new scope throughout.
 */
import type { TypeHint } from "../ttc/module";
import type { Content, Name } from "../ttc/reader";
import type { Outline, OutlinedModule } from "./outline";
import type { NameScope } from "./scope";

/** How much of a definition the compiler may look at. */
export type Depth =
  /** The type checker and the inliner see a signature, and a body only where visibility or a flag allows it. */
  | "visible"
  /** The compiler evaluates without regard to visibility, as it does for a literal in a pattern. */
  | "everything"
  /** The termination checker follows the calls of every function that has not been checked yet. */
  | "calls";

/**
 * Which bodies count. With `reducible`, that depends on the depth at which a name is met, and with `all` every name is
 * met at the greatest depth. `inlined` leaves out what the type checker evaluates, so it proves nothing.
 */
export type Bodies = "all" | "reducible" | "inlined";

interface Visit {
  readonly before: Name;
  readonly after: Name;
  readonly depth: Depth;
  /** The nearest name on the way here that a user would know. */
  readonly blamed: string;
}

/** The comparison found something that the importer can see. The message, in Latin-1, completes "it can see that …". */
export class Difference extends Error {}

export class Comparison {
  private readonly pending: Visit[] = [];
  private readonly visited: Readonly<Record<Depth, Set<string>>> = {
    visible: new Set(),
    everything: new Set(),
    calls: new Set(),
  };
  private readonly renamed = new Map<string, string>();
  private readonly renamedFrom = new Map<string, string>();

  /** The importer sees all of a definition whose namespace encloses one of `ownNamespaces`. */
  constructor(
    private readonly before: NameScope,
    private readonly after: NameScope,
    private readonly ownNamespaces: readonly string[],
    private readonly bodies: Bodies,
  ) {}

  /** Starts from a name that has to mean the same in both scopes. */
  addName(name: Name, depth: Depth): void {
    this.pair(name, name, depth, name.stem);
  }

  /** Starts from two contents that have to be equal. `subject` names them for the user. */
  addContent(before: Content, after: Content, depth: Depth, subject: string): void {
    if (!haveSameValues(before, after)) throw new Difference(`${subject} changed`);
    before.names.forEach((name, at) => this.pair(name, after.names[at] ?? name, depth, subject));
  }

  /** Starts from what a module puts into effect for all that load it. Its doc comments count for one with warnings. */
  addSettings(before: OutlinedModule, after: OutlinedModule, subject: string, hasWarnings: boolean): void {
    const of = `of ${subject}`;
    this.addContent(publicImportsOf(before), publicImportsOf(after), "visible", `a public import ${of}`);
    this.addContent(before.interfaces, after.interfaces, "visible", `an interface ${of}`);
    this.addContent(before.globalHints, after.globalHints, "everything", `a global hint ${of}`);
    before.settings.forEach((setting, at) => {
      this.addContent(setting, after.settings[at] ?? setting, "visible", `a fixity, hole or directive ${of}`);
    });
    if (hasWarnings) this.addContent(before.documentation, after.documentation, "visible", `a doc comment ${of}`);
  }

  /** Returns the earlier ids of the generated names that have been matched with another. */
  renumbered(): string[] {
    return [...this.renamed].flatMap(([before, after]) => (before === after ? [] : before));
  }

  /** Follows all that was added, and throws a `Difference` at the first one. */
  run(): void {
    for (let visit = this.pending.pop(); visit !== undefined; visit = this.pending.pop()) {
      this.compareDefinitions(visit);
      if (visit.depth !== "calls") this.compareHints(visit);
    }
  }

  private pair(before: Name, after: Name, wanted: Depth, from: string): void {
    const depth = wanted === "visible" && this.bodies === "all" ? "everything" : wanted;
    if (before.stem !== after.stem) throw new Difference(`${from} changed`);
    if (before.word === undefined) {
      const isConsistent =
        (this.renamed.get(before.id) ?? after.id) === after.id &&
        (this.renamedFrom.get(after.id) ?? before.id) === before.id;
      if (!isConsistent) throw new Difference(`the generated names of ${from} changed`);
      this.renamed.set(before.id, after.id);
      this.renamedFrom.set(after.id, before.id);
    }
    if (this.visited[depth].has(before.id)) return;
    this.visited[depth].add(before.id);
    const blamed = before.word === undefined && from !== before.stem ? from : `\`${before.stem}\``;
    this.pending.push({ before, after, depth, blamed });
  }

  private compareDefinitions({ before, after, depth, blamed }: Visit): void {
    const earlier = this.before.definitionsOf(before.id);
    const later = this.after.definitionsOf(after.id);
    if (earlier.length !== later.length) {
      throw new Difference(`${blamed} ${earlier.length < later.length ? "is new" : "is gone or renumbered"}`);
    }
    earlier.forEach((stored, at) => {
      const old = stored.outline();
      const current = (later[at] ?? stored).outline();
      if (depth === "calls") {
        if (this.bodies !== "inlined") this.compareCalls(old, current, blamed);
        return;
      }
      // The signature holds the visibility and the flags, so the old definition can speak for both from here on.
      this.addContent(old.signature, current.signature, depth, blamed);
      if (old.isSpecialised && depth !== "everything") this.pair(before, after, "everything", blamed);
      if (this.canEvaluate(before, old, depth)) this.addContent(old.body, current.body, depth, blamed);
      if (old.isGuarded !== current.isGuarded && this.bodies !== "inlined") throw new Difference(`${blamed} changed`);
      if (old.isInlined) this.addContent(old.compiledBody, current.compiledBody, depth, blamed);
    });
  }

  private compareCalls(old: Outline, current: Outline, blamed: string): void {
    if (old.termination !== current.termination) throw new Difference(`the totality of ${blamed} changed`);
    if (old.termination === "unchecked") this.addContent(old.calls, current.calls, "calls", `what ${blamed} calls`);
  }

  private compareHints({ before, after, blamed }: Visit): void {
    const earlier = this.before.hintsFor(before.id);
    const later = this.after.hintsFor(after.id);
    if (earlier.length + later.length === 0) return;
    const subject = `the set of implementations and hints for ${blamed}`;
    this.addContent(contentOfHints(earlier), contentOfHints(later), "visible", subject);
  }

  private canEvaluate(name: Name, { visibility }: Outline, depth: Depth): boolean {
    // The body of a solved hole is a part of the type that it stands in.
    if (this.bodies === "inlined") return name.generatedFor === "variable";
    if (depth === "everything") return true;
    // This is `reducibleIn` of the compiler's `Core/Context.idr`. The name of a method is not a plain one.
    const isPublic = visibility === "public export";
    return isPublic || !name.isPlain || this.ownNamespaces.some((own) => own.startsWith(name.namespace));
  }
}

function publicImportsOf({ imports }: OutlinedModule): Content {
  const values = imports.filter(({ isPublic }) => isPublic).flatMap(({ module, alias }) => [module, alias]);
  return { values, names: [] };
}

function contentOfHints(hints: readonly TypeHint[]): Content {
  return { values: hints.map(({ isDirect }) => Number(isDirect)), names: hints.map(({ hint }) => hint) };
}

function haveSameValues(left: Content, right: Content): boolean {
  if (left === right) return true;
  return (
    left.names.length === right.names.length &&
    left.values.length === right.values.length &&
    left.values.every((value, at) => value === right.values[at])
  );
}
