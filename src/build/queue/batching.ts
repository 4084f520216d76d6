/**
 * Decides what a free core compiles next.
 *
 * A batch is some modules of one group, which one process compiles in turn. The compiler is slow to start, so the plain
 * rule takes a whole group if one is ready, and prefers the group that the most work is waiting for. It takes the ready
 * part of a group only if the core would otherwise be idle.
 *
 * One group may be so long that the other cores will run out of work. The rest of the build is then played out with the
 * plain rule, and in a few ways that divide groups (`list-schedule.ts`). A way that clearly wins is followed.
 */
import { forecast } from "./list-schedule";

export interface Task {
  /** Tasks that can share a process have the same group. */
  readonly group: object;
  /** The time that it is expected to take, in the unit of `startCost`. */
  readonly cost: number;
  /** The unfinished tasks that it needs, in the order that the compiler takes them. */
  readonly imports: readonly Task[];
  /** For a task of a running batch, the time from now at which it should be done. */
  readonly finishesAt?: number;
  /** Whether it has to wait for its imports, and may not share a batch with them. */
  readonly waits?: boolean;
}

export interface Situation<T extends Task> {
  /** Every unfinished task, each after its imports. */
  readonly tasks: readonly T[];
  /** The time from now at which each core should be free. One of them is 0. */
  readonly cores: readonly number[];
  /** The time that it takes to start a process. */
  readonly startCost: number;
  /** A batch ends with the task that takes its cost to this. Without it, a batch can have any length. */
  readonly mostCost?: number;
}

/** The bonuses to try, in starts of the compiler. A greater one leads to fewer processes, and comes first. */
const bonuses = [16, 4, 1];

/** Above this many tasks a simulation takes longer than it can save. */
const mostSimulatedTasks = 1000;

/** Returns the next batch, in the order to compile it. The batch is empty if it is better to wait. */
export function planBatch<T extends Task>(situation: Situation<T>): T[] {
  const plan = new Plan(situation);
  const finishes = new Map<Task, number>();
  for (const task of situation.tasks) if (task.finishesAt !== undefined) finishes.set(task, task.finishesAt);
  const isBusy = [...finishes.values()].some((time) => time > 0);
  const [plain] = plan.readyBatches(plan.openGroups(finishes), finishes, 0, isBusy);
  if (plain === undefined) return [];
  let best = plain;
  if (plan.leavesCoresIdle()) {
    const { startCost } = situation;
    const baseline = plan.simulate(plain, finishes);
    // The estimates are rough, so another way has to win by a margin.
    let timeToBeat = baseline - Math.max(startCost / 2, baseline * 0.02);
    for (const bonus of bonuses) {
      const { batch, end } = forecast(situation, plan.taskRanks, plan.importers, bonus * startCost);
      if (end >= timeToBeat) continue;
      best = batch;
      timeToBeat = end;
    }
  }
  return takeUntilCost(best, situation.mostCost ?? Infinity) as T[];
}

function totalCost(tasks: readonly Task[]): number {
  return tasks.reduce((sum, { cost }) => sum + cost, 0);
}

/** Returns the shortest start of the list that costs at least `cost`. */
function takeUntilCost(tasks: readonly Task[], cost: number): Task[] {
  const taken: Task[] = [];
  let spent = 0;
  for (const task of tasks) {
    if (spent >= cost) break;
    taken.push(task);
    spent += task.cost;
  }
  return taken;
}

class Plan {
  /** The tasks of each group that have yet to start. */
  private readonly groups = new Map<object, Task[]>();
  /** The longest path of work from each task to the end of the build, not counting the starts of processes. */
  readonly taskRanks = new Map<Task, number>();
  readonly importers = new Map<Task, Task[]>();
  /** The longest path of work from each group to the end of the build, if every group is one batch. */
  private readonly groupRanks = new Map<object, number>();
  /** The groups that import each group. */
  private readonly dependents = new Map<object, Set<object>>();

  constructor(private readonly situation: Situation<Task>) {
    const { tasks, startCost } = situation;
    const { dependents } = this;
    for (const task of tasks) {
      if (!this.groups.has(task.group)) this.groups.set(task.group, []);
      if (task.finishesAt === undefined) this.groups.get(task.group)?.push(task);
      this.importers.set(task, []);
      for (const imported of task.imports) {
        const { group } = imported;
        this.importers.get(imported)?.push(task);
        if (group !== task.group) dependents.set(group, (dependents.get(group) ?? new Set()).add(task.group));
      }
    }
    for (const task of tasks.toReversed()) {
      const rank = (this.taskRanks.get(task) ?? 0) + task.cost;
      this.taskRanks.set(task, rank);
      for (const other of task.imports) this.taskRanks.set(other, Math.max(this.taskRanks.get(other) ?? 0, rank));
    }
    for (const [group, members] of [...this.groups].reverse()) {
      const later = [...(dependents.get(group) ?? [])].map((other) => this.groupRanks.get(other) ?? 0);
      this.groupRanks.set(group, startCost + totalCost(members) + Math.max(0, ...later));
    }
  }

  leavesCoresIdle(): boolean {
    const { tasks, cores, startCost } = this.situation;
    if (cores.length === 1 || tasks.length > mostSimulatedTasks) return false;
    const work = totalCost(tasks) + startCost * this.groups.size;
    return Math.max(...this.groupRanks.values()) > (0.75 * work) / cores.length;
  }

  /** Returns the groups with a task whose imports are all under way. No other group can have a batch. */
  openGroups(finishes: ReadonlyMap<Task, number>): Set<object> {
    const isNext = ({ imports }: Task): boolean => imports.every((other) => finishes.has(other));
    return new Set([...this.groups].filter(([, members]) => members.some(isNext)).map(([group]) => group));
  }

  /** Returns the batches that could start at `now`, best first. `finishes` has the tasks that are under way. */
  readyBatches(open: Set<object>, finishes: ReadonlyMap<Task, number>, now: number, busy: boolean): Task[][] {
    const found: { tasks: Task[]; whole: boolean; rank: number }[] = [];
    const isDone = (task: Task): boolean => (finishes.get(task) ?? Infinity) <= now;
    for (const group of open) {
      const remaining = (this.groups.get(group) ?? []).filter((task) => !finishes.has(task));
      if (remaining.length === 0) open.delete(group);
      const ready = new Set<Task>();
      for (const task of remaining) {
        if (task.imports.every((other) => isDone(other) || (task.waits !== true && ready.has(other)))) ready.add(task);
      }
      const whole = remaining.every((task) => ready.has(task) || task.waits === true);
      const worthAStart = whole || !busy || totalCost([...ready]) >= this.situation.startCost;
      if (ready.size === 0 || !worthAStart) continue;
      found.push({ tasks: [...ready], whole, rank: this.groupRanks.get(group) ?? 0 });
    }
    found.sort((left, right) => Number(right.whole) - Number(left.whole) || right.rank - left.rank);
    return found.map(({ tasks }) => this.inCompilerOrder(tasks));
  }

  /** Returns when the build would end if `first` started now and the plain rule made every later choice. */
  simulate(first: readonly Task[], running: ReadonlyMap<Task, number>): number {
    const { tasks, startCost } = this.situation;
    const finishes = new Map(running);
    const cores = [...this.situation.cores];
    let batch: readonly Task[] | undefined = first;
    let now = 0;
    const open = this.openGroups(finishes);
    let coming = [...finishes.values()];
    for (;;) {
      if (batch !== undefined) {
        let time = now + startCost;
        for (const task of batch) {
          time += task.cost;
          finishes.set(task, time);
          coming.push(time);
        }
        for (const { group } of batch.slice(0, 1)) this.dependents.get(group)?.forEach((other) => open.add(other));
        cores[cores.indexOf(Math.min(...cores))] = time;
        if (finishes.size === tasks.length) return Math.max(...cores);
        now = Math.max(now, Math.min(...cores));
      } else {
        now = Math.min(...coming);
        if (now === Infinity) return now;
      }
      coming = coming.filter((time) => time > now);
      [batch] = this.readyBatches(open, finishes, now, coming.length > 0);
    }
  }

  private byRank(tasks: readonly Task[]): Task[] {
    return tasks.toSorted((left, right) => (this.taskRanks.get(right) ?? 0) - (this.taskRanks.get(left) ?? 0));
  }

  /** The compiler works depth first, from the modules that nothing in the batch imports. Only their order is free. */
  private inCompilerOrder(tasks: readonly Task[]): Task[] {
    const members = new Set(tasks);
    const imported = new Set(tasks.flatMap(({ imports }) => imports));
    const order = new Set<Task>();
    const visit = (task: Task): void => {
      if (!members.has(task) || order.has(task)) return;
      task.imports.forEach(visit);
      order.add(task);
    };
    this.byRank(tasks.filter((task) => !imported.has(task))).forEach(visit);
    return [...order];
  }
}
