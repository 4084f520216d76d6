/** Tells which arguments of a function its type depends on. The type checker evaluates no other argument. */
import type { Binder, Term } from "../ttc/terms";

export interface Parameter extends Binder {
  readonly isDependent: boolean;
}

const known = new WeakMap<Term, Parameter[]>();

/** Returns the parameters that a type spells out. A type synonym at its end may hide more. */
export function parametersOf(type: Term | undefined): readonly Parameter[] {
  if (type === undefined) return [];
  let parameters = known.get(type);
  if (parameters === undefined) {
    const binders: Binder[] = [];
    for (let rest = type; rest.kind === "binding" && rest.binder.kind === "pi"; rest = rest.scope) {
      binders.push(rest.binder);
    }
    const used = new Set<number>();
    collectLevels(type, 0, binders, used);
    parameters = binders.map((binder, level) => ({ ...binder, isDependent: used.has(level) }));
    known.set(type, parameters);
  }
  return parameters;
}

/** `outer` holds the leading binders of the whole type, and `bound` says how many of those are in scope. */
function collectLevels(term: Term, depth: number, outer: readonly Binder[], used: Set<number>, bound = 0): void {
  if (term.kind === "variable") {
    const level = depth - 1 - term.index;
    if (level < bound) used.add(level);
  } else if (term.kind === "binding") {
    for (const part of term.binder.parts) collectLevels(part, depth, outer, used, bound);
    collectLevels(term.scope, depth + 1, outer, used, outer[bound] === term.binder ? bound + 1 : bound);
  } else {
    for (const part of term.parts) collectLevels(part, depth, outer, used, bound);
  }
}

/** Returns the type of the result, once a function has all the parameters that its type spells out. */
export function resultOf(type: Term | undefined): Term | undefined {
  return type?.kind === "binding" && type.binder.kind === "pi" ? resultOf(type.scope) : type;
}
