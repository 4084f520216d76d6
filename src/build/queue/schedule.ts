/**
 * Every decision of the job queue, with no clock, file or process in it. `step` takes what has happened, and returns
 * what to do next. `job-queue.ts` does those things, and the tests play them out on made-up graphs.
 *
 * A module is `blocked` until its imports are done. It is then `trying`, while its unit looks for an output to reuse,
 * and `dirty` if there is none. A free core takes a waiting task, or else the batch that `batching.ts` chooses, which
 * may hold blocked modules after their imports. A job reports each module as it finishes, so importers can go on
 * before the job has ended. A core that finds nothing to start may work ahead.
 *
 * A failed module is `lost`, with all that import it, and the rest of its batch is pending again. If the compiler does
 * not say which module failed, the batch is halved until it need not. Once the failures reach their limit, nothing new
 * starts, and what is running finishes, so that its work is kept.
 */
import { planBatch, type Task as PlannedTask } from "./batching";

/** What the schedule has to know of a build. `M` is a module, and `L` is a link that waits for its main module. */
export interface Facts<M, L> {
  readonly cores: number;
  /** The number of failures after which nothing new starts. */
  readonly failureLimit: number;
  readonly startCost: number;
  /** Modules with the same unit can share a process. */
  unitOf(module: M): object;
  /** Returns those of its imports that this build may have to compile. */
  importsOf(module: M): readonly M[];
  costOf(module: M): number;
  /** Returns a guess at whether a blocked module will be dirty, which holds until the next event. */
  predict(): (module: M) => boolean;
  canTakeAlong(link: L, batch: readonly M[]): boolean;
}

/** A job other than a batch, such as a hook or a link. */
export interface Task {
  /** If the task makes later batches faster, this is how long it takes. A batch beside it should end when it does. */
  readonly speedsUpAfter?: number;
}

export interface Batch<M, L> {
  readonly modules: readonly M[];
  /** The link that goes along with the batch, to save a start of the compiler. */
  readonly link: L | undefined;
}

export type Event<M, L> =
  /** Each module comes after its imports. */
  | { readonly type: "added"; readonly modules: readonly M[] }
  | { readonly type: "tried"; readonly module: M; readonly outcome: "reused" | "dirty" | "known to fail" }
  | { readonly type: "awaited"; readonly waiter: object; readonly modules: readonly M[] }
  | { readonly type: "task wanted"; readonly task: Task }
  | { readonly type: "task ended"; readonly task: Task }
  | { readonly type: "link wanted"; readonly link: L }
  | { readonly type: "link given up"; readonly link: L }
  | { readonly type: "compiled"; readonly batch: Batch<M, L>; readonly module: M }
  /** `culprits` are the modules to blame for a failure. If that is `unknown`, it does not count as a failure yet. */
  | { readonly type: "batch ended"; readonly batch: Batch<M, L>; readonly culprits?: readonly M[] | "unknown" }
  /** Something other than a module has failed. A fatal failure stops the build whatever the limit. */
  | { readonly type: "failed"; readonly isFatal: boolean }
  /** All that can be added by now has been, so this is the time to fill the free cores. */
  | { readonly type: "turn" };

export type Action<M, L> =
  | { readonly type: "try to reuse"; readonly module: M }
  | { readonly type: "start batch"; readonly batch: Batch<M, L> }
  | { readonly type: "start task"; readonly task: Task }
  | { readonly type: "refuse task"; readonly task: Task }
  | { readonly type: "work ahead" }
  | { readonly type: "settle"; readonly waiter: object; readonly isDone: boolean };

type Pending = "blocked" | "trying" | "dirty" | "running";

export class Schedule<M, L> {
  /** The modules that are neither done nor lost, each after its imports. */
  readonly pending = new Map<M, Pending>();
  readonly done = new Set<M>();
  readonly lost = new Set<M>();
  readonly importers = new Map<M, M[]>();
  /** Each waiter, with the modules that it may still be waiting for. */
  readonly waiters = new Map<object, M[]>();
  readonly waitingTasks: Task[] = [];
  readonly waitingLinks = new Set<L>();
  /** The running tasks. */
  readonly tasks = new Set<Task>();
  /** The running batches, each with the time at which the compiler is taken to have started on its present module. */
  readonly batches = new Map<Batch<M, L>, number>();
  /** The most modules in one batch, for each unit in which a failure is being narrowed down. */
  readonly batchLimits = new Map<object, number>();
  failures = 0;

  constructor(readonly facts: Facts<M, L>) {}

  get isStopped(): boolean {
    return this.failures >= this.facts.failureLimit;
  }

  get jobCount(): number {
    return this.tasks.size + this.batches.size;
  }
}

/** More cores than this change no decision of the planner, and would only slow it. */
const mostPlannedCores = 64;

export function step<M, L>(state: Schedule<M, L>, event: Event<M, L>, now: number): Action<M, L>[] {
  const actions = apply(state, event, now);
  if (state.isStopped) {
    actions.push(...state.waitingTasks.splice(0).map((task) => ({ type: "refuse task", task }) as const));
  }
  // Settling is left to the end of a run of reused modules, which would otherwise look at every waiter for each.
  const isTrying = event.type === "tried" && actions.length > 0;
  return isTrying ? actions : [...actions, ...settleWaiters(state, event.type === "turn")];
}

function apply<M, L>(state: Schedule<M, L>, event: Event<M, L>, now: number): Action<M, L>[] {
  switch (event.type) {
    case "added":
      for (const module of event.modules) add(state, module);
      return tryReady(state, event.modules);
    case "tried":
      if (event.outcome === "reused") return finish(state, event.module);
      if (event.outcome === "dirty") state.pending.set(event.module, "dirty");
      else blame(state, [event.module]);
      return [];
    case "awaited":
      state.waiters.set(event.waiter, [...event.modules]);
      return [];
    case "task wanted":
      state.waitingTasks.push(event.task);
      return [];
    case "task ended":
      state.tasks.delete(event.task);
      return [];
    case "link wanted":
      state.waitingLinks.add(event.link);
      return [];
    case "link given up":
      state.waitingLinks.delete(event.link);
      return [];
    case "compiled":
      state.batches.set(event.batch, now);
      return finish(state, event.module);
    case "batch ended":
      return endBatch(state, event.batch, event.culprits);
    case "failed":
      state.failures = event.isFatal ? Infinity : state.failures + 1;
      return [];
    case "turn":
      return fillCores(state, now);
  }
}

function add<M, L>({ facts, pending, lost, importers }: Schedule<M, L>, module: M): void {
  const imports = facts.importsOf(module);
  if (imports.some((imported) => lost.has(imported))) lost.add(module);
  else pending.set(module, "blocked");
  for (const imported of imports) {
    const known = importers.get(imported);
    if (known === undefined) importers.set(imported, [module]);
    else known.push(module);
  }
}

function tryReady<M, L>({ facts, pending, done }: Schedule<M, L>, candidates: readonly M[]): Action<M, L>[] {
  return candidates.flatMap((module) => {
    if (pending.get(module) !== "blocked" || !facts.importsOf(module).every((imported) => done.has(imported))) {
      return [];
    }
    pending.set(module, "trying");
    return { type: "try to reuse", module } as const;
  });
}

function finish<M, L>(state: Schedule<M, L>, module: M): Action<M, L>[] {
  state.pending.delete(module);
  state.done.add(module);
  return tryReady(state, state.importers.get(module) ?? []);
}

function blame<M, L>(state: Schedule<M, L>, culprits: readonly M[]): void {
  state.failures++;
  const reached = new Set(culprits);
  for (const module of reached) {
    state.pending.delete(module);
    state.lost.add(module);
    for (const importer of state.importers.get(module) ?? []) reached.add(importer);
  }
}

function endBatch<M, L>(
  state: Schedule<M, L>,
  batch: Batch<M, L>,
  culprits: readonly M[] | "unknown" | undefined,
): Action<M, L>[] {
  state.batches.delete(batch);
  const [first] = batch.modules;
  if (culprits === undefined || first === undefined) return [];
  const unfinished = batch.modules.filter((module) => state.pending.has(module));
  for (const module of unfinished) state.pending.set(module, "blocked");
  const unit = state.facts.unitOf(first);
  if (culprits === "unknown") state.batchLimits.set(unit, Math.max(1, Math.floor(unfinished.length / 2)));
  else {
    state.batchLimits.delete(unit);
    blame(state, culprits);
  }
  return tryReady(state, unfinished);
}

/** After a failure, a waiter whose modules are not pending by the next turn can wait for nothing more. */
function settleWaiters<M, L>(state: Schedule<M, L>, isTurn: boolean): Action<M, L>[] {
  const { waiters, done, pending, failures, isStopped } = state;
  const actions: Action<M, L>[] = [];
  for (const [waiter, modules] of waiters) {
    while (modules.length > 0 && done.has(modules.at(-1) as M)) modules.pop();
    const isHopeless = isStopped || (isTurn && failures > 0 && !modules.some((module) => pending.has(module)));
    if (modules.length > 0 && !isHopeless) continue;
    waiters.delete(waiter);
    actions.push({ type: "settle", waiter, isDone: modules.length === 0 });
  }
  return actions;
}

function fillCores<M, L>(state: Schedule<M, L>, now: number): Action<M, L>[] {
  if (state.isStopped) return [];
  const actions: Action<M, L>[] = [];
  while (state.jobCount < state.facts.cores) {
    // Much may be waiting for a task, so it goes before any batch.
    const task = state.waitingTasks.shift();
    if (task !== undefined) {
      state.tasks.add(task);
      actions.push({ type: "start task", task });
      continue;
    }
    const modules = chooseBatch(state, now);
    if (modules.length === 0) {
      // A job starts its process only after this turn, and working ahead must not delay that.
      if (actions.length === 0 && state.jobCount > 0) return [{ type: "work ahead" }];
      break;
    }
    actions.push(startBatch(state, modules, now));
  }
  if (state.jobCount === 0 && state.pending.size + state.waitingTasks.length > 0) {
    throw new Error("the job queue has work to do, and can start none of it");
  }
  return actions;
}

function startBatch<M, L>(state: Schedule<M, L>, modules: readonly M[], now: number): Action<M, L> {
  const { facts, waitingLinks } = state;
  // A link that goes along fails with any module of the batch, which matters if the build goes on after that.
  const links = facts.failureLimit === 1 ? [...waitingLinks] : [];
  const batch = { modules, link: links.find((link) => facts.canTakeAlong(link, modules)) };
  if (batch.link !== undefined) waitingLinks.delete(batch.link);
  for (const module of modules) state.pending.set(module, "running");
  state.batches.set(batch, now + facts.startCost);
  return { type: "start batch", batch };
}

function chooseBatch<M, L>(state: Schedule<M, L>, now: number): M[] {
  const { facts } = state;
  const { cores, finishTimes } = estimateRunningJobs(state, now);
  const willBeDirty = facts.predict();
  const tasks = new Map<M, PlannedTask & { readonly module: M }>();
  for (const [module, status] of state.pending) {
    tasks.set(module, {
      module,
      group: facts.unitOf(module),
      cost: facts.costOf(module),
      imports: facts.importsOf(module).flatMap((imported) => tasks.get(imported) ?? []),
      finishesAt: finishTimes.get(module),
      waits: status === "blocked" && !willBeDirty(module),
    });
  }
  const mostCost = [...state.tasks].find(({ speedsUpAfter }) => speedsUpAfter !== undefined)?.speedsUpAfter;
  const planned = planBatch({ tasks: [...tasks.values()], cores, startCost: facts.startCost, mostCost });
  const limit = planned[0] && state.batchLimits.get(planned[0].group);
  return planned.slice(0, limit).map(({ module }) => module);
}

/** Returns in how many milliseconds each core should be free, and each running module should be done. */
function estimateRunningJobs<M, L>(
  state: Schedule<M, L>,
  now: number,
): { cores: number[]; finishTimes: Map<M, number> } {
  const { facts, batches, pending, tasks } = state;
  const finishTimes = new Map<M, number>();
  const cores = [...batches].map(([{ modules }, since]) => {
    let time = since - now;
    for (const module of modules.filter((one) => pending.has(one))) {
      const cost = facts.costOf(module);
      // A module that is overdue still needs some time.
      time = Math.max(time + cost, cost / 4);
      finishTimes.set(module, time);
    }
    return Math.max(time, 1);
  });
  cores.push(...[...tasks].map(() => 1));
  do cores.push(0);
  while (cores.length < Math.min(facts.cores, mostPlannedCores));
  return { cores, finishTimes };
}
