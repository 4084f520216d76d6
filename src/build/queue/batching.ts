/**
 * Decides what a free core compiles next.
 *
 * A batch is some modules of one group, which one process compiles in turn. The compiler is slow to start, so the plain
 * rule takes a whole group if one is ready, and prefers the group that the most work is waiting for. It takes the ready
 * part of a group only if the core would otherwise be idle.
 *
 * One group may be so long that the other cores will run out of work. The rest of the build is then simulated with a
 * few ways to leave part of that group to another core, and a way that clearly wins is taken.
 */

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

/** The shares of a batch's cost at which the simulation tries to cut it. */
const shares = [0.1, 0.25, 0.4, 0.55, 0.7, 0.85];

/** Above this many tasks a simulation takes longer than it can save. */
const mostSimulatedTasks = 1000;

/** Returns the next batch, in the order to compile it. The batch is empty if it is better to wait. */
export function planBatch<T extends Task>(situation: Situation<T>): T[] {
  const plan = new Plan(situation);
  const finishes = new Map<Task, number>();
  for (const task of situation.tasks) if (task.finishesAt !== undefined) finishes.set(task, task.finishesAt);
  const [plain, ...others] = plan.readyBatches(finishes, 0);
  if (plain === undefined) return [];
  let best = plain;
  if (plan.leavesCoresIdle()) {
    const baseline = plan.simulate(plain, finishes);
    // The estimates are rough, so another batch has to win by a margin.
    let timeToBeat = baseline - Math.max(situation.startCost / 2, baseline * 0.02);
    for (const candidate of [...others.slice(0, 2), ...plan.partsOf(plain)]) {
      const end = plan.simulate(candidate, finishes);
      if (end >= timeToBeat) continue;
      best = candidate;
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
  private readonly taskRanks = new Map<Task, number>();
  /** The longest path of work from each group to the end of the build, if every group is one batch. */
  private readonly groupRanks = new Map<object, number>();

  constructor(private readonly situation: Situation<Task>) {
    const { tasks, startCost } = situation;
    const dependents = new Map<object, Set<object>>();
    for (const task of tasks) {
      if (!this.groups.has(task.group)) this.groups.set(task.group, []);
      if (task.finishesAt === undefined) this.groups.get(task.group)?.push(task);
      for (const { group } of task.imports) {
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

  /** Returns the batches that could start at `now`, best first. `finishes` has the tasks that are under way. */
  readyBatches(finishes: ReadonlyMap<Task, number>, now: number): Task[][] {
    const found: { tasks: Task[]; whole: boolean; rank: number }[] = [];
    const isDone = (task: Task): boolean => (finishes.get(task) ?? Infinity) <= now;
    const busy = [...finishes.values()].some((time) => time > now);
    for (const [group, members] of this.groups) {
      const remaining = members.filter((task) => !finishes.has(task));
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

  /** Returns first parts of a batch, taken from two orders in which every task follows its imports. */
  partsOf(batch: readonly Task[]): Task[][] {
    const total = totalCost(batch);
    return [batch, this.byRank(batch)].flatMap((order) =>
      shares.map((share) => this.inCompilerOrder(takeUntilCost(order, share * total))),
    );
  }

  /** Returns when the build would end if `first` started now and the plain rule made every later choice. */
  simulate(first: readonly Task[], running: ReadonlyMap<Task, number>): number {
    const { tasks, startCost } = this.situation;
    const finishes = new Map(running);
    const cores = [...this.situation.cores];
    let batch: readonly Task[] | undefined = first;
    let now = 0;
    for (;;) {
      if (batch !== undefined) {
        let time = now + startCost;
        for (const task of batch) {
          time += task.cost;
          finishes.set(task, time);
        }
        cores[cores.indexOf(Math.min(...cores))] = time;
        if (finishes.size === tasks.length) return Math.max(...cores);
        now = Math.max(now, Math.min(...cores));
      } else {
        now = Math.min(...[...finishes.values()].filter((time) => time > now));
        if (now === Infinity) return now;
      }
      [batch] = this.readyBatches(finishes, now);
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
