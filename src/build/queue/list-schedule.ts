/**
 * Plays out the rest of a build task by task, to find where batches should end. A free core takes the ready task with
 * the longest path of work behind it. Its process can go on to that task if the task's imports are in the same batch or
 * were done when the batch began. Otherwise the core starts a new process.
 */
import type { Situation, Task } from "./batching";

export interface Forecast {
  /** The batch of the core that is free now. */
  readonly batch: Task[];
  /** The time from now at which the build would end. */
  readonly end: number;
}

interface Process {
  readonly group: object;
  readonly start: number;
  readonly tasks: Task[];
}

interface Core {
  freeAt: number;
  process?: Process;
}

/** A task whose imports are all under way. */
interface Next {
  readonly task: Task;
  readonly rank: number;
  readonly readyAt: number;
}

/** A task that a process can go on to counts as having `bonus` more work behind it than its rank says. */
export function forecast(
  { tasks, cores: freeTimes, startCost }: Situation<Task>,
  ranks: ReadonlyMap<Task, number>,
  importers: ReadonlyMap<Task, readonly Task[]>,
  bonus: number,
): Forecast {
  const cores = freeTimes.map((freeAt): Core => ({ freeAt }));
  const placed = new Map<Task, { readonly end: number; readonly process?: Process }>();
  const next = new Set<Next>();
  const offer = (task: Task): void => {
    if (placed.has(task) || !task.imports.every((other) => placed.has(other))) return;
    const readyAt = Math.max(0, ...task.imports.map((other) => placed.get(other)?.end ?? 0));
    next.add({ task, rank: ranks.get(task) ?? 0, readyAt });
  };
  const canGoOn = ({ process }: Core, { group, imports, waits }: Task): boolean =>
    process?.group === group &&
    imports.every((other) => {
      const place = placed.get(other);
      return place?.process === process ? waits !== true : (place?.end ?? 0) <= process.start;
    });
  for (const task of tasks) if (task.finishesAt !== undefined) placed.set(task, { end: task.finishesAt });
  tasks.forEach(offer);

  let first: Process | undefined;
  let end = Math.max(...freeTimes);
  while (next.size > 0) {
    const core = cores.reduce((best, other) => (goesBefore(other, best) ? other : best));
    const now = core.freeAt;
    let chosen: Next | undefined;
    let best = -Infinity;
    let wakeAt = Infinity;
    for (const candidate of next) {
      const { task, rank, readyAt } = candidate;
      if (readyAt > now) wakeAt = Math.min(wakeAt, readyAt);
      else if (rank + bonus > best) {
        const score = canGoOn(core, task) ? rank + bonus : rank;
        if (score > best) [chosen, best] = [candidate, score];
      }
    }
    if (chosen === undefined) {
      core.freeAt = wakeAt;
      core.process = undefined;
      continue;
    }

    const { task } = chosen;
    if (core.process === undefined || !canGoOn(core, task)) {
      core.process = { group: task.group, start: now, tasks: [] };
      core.freeAt += startCost;
      if (now === 0) first ??= core.process;
    }
    core.freeAt += task.cost;
    core.process.tasks.push(task);
    end = Math.max(end, core.freeAt);
    placed.set(task, { end: core.freeAt, process: core.process });
    next.delete(chosen);
    importers.get(task)?.forEach(offer);
  }
  return { batch: first?.tasks ?? [], end };
}

/** Of two cores that are free at the same time, one with a process chooses first, since it may save a start. */
function goesBefore(left: Core, right: Core): boolean {
  if (left.freeAt !== right.freeAt) return left.freeAt < right.freeAt;
  return left.process !== undefined && right.process === undefined;
}
