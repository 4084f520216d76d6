/**
 * Finds the definitions that the compiler can have evaluated while it checked a module.
 *
 * The compiler lets every importer evaluate a public function, and the methods of any implementation. Few importers
 * do, since a term is evaluated only if it is one of these:
 *
 * - A type, or an argument that a type depends on. That includes the types of overloads that were tried and rejected.
 * - The value of a `with` rule, the expression of a pragma, or an argument of a function that is specialised.
 * - A pattern that dependent types force.
 * - The conversion of a literal, for which the compiler also ignores visibility.
 *
 * The module's output shows most such terms, and its source shows the others. Any doubt counts as evaluation.
 */
import type { Definition } from "../ttc/definition";
import type { CompiledModule } from "../ttc/module";
import type { Name } from "../ttc/reader";
import type { Term } from "../ttc/terms";
import { autoArgument, findAnnotations } from "./annotations";
import { type Parameter, parametersOf, resultOf } from "./dependent";
import { isReducible, namesIn, Reach } from "./reach";
import { type NameIndex, Scope } from "./scope";

export interface Evaluation {
  /** Whether the body of a definition can have been evaluated, provided that its visibility allows that. */
  readonly runs: (name: Name) => boolean;
  /** Whether it can have been evaluated whatever its visibility. */
  readonly forces: (name: Name) => boolean;
}

/** This answer is always safe, and takes no work. */
export const anyEvaluation: Evaluation = { runs: () => true, forces: () => true };

export interface Importer {
  readonly source: string;
  readonly output: CompiledModule;
  readonly namespaces: readonly string[];
  /** All modules that it loaded, as they were when it was compiled. */
  readonly loaded: readonly { readonly isLocal: boolean; readonly before: CompiledModule }[];
  readonly isMentioned: (name: Name) => boolean;
}

export function conversionsOf({ literalConversions, quoteConversions }: CompiledModule): Name[] {
  return [...literalConversions.names, ...quoteConversions.names];
}

export function findEvaluation(
  { source, output, namespaces, loaded, isMentioned }: Importer,
  index: NameIndex,
): Evaluation {
  const modules = [output, ...loaded.map(({ before }) => before)];
  const scope = new Scope(index, modules);
  const run = new Reach(scope, (name, definition) => isReducible(name, definition, namespaces));
  const forced = new Reach(scope, () => true);

  for (const { word } of modules.flatMap(conversionsOf)) forced.addWord(word);
  for (const { globalHints, annotationNames } of modules) {
    for (const name of globalHints.names) forced.addFound(name);
    for (const { word } of annotationNames) run.addWord(word);
  }
  // The types of other packages cannot refer to anything that has changed.
  for (const { definitions } of [output, ...loaded.filter(({ isLocal }) => isLocal).map(({ before }) => before)]) {
    for (const { decode } of definitions) run.addTerm(decode().type);
  }

  const { words, namedArguments, patternWords, hasImpossibleClause } = findAnnotations(source);
  const asBytes = (word: string): string => Buffer.from(word).toString("latin1");
  for (const word of words) run.addWord(asBytes(word));
  const dependentNames = addTriedParameters(modules, scope, isMentioned, run);
  for (const [name, argument] of namedArguments) {
    if (dependentNames.has(asBytes(name))) for (const word of argument) run.addWord(asBytes(word));
  }

  const walker = new TermWalker(scope, run, forced, /\bconcat\b/.test(source));
  const clauses = output.definitions.flatMap(({ decode }) => decode().clauses);
  for (const { left, right } of clauses) [left, right].forEach(walker.visit);
  if (hasImpossibleClause || clauses.some(({ left }) => walker.mayBeForced(left))) {
    for (const word of patternWords) run.addWord(asBytes(word));
  }
  return { runs: (name) => run.has(name), forces: (name) => forced.has(name) };
}

/**
 * The compiler tries every overload of a name and every hint for a type, and searches for the arguments of each. This
 * adds what it can find for an argument that a type depends on, and returns the names of the dependent parameters.
 */
function addTriedParameters(
  modules: readonly CompiledModule[],
  scope: Scope,
  isMentioned: Importer["isMentioned"],
  run: Reach,
): Set<string> {
  const names = new Set<string>();
  const add = ({ type }: Definition, isSearched: (parameter: Parameter) => boolean): void => {
    for (const parameter of parametersOf(type).filter(({ isDependent }) => isDependent)) {
      names.add(parameter.name);
      if (parameter.plicity === "auto") names.add(autoArgument);
      if (isSearched(parameter)) run.addSearch(parameter);
    }
  };
  for (const { definitions, typeHints, globalHints } of modules) {
    for (const { name, decode } of definitions) {
      if (isMentioned(name)) add(decode(), ({ plicity }) => plicity === "auto");
    }
    for (const { id } of [...typeHints.map(({ hint }) => hint), ...globalHints.names]) {
      for (const { decode } of scope.definitionsOf(id)) add(decode(), ({ plicity }) => plicity !== "implicit");
    }
  }
  return names;
}

/** Goes through the terms of a module's own clauses, and adds the parts that the compiler can have evaluated. */
class TermWalker {
  constructor(
    private readonly scope: Scope,
    private readonly run: Reach,
    private readonly forced: Reach,
    private readonly writesConcat: boolean,
  ) {}

  readonly visit = (term: Term): void => {
    if (term.kind === "variable") return;
    if (term.kind === "binding") {
      // The scope of a `let` is checked without its value, so only a declared type is evaluated.
      if (term.binder.kind !== "let") for (const part of term.binder.parts) this.run.addTerm(part);
      [...term.binder.parts, term.scope].forEach(this.visit);
      return;
    }
    if (term.kind === "call" && term.parts.length > 0) this.addArguments(term.name, term.parts);
    // The type of a variable or of a computed function is not at hand, so it may depend on any argument.
    if (term.kind === "application") this.run.addTerm(term);
    term.parts.forEach(this.visit);
  };

  /**
   * The output holds the value that the types force on a pattern, and not the expression that was written for it. Such
   * a pattern stands where a type depends on it, and is anything but a variable of its own.
   */
  mayBeForced(left: Term): boolean {
    const variables = new Set<number>();
    const check = (pattern: Term, isDependent: boolean): boolean => {
      if (pattern.kind === "variable") {
        const isRepeated = isDependent && variables.has(pattern.index);
        if (isDependent) variables.add(pattern.index);
        return isRepeated;
      }
      if (isDependent || pattern.kind === "binding") return isDependent;
      if (pattern.kind !== "call") return pattern.parts.some((part) => check(part, false));
      const parameters = parametersOf(this.definitionOf(pattern.name)?.type);
      // The compiler writes the dependent arguments of a case block itself.
      const isWritten = pattern.name.generatedFor !== "case block";
      return pattern.parts.some((part, at) => {
        const { plicity = "explicit", isDependent: inType = true } = parameters[at] ?? {};
        return check(part, isWritten && inType && plicity === "explicit");
      });
    };
    return check(left, false);
  }

  private addArguments(name: Name, parts: readonly Term[]): void {
    const definition = this.definitionOf(name);
    const parameters = name.generatedFor === "with rule" ? [] : parametersOf(definition?.type);
    const rivals = this.scope
      .spelled(name.word)
      .flatMap((other) => (other.name.id === name.id ? [] : parametersOf(other.decode().type)))
      .filter(({ plicity, isDependent }) => isDependent && plicity === "explicit");
    parts.forEach((part, at) => {
      const { isDependent = true, plicity = "explicit" } = parameters[at] ?? {};
      if (isDependent) this.run.addTerm(part);
      if (definition?.isSpecialised) this.forced.addTerm(part);
      // The other overload may have given the words of the argument other meanings.
      if (plicity === "explicit" && rivals.some((rival) => this.mayHaveType(part, rival.parts.at(-1)))) {
        this.run.addTerm(part);
        for (const { word } of namesIn(part)) this.run.addWord(word);
      }
    });
  }

  /** An argument is evaluated only once it has been checked. It fails for sure if no meaning of its head fits. */
  private mayHaveType(argument: Term, type: Term | undefined): boolean {
    const wanted = this.rigidHeadOf(type);
    if (wanted === undefined || argument.kind !== "call" || !argument.name.isPlain) return true;
    const word = this.isInterpolatedString(argument) ? "interpolate" : argument.name.word;
    const results = this.scope.spelled(word).map(({ decode }) => resultOf(decode().type));
    return results.length === 0 || results.some((result) => (this.rigidHeadOf(result) ?? wanted) === wanted);
  }

  /** Such a string expands to the prelude's `concat` of a list of calls of `interpolate`, and has the type of those. */
  private isInterpolatedString(term: Term): boolean {
    if (this.writesConcat || term.kind !== "call" || term.name.id !== "Prelude.Interfaces.concat") return false;
    const list = term.parts.at(-1);
    const first = list?.kind === "call" && list.name.word === "::" ? list.parts.at(-2) : undefined;
    return first?.kind === "call" && first.name.word === "interpolate";
  }

  /** Returns a key for a type that is primitive or is a data type, and so cannot evaluate to any other. */
  private rigidHeadOf(type: Term | undefined): string | undefined {
    if (type?.kind === "constant") return type.key;
    return type?.kind === "call" && this.definitionOf(type.name)?.isDataType === true ? type.name.id : undefined;
  }

  private definitionOf({ id }: Name): Definition | undefined {
    return this.scope.definitionsOf(id)[0]?.decode();
  }
}
