/** Collects the definitions that evaluating some terms can lead to. */
import type { Definition } from "../ttc/definition";
import type { Name } from "../ttc/reader";
import type { Binder, Term } from "../ttc/terms";
import { parametersOf, resultOf } from "./dependent";
import type { Scope } from "./scope";

/** This is `reducibleIn` of the compiler's `Core/Context.idr`, for code that stands in one of `namespaces`. */
export function isReducible(name: Name, { isPublic }: Definition, namespaces: readonly string[]): boolean {
  return isPublic || !name.isPlain || namespaces.some((own) => own.startsWith(name.namespace));
}

/** Tells whether a name is that of a function or a method, and not of a part that the compiler has split off. */
export function isDeclared({ word }: Name): boolean {
  return word !== undefined && !word.startsWith("__");
}

/** Tells whether a name is that of a method in an implementation. */
export function isMethod(name: Name): boolean {
  return !name.isPlain && isDeclared(name);
}

export function namesIn(term: Term, names: Name[] = []): Name[] {
  if (term.kind === "variable") return names;
  if (term.kind === "call") names.push(term.name);
  for (const part of term.kind === "binding" ? [...term.binder.parts, term.scope] : term.parts) namesIn(part, names);
  return names;
}

const plainData = new Set(["Prelude.Basics.Bool", "Prelude.Types.Nat"]);

/** The result of such a function holds no type for which a search could follow. */
function returnsPlainData(type: Term | undefined): boolean {
  const result = resultOf(type);
  return result?.kind === "call" && plainData.has(result.name.id);
}

export class Reach {
  private readonly reached = new Set<string>();
  private readonly searched = new Set<string>();
  private readonly words = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly canUnfold: (name: Name, definition: Definition) => boolean,
  ) {}

  has({ id }: Name): boolean {
    return this.reached.has(id);
  }

  addTerm(term: Term | undefined): void {
    if (term !== undefined) this.addNames(namesIn(term));
  }

  /** Adds everything that a word can mean, with whatever a search can find for its constraints. */
  addWord(word: string | undefined): void {
    if (word === undefined || this.words.has(word)) return;
    this.words.add(word);
    for (const { name, decode } of this.scope.spelled(word)) {
      this.addNames([name]);
      for (const parameter of parametersOf(decode().type)) {
        if (parameter.plicity === "auto") this.addSearch(parameter);
      }
    }
  }

  /** Adds whatever a search can find for a parameter. */
  addSearch({ parts }: Binder): void {
    for (const name of parts.flatMap((part) => namesIn(part))) this.addSearchFor(name);
  }

  /** Adds a hint that a search has found. The search goes on for each of its arguments. */
  addFound(hint: Name): void {
    this.addNames([hint]);
    for (const type of this.typesSearchedFor(hint)) this.addSearchFor(type);
  }

  /** Such a hint takes the implementation of a parent out of that of another interface, whose methods it never uses. */
  private addParentHint(parentHint: Name): void {
    if (this.searched.has(parentHint.id)) return;
    this.searched.add(parentHint.id);
    this.addNames([parentHint]);
    for (const { hint, isDirect } of this.typesSearchedFor(parentHint).flatMap(({ id }) => this.scope.hintsFor(id))) {
      if (isDirect) {
        this.addNames(this.unfold(hint).filter((name) => name.id !== hint.id && !isMethod(name)));
        for (const type of this.typesSearchedFor(hint)) this.addSearchFor(type);
      } else this.addParentHint(hint);
    }
  }

  private typesSearchedFor(hint: Name): Name[] {
    const parameters = this.scope.definitionsOf(hint.id).flatMap(({ decode }) => parametersOf(decode().type));
    return parameters.flatMap(({ plicity, parts }) =>
      plicity === "implicit" ? [] : parts.flatMap((part) => namesIn(part)),
    );
  }

  /** The name may be a type, or a function that computes one. */
  private addSearchFor(type: Name): void {
    if (this.searched.has(type.id)) return;
    this.searched.add(type.id);
    for (const { hint, isDirect } of this.scope.hintsFor(type.id)) {
      if (isDirect) this.addFound(hint);
      else this.addParentHint(hint);
    }
    const isTest = this.scope.definitionsOf(type.id).every(({ decode }) => returnsPlainData(decode().type));
    if (!isTest) for (const name of this.unfold(type)) this.addSearchFor(name);
  }

  private addNames(pending: Name[]): void {
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (this.reached.has(name.id)) continue;
      this.reached.add(name.id);
      for (const next of this.unfold(name)) pending.push(next);
    }
  }

  private unfold(name: Name): Name[] {
    const definitions = this.scope.definitionsOf(name.id).map(({ decode }) => decode());
    return definitions.filter((definition) => this.canUnfold(name, definition)).flatMap(({ body }) => body.names);
  }
}
