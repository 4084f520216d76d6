/** Compares the interfaces of two versions of a library, and says what each difference means for its dependents. */
import { compareText } from "../core/names";
import type { Item, ItemKind } from "./items";
import type { Detail } from "./print";

/** An `addition` can break a dependent only by a clash of names, or by giving a search a second answer. */
export type ChangeLevel = "none" | "addition" | "breaking";

export interface InterfaceChange {
  readonly action: "removed" | "changed" | "added";
  readonly change: Exclude<ChangeLevel, "none">;
  readonly kind: ItemKind;
  readonly module: string;
  /** The full name of a definition, or else the module, the operator or the pragma. */
  readonly name: string;
  /** The old declaration, with its clauses if those have changed. An added item has none. */
  readonly before?: string;
  /** The new declaration, in the same form. A removed item has none. */
  readonly after?: string;
  /** What has changed, and why an added item breaks dependents if it does. */
  readonly reasons: readonly string[];
}

type Items = ReadonlyMap<string, Item>;

interface Difference {
  readonly isBreaking: boolean;
  readonly reason: string;
  /** The label of the body that differs, if it is one. */
  readonly body?: string;
}

const actions = ["removed", "changed", "added"];

export function levelOf(changes: readonly InterfaceChange[]): ChangeLevel {
  if (changes.length === 0) return "none";
  return changes.some(({ change }) => change === "breaking") ? "breaking" : "addition";
}

export function compareInterfaces(before: Items, after: Items): InterfaceChange[] {
  const changes: InterfaceChange[] = [];
  for (const old of before.values()) {
    const current = after.get(old.key);
    if (current !== undefined) changes.push(...changed(old, current));
    else if (old.isIndirect !== true) changes.push(removed(old));
  }
  for (const item of after.values()) {
    const wasOffered = before.has(item.key) && (before.get(item.key)?.isIndirect !== true || item.kind === "re-export");
    if (!wasOffered && (item.isIndirect !== true || item.requiredBy !== undefined)) changes.push(added(item, before));
  }
  return withoutEchoes(changes).sort(
    (left, right) =>
      compareText(left.module, right.module) ||
      actions.indexOf(left.action) - actions.indexOf(right.action) ||
      compareText(left.name, right.name),
  );
}

function subjectOf({ kind, module, name }: Item): Pick<InterfaceChange, "kind" | "module" | "name"> {
  return { kind, module, name };
}

function removed(item: Item): InterfaceChange {
  return { action: "removed", change: "breaking", ...subjectOf(item), before: item.print("brief"), reasons: [] };
}

function added(item: Item, before: Items): InterfaceChange {
  const parent = item.requiredBy === undefined ? undefined : before.get(item.requiredBy);
  const isBreaking = parent?.promises?.includes("`public export`") === true;
  const users = parent?.kind === "interface" ? "implementation of" : "match on";
  const reasons = isBreaking ? [`every ${users} \`${parent.name}\` has to account for it`] : [];
  const change = isBreaking ? "breaking" : "addition";
  return { action: "added", change, ...subjectOf(item), after: item.print("brief"), reasons };
}

function changed(old: Item, current: Item): InterfaceChange[] {
  const differences = differencesOf(old, current);
  if (differences.length === 0) return [];
  const print = (item: Item, detail: Detail): string => {
    const clauses = differences.flatMap(({ body }) =>
      body === undefined ? [] : (item.printBody?.(body, detail) ?? []),
    );
    return [item.print(detail), ...clauses].join("\n");
  };
  // A difference may lie in an implicit argument, or in the namespace of a name.
  const hides = print(old, "brief") === print(current, "brief") && print(old, "full") !== print(current, "full");
  const detail = hides ? "full" : "brief";
  return [
    {
      action: "changed",
      change: differences.some(({ isBreaking }) => isBreaking) ? "breaking" : "addition",
      ...subjectOf(current),
      before: print(old, detail),
      after: print(current, detail),
      reasons: differences.map(({ reason }) => reason),
    },
  ];
}

function differencesOf(old: Item, current: Item): Difference[] {
  const isNowHidden = old.isIndirect !== true && current.isIndirect === true && current.kind !== "re-export";
  if (isNowHidden) return [{ isBreaking: true, reason: "its module can no longer be imported" }];
  if (old.kind !== current.kind) return [{ isBreaking: true, reason: `it is no longer the same kind of thing` }];
  if (old.shape !== current.shape) {
    return [{ isBreaking: true, reason: old.parameterNames === undefined ? "it changed" : "its type changed" }];
  }
  return [
    ...renamedParameters(old, current),
    ...traitChanges(old.promises, current.promises, "lost"),
    ...traitChanges(old.demands, current.demands, "gained"),
    ...traitChanges(old.marks, current.marks),
    ...changedBodies(old, current),
  ];
}

function renamedParameters({ parameterNames: before = [] }: Item, { parameterNames: after = [] }: Item): Difference[] {
  return before.flatMap((name, at): Difference[] => {
    if (name === after[at]) return [];
    return name === undefined
      ? [{ isBreaking: false, reason: `an argument can now be passed as \`${after[at] ?? ""}\`` }]
      : [{ isBreaking: true, reason: `an argument can no longer be passed as \`${name}\`` }];
  });
}

function traitChanges(
  before: readonly string[] = [],
  after: readonly string[] = [],
  breaks?: "lost" | "gained",
): Difference[] {
  const lost = before.filter((trait) => !after.includes(trait));
  const gained = after.filter((trait) => !before.includes(trait));
  return [
    ...lost.map((trait) => ({ isBreaking: breaks === "lost", reason: `it is no longer ${trait}` })),
    ...gained.map((trait) => ({ isBreaking: breaks === "gained", reason: `it is now ${trait}` })),
  ];
}

/** A body that comes or goes with `public export` needs no reason of its own. */
function changedBodies(old: Item, current: Item): Difference[] {
  const [before, after] = [old, current].map(({ bodies }) => bodies ?? new Map<string, string>());
  const labels = new Set([...(before?.keys() ?? []), ...(after?.keys() ?? [])]);
  const isPublicInBoth = [old, current].every(({ promises }) => promises?.includes("`public export`") === true);
  return [...labels].flatMap((body): Difference[] => {
    const [was, is] = [before?.get(body), after?.get(body)];
    const subject = body === "" ? "its body" : current.kind === "method" ? body : `the body of \`${body}\``;
    if (was === is) return [];
    if (was !== undefined && is !== undefined) {
      return [{ isBreaking: true, reason: `${subject} changed, and a proof can depend on that`, body }];
    }
    // The methods of an implementation come and go with those of its interface.
    if (current.kind === "implementation" || (current.kind !== "method" && !isPublicInBoth)) return [];
    return [{ isBreaking: is === undefined, reason: `${subject} is ${is === undefined ? "gone" : "new"}`, body }];
  });
}

/** A field has two projections, `x` and `.x`, and one change to it need not be shown twice. */
function withoutEchoes(changes: readonly InterfaceChange[]): InterfaceChange[] {
  const keys = new Set(changes.map(({ action, change, name }) => `${action} ${change} ${name}`));
  return changes.filter(({ action, change, name }) => {
    const prefixName = name.replace(/\(\.([^.()]+)\)$/, "$1");
    return prefixName === name || !keys.has(`${action} ${change} ${prefixName}`);
  });
}
