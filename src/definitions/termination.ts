/**
 * Decides whether recursion is known to end. The compiler works that out only where a total function needs it, and
 * stores for every function the calls from which it would. So this file applies the compiler's own test to those calls:
 * the size-change principle of Lee, Jones and Ben-Amram, as in `Core/Termination/SizeChange.idr`.
 *
 * The compiler looks at one module at a time, and takes a declaration without a definition for terminating. A loop that
 * a later module closes by defining it therefore escapes the compiler, and does not escape this test.
 */
import type { Call } from "../compilers/idris2/ttc/definition";
import { factsOf } from "./facts";
import { type Entry, memoized } from "./model";

/** How the arguments change on some path of calls. */
interface Path {
  readonly caller: Entry;
  readonly callee: Entry;
  readonly changes: Call["changes"];
}

/** Functions that all call each other, directly or not. */
interface Component {
  readonly members: readonly Entry[];
  /** Whether the calls among them may go on for ever. */
  readonly mayLoop: boolean;
  /** Whether they terminate, and all that they call does. */
  readonly terminates: boolean;
}

/** The test takes exponential time at worst. Recursion that needs more paths than this is not known to end. */
const mostPaths = 50_000;

const callsOf = memoized((caller: Entry): Path[] => {
  // Nothing that a built-in library has proved terminating can lead back out of it.
  if (caller.module.group.isBuiltIn && factsOf(caller).termination === "terminating") return [];
  return caller
    .read()
    .sizeChanges()
    .flatMap(({ callee: name, changes }) => {
      const callee = caller.module.lookUp(name);
      return callee === undefined ? [] : [{ caller, callee, changes }];
    });
});

const components = new WeakMap<Entry, Component>();

/** Returns the functions of the recursion that this one is part of, if that recursion is not known to end. */
export function endlessRecursionOf(entry: Entry): readonly Entry[] | undefined {
  const { mayLoop, members } = componentOf(entry);
  return mayLoop ? members : undefined;
}

/** Tells whether the compiler would let a total function call this one, as far as termination goes. */
export function terminates(entry: Entry): boolean {
  return componentOf(entry).terminates;
}

function componentOf(entry: Entry): Component {
  let component = components.get(entry);
  while (component === undefined) {
    findComponents(entry);
    component = components.get(entry);
  }
  return component;
}

/** This is Gabow's search for strongly connected components, with a stack of its own since call chains can be long. */
function findComponents(start: Entry): void {
  const depths = new Map<Entry, number>();
  const unassigned: Entry[] = [];
  const boundaries: number[] = [];
  const frames: { readonly depth: number; readonly callees: Entry[] }[] = [];
  const enter = (entry: Entry): void => {
    const depth = unassigned.push(entry) - 1;
    depths.set(entry, depth);
    boundaries.push(depth);
    frames.push({ depth, callees: callsOf(entry).map(({ callee }) => callee) });
  };

  enter(start);
  for (let frame = frames.at(-1); frame !== undefined; frame = frames.at(-1)) {
    const callee = frame.callees.pop();
    if (callee === undefined) {
      frames.pop();
      if (boundaries.at(-1) !== frame.depth) continue;
      boundaries.pop();
      const component = judge(unassigned.splice(frame.depth));
      for (const member of component.members) components.set(member, component);
    } else if (!components.has(callee)) {
      const depth = depths.get(callee);
      if (depth === undefined) enter(callee);
      else while ((boundaries.at(-1) ?? 0) > depth) boundaries.pop();
    }
  }
}

/** Every function that the members call outside their component has been judged already. */
function judge(members: readonly Entry[]): Component {
  const inside = new Set(members);
  const calls = members.flatMap(callsOf);
  const isProved = members.every(
    (member) => factsOf(member).termination === "terminating" && member.module === members[0]?.module,
  );
  const mayLoop = !isProved && hasEndlessPath(calls.filter(({ callee }) => inside.has(callee)));
  const isRefuted = (entry: Entry): boolean => factsOf(entry).termination === "not terminating";
  const terminates =
    !mayLoop &&
    calls.every(({ callee }) => components.get(callee)?.terminates !== false) &&
    (isProved || !members.some((member) => isRefuted(member) || factsOf(member).references.some(isRefuted)));
  return { members, mayLoop, terminates };
}

/** Recursion ends unless some cycle of calls, which changes nothing more when it is repeated, makes no argument smaller. */
function hasEndlessPath(calls: readonly Path[]): boolean {
  const callsFrom = new Map<Entry, Path[]>();
  for (const call of calls) callsFrom.set(call.caller, [...(callsFrom.get(call.caller) ?? []), call]);
  const numbers = new Map([...callsFrom.keys()].map((entry, at) => [entry, at]));
  const keyOf = ({ caller, callee, changes }: Path): string => {
    const cells = changes.map(({ from, to, isSmaller }) => `${from}${isSmaller ? ">" : "="}${to}`);
    return [numbers.get(caller), numbers.get(callee), ...cells.sort()].join(" ");
  };

  const paths = new Map(calls.map((call) => [keyOf(call), call]));
  for (const [key, path] of paths) {
    const isStuck =
      path.caller === path.callee && !path.changes.some(({ from, to, isSmaller }) => isSmaller && from === to);
    if (paths.size > mostPaths || (isStuck && keyOf(join(path, path)) === key)) return true;
    for (const next of callsFrom.get(path.callee) ?? []) {
      const longer = join(path, next);
      paths.set(keyOf(longer), longer);
    }
  }
  return false;
}

function join(first: Path, second: Path): Path {
  const cells = new Map<string, Call["changes"][number]>();
  for (const { from, to: middle, isSmaller: early } of first.changes) {
    for (const { to, isSmaller: late } of second.changes.filter((change) => change.from === middle)) {
      const key = `${from} ${to}`;
      cells.set(key, { from, to, isSmaller: early || late || cells.get(key)?.isSmaller === true });
    }
  }
  return { caller: first.caller, callee: second.callee, changes: [...cells.values()] };
}
