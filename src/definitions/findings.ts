/** Finds what in a module is unfinished or taken on trust. */
import type { Name, Range } from "../compilers/idris2/ttc/reader";
import type { FindingKind } from "../core/finding-kinds";
import { expand, type Expression, signatureOf, typeOf } from "./expressions";
import { factsOf, hasWrittenType } from "./facts";
import { declaredNamesIn, mentionsIn } from "./mentions";
import { type Entry, memoized, type Module } from "./model";
import { fullNameOf, isImplementation, isPart, ownerOf } from "./names";
import { assertsNothing } from "./needless-assertions";
import { printWord } from "./print";

export interface Finding {
  readonly kind: FindingKind;
  readonly module: Module;
  /** The definition that has it. A `%transform` or a top-level script is in none. */
  readonly holder: Entry | undefined;
  /** What was found, in a few words. */
  readonly message: string;
  /** Where it is in the module's source. What a script has generated may have no place. */
  readonly at: Pick<Range, "line" | "column"> | undefined;
}

/** The findings of a module, by the definition that has them. Two parts of one definition can share a finding. */
export type Findings = ReadonlyMap<Entry | undefined, readonly Finding[]>;

/** A definition that is taken on trust. Its uses are findings, and what it does inside is not. */
interface Hatch {
  readonly kind: FindingKind;
  readonly id: string;
  readonly name: string;
}

const builtInHatches: ReadonlyMap<string, FindingKind> = new Map([
  ["Builtin.believe_me", "believe_me"],
  ["prim__believe_me", "believe_me"],
  ["Builtin.assert_total", "assert_total"],
  ["Builtin.assert_smaller", "assert_smaller"],
  ["Builtin.idris_crash", "idris_crash"],
  ["prim__crash", "idris_crash"],
  ["PrimIO.unsafePerformIO", "unsafePerformIO"],
]);

export function isBuiltInHatch({ name, module }: Entry): boolean {
  return module.group.isBuiltIn && builtInHatches.has(name.id);
}

/** Tells whether a use of this name is a finding. */
export function isHatch(name: Name, module: Module): boolean {
  return hatchFor(name.id, module.lookUp(name)) !== undefined;
}

function hatchFor(id: string, entry: Entry | undefined): Hatch | undefined {
  const kind = builtInHatches.get(id);
  if (kind !== undefined) return { kind, id, name: id.slice(id.indexOf(".") + 1) };
  return entry !== undefined && factsOf(entry).isUnsafe ? { kind: "unsafe", id, name: ownName(entry) } : undefined;
}

function ownName(entry: Entry): string {
  return isPart(entry) ? printWord(entry.name) : fullNameOf(entry);
}

export const findingsIn = memoized((module: Module): Findings => {
  const findings = new Map<Entry | undefined, Finding[]>();
  const add = (holder: Entry | undefined, found: readonly Finding[]): void => {
    if (found.length > 0) findings.set(holder, [...(findings.get(holder) ?? []), ...found]);
  };
  const uses = new Uses(module);
  for (const [holder, mentions] of mentionsIn(module)) {
    for (const { name, entry, line, column } of mentions) {
      const hatch = entry === holder && entry !== undefined ? undefined : hatchFor(name.id, entry);
      if (hatch !== undefined) add(holder, [uses.written(hatch, holder, { line, column })]);
    }
  }
  // A specialised copy repeats what is found in its original.
  for (const entry of module.entries.filter((one) => !factsOf(ownerOf(one)).isSpecialisation)) {
    add(entry, [...ofDeclaration(entry), ...hatchesUsedBy(entry).flatMap((hatch) => uses.compiled(hatch, entry))]);
  }
  return findings;
});

function hatchesUsedBy(entry: Entry): Hatch[] {
  const { references, typeReferences, primitives } = factsOf(entry);
  const used = references.filter(
    (other) => other !== entry && (hasWrittenType(entry) || !typeReferences.includes(other)),
  );
  return [
    ...used.flatMap((other) => hatchFor(other.name.id, other) ?? []),
    ...primitives.flatMap((id) => hatchFor(id, undefined) ?? []),
  ];
}

/** Matches the uses that compiled code shows with those that the source shows, so that each is found once. */
class Uses {
  private readonly byOwner = new Map<Entry | undefined, { hatch: Hatch; finding: Finding }[]>();

  constructor(private readonly module: Module) {}

  written(hatch: Hatch, holder: Entry | undefined, at: Finding["at"]): Finding {
    const message = `uses \`${hatch.name}\`${hatch.kind === "unsafe" ? ", which is marked `%unsafe`" : ""}`;
    const finding = { kind: hatch.kind, module: this.module, holder, message, at };
    const owner = holder && ownerOf(holder);
    this.byOwner.set(owner, [...(this.byOwner.get(owner) ?? []), { hatch, finding }]);
    return finding;
  }

  /** Returns the findings that a compiled use stands for, unless the entry has them already. */
  compiled(hatch: Hatch, entry: Entry): Finding[] {
    // Evaluation turns `believe_me` into its primitive.
    const isSame = (other: Hatch): boolean =>
      other.kind === hatch.kind && (hatch.kind !== "unsafe" || other.name === hatch.name);
    const known = (this.byOwner.get(ownerOf(entry)) ?? []).flatMap((use) => (isSame(use.hatch) ? use.finding : []));
    if (known.some(({ holder }) => holder === entry)) return [];
    if (known.length > 0) return known;
    return assertsNothing(entry, hatch.id) ? [] : [this.written(hatch, entry, placeOf(entry))];
  }
}

/** Returns where a definition is declared, or else where its owner is. */
export function placeOf(entry: Entry): Finding["at"] {
  const placed = [entry, ownerOf(entry)].find((one) => {
    const { position } = factsOf(one);
    return position !== undefined && entry.module.holds(position);
  });
  return placed && (declaredNamesIn(entry.module).get(placed) ?? factsOf(placed).position);
}

/** Returns a finding about a definition as a whole. */
export function findingAt(entry: Entry, kind: FindingKind, message: string): Finding {
  return { kind, module: entry.module, holder: entry, message, at: placeOf(entry) };
}

function ofDeclaration(entry: Entry): Finding[] {
  const { kind, isUnsafe } = factsOf(entry);
  const subject = isPart(entry) ? `has the local \`${printWord(entry.name)}\`, which ` : "";
  const found = (what: FindingKind, message: string): Finding[] => [findingAt(entry, what, subject + message)];
  if (kind === "hole") return entry.completion() === undefined ? ofHole(entry) : [];
  return [
    ...(kind === "declaration" && entry.completion() === undefined ? found("undefined", "has no definition") : []),
    ...(isUnsafe ? found("unsafe", "is marked `%unsafe`") : []),
    ...(isDeclaredPartial(entry) ? found("partial", "is declared `partial`") : []),
    ...(kind === "foreign" && !claimsNothing(typeOf(entry))
      ? found("foreign", "is foreign code, whose type is taken on trust")
      : []),
  ];
}

/** A hole is a definition of its own, and is reported for the one that has it. */
function ofHole(hole: Entry): Finding[] {
  const { module, name } = hole;
  const { position } = factsOf(hole);
  const users = usersIn(module).get(hole) ?? [];
  const lineOf = (entry: Entry): number => factsOf(ownerOf(entry)).position?.line ?? 0;
  const [holder = hole] = users
    .filter((user) => factsOf(user).kind !== "hole")
    .sort((left, right) => lineOf(left) - lineOf(right));
  const message =
    name.word === undefined ? "has a part that the compiler could not infer" : `has the hole \`?${printWord(name)}\``;
  return [{ kind: "hole", module, holder, message, at: placeOf(hole) ?? (position && placeOf(holder)) }];
}

const usersIn = memoized((module: Module): Map<Entry, Entry[]> => {
  const users = new Map<Entry, Entry[]>();
  for (const entry of module.entries) {
    for (const hole of factsOf(entry).references.filter((other) => other.module === module)) {
      if (factsOf(hole).kind === "hole") users.set(hole, [...(users.get(hole) ?? []), entry]);
    }
  }
  return users;
});

/**
 * A part inherits the modifier of its owner, and a constructor that of its type. The compiler marks every
 * implementation as partial, and passes the modifier that is written on one to its methods.
 */
export function isDeclaredPartial(entry: Entry): boolean {
  const { declaredTotality, kind } = factsOf(entry);
  if (declaredTotality !== "partial" || kind === "constructor" || isImplementation(entry)) return false;
  if (!isPart(entry)) return true;
  return entry.name.generatedFor === "local function" && factsOf(ownerOf(entry)).declaredTotality !== "partial";
}

const actions = ["PrimIO.PrimIO", "PrimIO.IO", "PrimIO.IORes"];

/** Foreign code can prove nothing if it returns an action, or a value of a type that plainly has values. */
function claimsNothing(type: Expression, synonyms: readonly Entry[] = []): boolean {
  const { result } = signatureOf(type);
  if (result.kind === "constant" || result.kind === "Type") return true;
  if (result.kind !== "call" || result.entry === undefined) return false;
  const { entry, name, parts } = result;
  const { dataType, clauses } = entry.read();
  if (actions.includes(name.id) || dataType?.isExternal === true) return true;
  if (dataType !== undefined) return dataType.constructors.some((one) => fitsEveryIndex(entry.module.lookUp(one)));
  const [clause] = parts.length === 0 && !synonyms.includes(entry) ? clauses : [];
  return clause !== undefined && claimsNothing(expand(clause.right, entry.module), [...synonyms, entry]);
}

/** Tells whether a constructor takes no value, and has a different variable for each argument of its type. */
function fitsEveryIndex(constructor: Entry | undefined): boolean {
  if (constructor === undefined) return false;
  const { parameters, result } = signatureOf(typeOf(constructor));
  const variables = result.parts.map((part) =>
    part.kind === "variable" && part.parts.length === 0 ? part.variable : undefined,
  );
  const distinct = new Set(variables);
  return (
    !distinct.has(undefined) &&
    distinct.size === variables.length &&
    parameters.every(({ variable }) => distinct.has(variable))
  );
}
