/** Lists what a library offers to its dependents. `changes.ts` compares two such lists. */
import type { Totality } from "../compilers/idris2/ttc/definition";
import { asText } from "../compilers/idris2/ttc/reader";
import type { Interface } from "../compilers/idris2/ttc/syntax";
import { bodyFingerprint, type Fingerprint, identityOf, typeFingerprint } from "./canonical";
import { printBody, printItem } from "./declarations";
import { signatureOf, typeOf } from "./expressions";
import { factsOf } from "./facts";
import type { Item, ItemKind } from "./items";
import { type Entry, memoized, type Module } from "./model";
import { moduleItems } from "./module-items";
import {
  fullNameOf,
  isAnonymous,
  isConstraint,
  isHiddenConstructor,
  isImplementation,
  isMethodBody,
  isPart,
  methodOfDefault,
} from "./names";
import { terminates } from "./termination";

/** `modules` are all those of the library, of which dependents may import the ones that `isPublic` accepts. */
export function interfaceOf(modules: readonly Module[], isPublic: (module: string) => boolean): Map<string, Item> {
  const { items: ofModules, visible } = moduleItems(modules, isPublic);
  const items = new Map(ofModules.map((item) => [item.key, item]));
  const offered = new Set([...visible].flatMap(({ entries }) => entries.filter(isOffered)));
  // What a hidden module defines still matters where a visible definition names it.
  for (const entry of offered) {
    const { item, uses } = describe(entry);
    const key = items.has(item.key) ? `${item.key} ${item.shape}` : item.key;
    items.set(key, { ...item, key, isIndirect: !visible.has(entry.module) });
    for (const used of uses) if (modules.includes(used.module) && isOffered(used)) offered.add(used);
  }
  return items;
}

function isOffered(entry: Entry): boolean {
  if (entry.name.generatedFor !== undefined || isMethodBody(entry) || isHiddenConstructor(entry)) return false;
  const { kind, visibility, isSpecialisation } = entry.read();
  return visibility !== "private" && kind !== "hole" && !isSpecialisation;
}

function keyOf(entry: Entry): string {
  return `${entry.module.name} ${identityOf(entry)}`;
}

/** How a definition stands to the data type or the interface that it belongs to. */
interface Role {
  readonly kind: ItemKind;
  /** The type or interface whose users have to account for it. */
  readonly requiredBy?: Entry;
  readonly demanded?: Totality;
  /** The definitions whose bodies dependents can evaluate, by a label that tells them apart. */
  readonly bodies: ReadonlyMap<string, Entry>;
}

function describe(entry: Entry): { item: Item; uses: Entry[] } {
  const definition = entry.read();
  const { kind, requiredBy, demanded, bodies } = roleOf(entry);
  const type = typeFingerprint(entry);
  const fingerprints = new Map([...bodies].map(([label, body]) => [label, bodyFingerprint(body)]));
  if (kind === "implementation" && bodies.size > 0) fingerprints.set("", parentsOf(entry));
  const isCode = kind === "function" || kind === "implementation";
  const quantity = kind === "type" || kind === "interface" ? "" : definition.quantity;
  const item: Item = {
    kind,
    key: keyOf(entry),
    module: entry.module.name,
    name: fullNameOf(entry),
    requiredBy: requiredBy && keyOf(requiredBy),
    shape: [type.hash, quantity, definition.isMacro, definition.dataType?.searchOptions].join(" "),
    parameterNames: isAnonymous(entry)
      ? []
      : signatureOf(typeOf(entry)).parameters.map(({ variable: { name } }) => name && asText(name)),
    bodies: new Map([...fingerprints].map(([label, { hash }]) => [label, hash])),
    promises: [
      ...(definition.visibility === "public export" && kind !== "method" && kind !== "constraint"
        ? ["`public export`"]
        : []),
      ...(isCode ? atLeast(definition.declaredTotality).map((totality) => `declared ${totality}`) : []),
      ...(isCode && definition.isCovering ? ["covering"] : []),
      ...(kind !== "method" && kind !== "constructor" && terminates(entry)
        ? [isCode ? "known to terminate" : "strictly positive"]
        : []),
      ...(hintsIn(entry.module).get(entry.name.id) ?? []),
    ],
    demands: atLeast(demanded).map((totality) => `required to be ${totality}`),
    marks: [...(definition.isDeprecated ? ["deprecated"] : []), ...(definition.isUnsafe ? ["marked `%unsafe`"] : [])],
    print: (detail) => printItem(entry, kind, detail, demanded),
    printBody: (label, detail) => {
      const body = bodies.get(label) ?? (label === "" ? entry : undefined);
      return body === undefined ? [] : printBody(body, detail);
    },
  };
  return { item, uses: [type, ...fingerprints.values()].flatMap(({ uses }) => uses) };
}

function atLeast(totality: Totality | undefined): string[] {
  return totality === "total" ? ["`total`", "`covering`"] : totality === "covering" ? ["`covering`"] : [];
}

const hintsIn = memoized(({ compiled }: Module): Map<string, string[]> => {
  const ofTypes = compiled.typeHints.map(({ hint }) => [hint.id, ["a hint for searches"]] satisfies [string, string[]]);
  const global = compiled.globalHints.names.map(({ id }) => [id, ["a global hint"]] satisfies [string, string[]]);
  return new Map([...ofTypes, ...global]);
});

/** An implementation also records which implementations of its interface's parents it builds on. */
function parentsOf(implementation: Entry): Fingerprint {
  const uses = bodyUses(implementation).filter((used) => !isMethodBody(used) && isImplementation(used));
  return { hash: uses.map(identityOf).sort().join(" "), uses };
}

/** Returns what a body refers to, directly or through its solved holes. */
function bodyUses(entry: Entry): Entry[] {
  const reached = new Set(entry.read().body.names.flatMap((name) => entry.module.lookUp(name) ?? []));
  for (const one of reached) if (isPart(one)) for (const next of factsOf(one).references) reached.add(next);
  return [...reached].filter((one) => !isPart(one) && one !== entry);
}

function roleOf(entry: Entry): Role {
  const { kind, visibility } = entry.read();
  const none = new Map<string, Entry>();
  const { declaredInterfaces } = entry.module.compiled;
  if (kind === "type") {
    const isInterface = declaredInterfaces.some(({ name }) => name.id === entry.name.id);
    return { kind: isInterface ? "interface" : "type", bodies: none };
  }
  const { parameters, result } = signatureOf(typeOf(entry));
  if (kind === "constructor") {
    return { kind, requiredBy: result.kind === "call" ? result.entry : undefined, bodies: none };
  }

  const method = methodRole(entry, declaredInterfaces);
  if (method !== undefined) return method;
  if (isConstraint(entry)) {
    const [child] = parameters.findLast(({ plicity }) => plicity === "explicit" || plicity === "auto")?.parts ?? [];
    return { kind: "constraint", requiredBy: child?.kind === "call" ? child.entry : undefined, bodies: none };
  }
  const isPublic = visibility === "public export" && kind === "function";
  const methods = factsOf(entry).references.filter((used) => isMethodBody(used) && used.module === entry.module);
  if (isAnonymous(entry) || (methods.length > 0 && isImplementation(entry))) {
    return {
      kind: "implementation",
      bodies: new Map(isPublic ? methods.map((one) => [asText(one.name.shownAs ?? ""), one]) : []),
    };
  }
  return { kind: "function", bodies: isPublic && !isProjection(entry) ? new Map([["", entry]]) : none };
}

function methodRole({ name, module }: Entry, interfaces: readonly Interface[]): Role | undefined {
  for (const declared of interfaces.filter((one) => one.name.namespace === name.namespace)) {
    const method = declared.methods.find((one) => one.name.word === name.word);
    if (method === undefined) continue;
    const type = module.lookUp(declared.name);
    // Only an interface that is `public export` can be implemented elsewhere.
    if (type?.read().visibility !== "public export") return { kind: "method", bodies: new Map() };
    const body = defaultsIn(module).get(`${name.namespace}${name.word ?? ""}`);
    return {
      kind: "method",
      requiredBy: body === undefined ? type : undefined,
      demanded: method.totality,
      bodies: new Map(body === undefined ? [] : [["the default", body]]),
    };
  }
  return undefined;
}

const defaultsIn = memoized((module: Module): Map<string, Entry> => {
  const pairs = module.entries.map((entry) => [methodOfDefault(entry), entry] as const);
  return new Map(pairs.flatMap(([word, entry]) => (word === undefined ? [] : [[entry.name.namespace + word, entry]])));
});

/** The body of a record's projection follows from the constructor, and changes with every other field. */
function isProjection(entry: Entry): boolean {
  const { namespace, word } = entry.name;
  const [record] = entry.module.model
    .entriesNamed(namespace.slice(0, -1))
    .filter(({ module }) => module === entry.module);
  const [only, another] = record?.read().dataType?.constructors ?? [];
  const constructor = only === undefined || another !== undefined ? undefined : entry.module.lookUp(only);
  const isField =
    constructor !== undefined &&
    signatureOf(typeOf(constructor)).parameters.some(({ variable }) => variable.name === word);
  return isField && factsOf(entry).position?.isVirtual === true;
}
