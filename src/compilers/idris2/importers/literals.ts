/**
 * Finds what the conversion of a literal lets the compiler see.
 *
 * A literal is a call of a function such as `fromInteger`, in any overload. In a pattern the compiler evaluates that
 * call whatever the visibility of the functions that it comes to (`normalisePrims` in `Core/Normalise.idr`). The call
 * consists of the conversion, the implementations that were found for it, and its other implicit arguments.
 */
import { transitiveClosure } from "../../../core/closure";
import { tokenize } from "../../../manifest/source/tokens";
import { conversionPragmas } from "../ttc/module";
import type { Name } from "../ttc/reader";
import type { OutlinedModule } from "./outline";
import { findPatternTokens } from "./patterns";
import type { NameScope } from "./scope";

/** The prelude's conversions, each with the constructor of its interface and the first token of its literals. */
const standardConversions: ReadonlyMap<string, { readonly maker: string; readonly literal: RegExp }> = new Map([
  ["fromInteger", { maker: "MkNum", literal: /^\d/ }],
  ["fromDouble", { maker: "MkFromDouble", literal: /^\d/ }],
  ["fromString", { maker: "MkFromString", literal: /^"/ }],
  ["fromChar", { maker: "MkFromChar", literal: /^'/ }],
]);

/** The modules that declare those interfaces, and implement them for the primitive types and `Nat`. */
const standardNamespaces = ["Builtin.", "Prelude.Num.", "Prelude.Types."];

const anyLiteral = /^[\d"']/;

/** Returns the words that name a conversion in any of these modules. */
export function conversionWordsOf(modules: readonly OutlinedModule[]): Set<string> {
  const names = modules.flatMap(({ pragmas }) => conversionPragmas.flatMap((pragma) => pragmas.get(pragma) ?? []));
  return new Set(names.flatMap(({ word }) => word ?? []));
}

/** Returns every conversion in `modules`, and every hint that a search for the arguments of one can try. */
export function findConversions(modules: readonly OutlinedModule[], scope: NameScope): Name[] {
  const words = conversionWordsOf(modules);
  const conversions = modules
    .flatMap(({ definitions }) => definitions.filter(({ name }) => words.has(name.word ?? name.localWord ?? "")))
    .map(({ name }) => name);
  const definitionsOf = (id: string) => scope.definitionsOf(id).map(({ outline }) => outline());
  const searchedFor = ({ id }: Name): Name[] => definitionsOf(id).flatMap(({ inParameters }) => inParameters);
  const hintsFor = (id: string): Name[] => scope.hintsFor(id).map(({ hint }) => hint);
  // A constraint may be a function that computes the type to search for.
  const types = transitiveClosure(
    conversions.flatMap(searchedFor).map(({ id }) => id),
    (id) =>
      [...hintsFor(id).flatMap(searchedFor), ...definitionsOf(id).flatMap(({ body }) => body.names)].map(
        (name) => name.id,
      ),
  );
  return [...conversions, ...[...types].flatMap(hintsFor)];
}

/**
 * Tells whether a conversion in a pattern may be given any term of the importer. A type's index can be an implicit
 * argument, as `m` is for a literal of `Mod m`, and a `let` can bind a conversion or an implementation. The prelude's
 * own implementations take no arguments, so that needs a conversion or an implementation from somewhere else.
 */
export function canConvertAnyTerm(
  source: string,
  importer: OutlinedModule,
  loaded: readonly OutlinedModule[],
): boolean {
  const modules = [importer, ...loaded];
  const tokens = tokenize(source);
  const written = new Set(tokens.map(({ text }) => Buffer.from(text).toString("latin1")));
  const inPatterns = [...findPatternTokens(tokens)].map((text) => Buffer.from(text).toString("latin1"));
  // Types can force a literal into a pattern, and a default method is checked in the module that takes it.
  const forced = importer.definitions.flatMap(({ outline }) => outline().inPatterns);
  const unwritten = new Set([...forced, ...loaded.flatMap(({ patternNames }) => patternNames)].map(({ word }) => word));

  return [...conversionWordsOf(modules)].some((word) => {
    const standard = standardConversions.get(word);
    const literal = standard?.literal ?? (isForQuotes(word, modules) ? undefined : anyLiteral);
    const isInPattern = unwritten.has(word) || inPatterns.some((text) => text === word || literal?.test(text));
    if (!isInPattern || standard === undefined) return isInPattern;
    const { maker } = standard;
    return written.has(word) || written.has(maker) || modules.some((module) => addsTo(module, word, maker));
  });
}

/** The conversion of a quote is evaluated only where somebody calls it on a literal. */
function isForQuotes(word: string, modules: readonly OutlinedModule[]): boolean {
  const names = modules.flatMap(({ pragmas }) =>
    conversionPragmas.slice(0, 4).flatMap((one) => pragmas.get(one) ?? []),
  );
  return !names.some((name) => name.word === word);
}

/**
 * Tells whether a module overloads a standard conversion, or may make an implementation with its interface's constructor.
 * Taking an implementation apart counts too, and `Prelude.Interfaces` does that with `Num`.
 */
function addsTo({ namespace, definitions }: OutlinedModule, word: string, maker: string): boolean {
  if (standardNamespaces.includes(namespace)) return false;
  return definitions.some(({ name, bytes }) => name.word === word || bytes.includes(maker));
}
