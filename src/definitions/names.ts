/** Says what users call a definition. The compiler's own names for most of them hold serial numbers or positions. */
import { asText } from "../compilers/idris2/ttc/reader";
import { transitiveClosure } from "../core/closure";
import { signatureOf, typeOf } from "./expressions";
import { factsOf } from "./facts";
import { type Entry, memoized, type Module } from "./model";
import { printExpression, printWord } from "./print";

const defaultPrefix = "{Default implementation of ";

/** If this is the default of a method, returns the word of the method. */
export function methodOfDefault({ name: { stem, namespace } }: Entry): string | undefined {
  return stem.startsWith(defaultPrefix, namespace.length)
    ? stem.slice(namespace.length + defaultPrefix.length, -1)
    : undefined;
}

/** Tells whether the compiler has made the definition for a part of another, such as a case block. */
export function isPart(entry: Entry): boolean {
  return entry.name.generatedFor !== undefined && methodOfDefault(entry) === undefined;
}

/** An implementation without a name, and a parent constraint of an interface, are known by their types alone. */
export function isAnonymous(entry: Entry): boolean {
  return entry.name.shownAs !== undefined && entry.name.word?.startsWith("__") === true && !isHiddenConstructor(entry);
}

/** Tells whether this gives an implementation of an interface's parent from one of the interface. */
export function isConstraint(entry: Entry): boolean {
  return isAnonymous(entry) && entry.name.word?.startsWith("__Impl_") === false;
}

/** The compiler makes one up for an interface that does not name its constructor. */
export function isHiddenConstructor({ name }: Entry): boolean {
  return name.shownAs !== undefined && name.word?.startsWith("__mk") === true;
}

/** Tells whether this is what an implementation defines for one method. */
export function isMethodBody({ name }: Entry): boolean {
  return name.shownAs !== undefined && name.word?.startsWith("__") === false;
}

/** Returns the definition that a part belongs to. Any other definition is its own owner. */
export function ownerOf(entry: Entry): Entry {
  return isPart(entry) ? (ownersIn(entry.module).get(entry) ?? entry) : entry;
}

const ownersIn = memoized((module: Module): Map<Entry, Entry> => {
  const lineOf = (entry: Entry): number => factsOf(entry).position?.line ?? -1;
  const partsUsedBy = (entry: Entry): Entry[] =>
    factsOf(entry).references.filter((other) => other.module === module && isPart(other));
  // A part can show in the types of later definitions too, so the earliest one that refers to it has it.
  const wholes = module.entries.filter((entry) => !isPart(entry)).sort((left, right) => lineOf(left) - lineOf(right));
  const owners = new Map<Entry, Entry>();
  const claim = (owner: Entry, parts: readonly Entry[]): void => {
    const isFree = (part: Entry): boolean => !owners.has(part);
    for (const part of transitiveClosure(parts.filter(isFree), (one) => partsUsedBy(one).filter(isFree))) {
      owners.set(part, owner);
    }
  };
  const functions = wholes.filter((entry) => factsOf(entry).kind !== "hole");
  for (const owner of functions) claim(owner, partsUsedBy(owner));
  // Nothing refers to a local function that is never called.
  for (const part of module.entries.filter((entry) => isPart(entry) && !owners.has(entry))) {
    const owner = functions.findLast((entry) => lineOf(entry) <= lineOf(part));
    if (owner !== undefined) claim(owner, [part]);
  }
  return owners;
});

const implementationsIn = memoized((module: Module): Map<Entry, Entry> => {
  const wholes = module.entries.filter((entry) => !isPart(entry) && !isMethodBody(entry));
  const pairs = wholes.flatMap((whole) =>
    factsOf(whole)
      .references.filter(isMethodBody)
      .map((body) => [body, whole] as const),
  );
  // Evaluation can leave a method in another definition too, but only its implementation builds a record of it.
  return new Map(pairs.filter(([, whole]) => isImplementation(whole)));
});

/** Tells whether a definition applies the constructor of an interface to methods of its own. */
export function isImplementation(entry: Entry): boolean {
  const { result } = signatureOf(typeOf(entry));
  const type = result.kind === "call" ? result.entry : undefined;
  const declared = type?.module.compiled.declaredInterfaces.find(({ name }) => name.id === type.name.id);
  if (declared === undefined) return false;
  const { clauses } = entry.read();
  return clauses.some(({ right }) => right.kind === "call" && right.name.word === declared.constructorName.word);
}

/** Returns a full name such as `A.f`, `A.(+)`, `A.(Show Tree)` or `A.(Show Tree).show`. A part has its owner's name. */
export const fullNameOf = memoized((given: Entry): string => {
  const entry = ownerOf(given);
  const namespace = asText(entry.name.namespace);
  const method = methodOfDefault(entry);
  if (method !== undefined) return namespace + printWord({ ...entry.name, shownAs: method });
  if (isPart(entry)) return entry.module.name;
  if (isAnonymous(entry)) return `${namespace}(${printExpression(signatureOf(typeOf(entry)).result)})`;
  if (isHiddenConstructor(entry)) return asText(entry.name.id);
  const implementation = isMethodBody(entry) ? implementationsIn(entry.module).get(entry) : undefined;
  return `${implementation === undefined ? namespace : `${fullNameOf(implementation)}.`}${printWord(entry.name)}`;
});

/** Tells whether a user may mean this full name by `text`, which can leave out namespaces and parentheses. */
export function answersTo(fullName: string, text: string): boolean {
  const spellings = [fullName, fullName.replace(/\(([^()]+)\)$/, "$1")];
  return spellings.some((name) => name === text || name.endsWith(`.${text}`));
}
