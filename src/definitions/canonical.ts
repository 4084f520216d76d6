/**
 * Gives types and bodies a fingerprint that is the same in two versions of a package exactly if the type checker would
 * see no difference in their structure. Positions, serial numbers and the names of variables play no part.
 */
import type { CaseTree } from "../compilers/idris2/ttc/case-tree";
import { compareText } from "../core/names";
import { sha256 } from "../system/hash";
import { expand, type Expression, newVariable, type Scope, signatureOf, typeOf, type Variable } from "./expressions";
import { type Entry, memoized, type Module } from "./model";
import { isAnonymous, isConstraint, isMethodBody, isPart } from "./names";

export interface Fingerprint {
  readonly hash: string;
  /** The definitions that it names. A part, such as a case block, is written out and not named. */
  readonly uses: readonly Entry[];
}

export function typeFingerprint(entry: Entry): Fingerprint {
  return new Writer().finish((writer) => writer.expression(typeOf(entry)));
}

export function bodyFingerprint(entry: Entry): Fingerprint {
  return new Writer().finish((writer) => writer.definition(entry));
}

/** The compiler names an anonymous definition after its source text, so its type has to identify it instead. */
export const identityOf = memoized((entry: Entry): string => {
  if (!isAnonymous(entry)) return entry.name.id;
  const type = isConstraint(entry) ? typeOf(entry) : signatureOf(typeOf(entry)).result;
  return entry.name.namespace + new Writer().finish((writer) => writer.expression(type)).hash;
});

class Writer {
  private readonly words: (string | number)[] = [];
  private readonly variables = new Map<Variable, number>();
  private readonly parts = new Map<Entry, number>();
  private readonly uses = new Set<Entry>();
  private variableCount = 0;

  finish(write: (writer: this) => void): Fingerprint {
    write(this);
    // The map also gives the parts that are added while it is read.
    for (const part of this.parts.keys()) this.definition(part);
    return { hash: sha256(JSON.stringify(this.words)), uses: [...this.uses] };
  }

  definition(entry: Entry): void {
    const { kind, caseTree, dataType } = entry.read();
    this.words.push(kind);
    if (caseTree === undefined) {
      this.expression(typeOf(entry));
      for (const name of dataType?.constructors ?? []) this.name(entry.module.lookUp(name), name.stem);
      return;
    }
    const { arity, tree } = caseTree();
    this.words.push(arity);
    this.tree(tree, entry.module, this.extend([], arity));
  }

  expression(expression: Expression): void {
    this.words.push(expression.kind, expression.parts.length);
    if (expression.kind === "call") this.name(expression.entry, expression.name.word ?? "");
    else if (expression.kind === "constant") this.words.push(JSON.stringify(expression.constant));
    else if (expression.kind === "variable") this.words.push(this.numberOf(expression.variable));
    for (const part of expression.parts) this.expression(part);
    if (expression.kind !== "binding") return;
    this.words.push(expression.binder, expression.quantity, expression.plicity);
    this.bind(expression.variable);
    this.expression(expression.scope);
  }

  private name(entry: Entry | undefined, fallback: string): void {
    if (entry === undefined) this.words.push(fallback);
    else if (isPart(entry) || isMethodBody(entry)) {
      if (!this.parts.has(entry)) this.parts.set(entry, this.parts.size);
      this.words.push(this.parts.get(entry) ?? 0);
    } else {
      this.uses.add(entry);
      this.words.push(identityOf(entry));
    }
  }

  private tree(tree: CaseTree, module: Module, scope: Scope): void {
    this.words.push(tree.kind);
    if (tree.kind === "result") this.expression(expand(tree.term, module, scope));
    if (tree.kind !== "match") return;
    this.words.push(tree.index, tree.branches.length);
    // The branches for constructors and constants exclude each other, so their order means nothing.
    const labelled = tree.branches.map((branch) => {
      const label = branch.constructorName?.stem ?? (branch.constant && JSON.stringify(branch.constant));
      return { ...branch, label };
    });
    const firstOther = labelled.findIndex(({ label }) => label === undefined);
    const others = firstOther < 0 ? [] : labelled.splice(firstOther);
    labelled.sort((left, right) => compareText(left.label ?? "", right.label ?? ""));
    for (const { label = "", binds, tree: below } of [...labelled, ...others]) {
      this.words.push(label, binds);
      this.tree(below, module, this.extend(scope, binds));
    }
  }

  private extend(scope: Scope, count: number): Scope {
    const added = Array.from({ length: count }, () => newVariable());
    for (const { variable } of added) this.bind(variable);
    return [...scope, ...added];
  }

  private bind(variable: Variable): number {
    this.variables.set(variable, ++this.variableCount);
    return this.variableCount;
  }

  /** A variable that was bound outside the expression gets its number where it first appears. */
  private numberOf(variable: Variable): number {
    return this.variables.get(variable) ?? this.bind(variable);
  }
}
