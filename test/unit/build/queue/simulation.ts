/** Plays a build out on the real schedule, with a made-up clock and made-up jobs. */
import { Schedule, step } from "../../../../src/build/queue/schedule";

export const startCost = 500;

/**
 * Each module has a `unit`, a `cost` and `imports`, and comes after those. It may be `fresh`, or be dirty although the
 * predictor `waits` for it. One that `fails` is `"named"` by the compiler, or `"unnamed"`. It takes its cost times its
 * `surprise`. Every unit is awaited, and each of `tasks` takes that many milliseconds.
 */
export function simulate(modules, { cores, failureLimit = 1, tasks = [] }) {
  const state = new Schedule({
    cores,
    failureLimit,
    startCost,
    unitOf: ({ unit }) => unit,
    importsOf: ({ imports }) => imports,
    costOf: ({ cost }) => cost,
    predict: () => (module) => !module.fresh && !module.waits,
    canTakeAlong: () => false,
  });
  const log = { batches: [], ends: new Map(), settled: new Map(), taskOutcomes: [], mostJobs: 0, end: 0 };
  const future = [];
  let now = 0;

  function runBatch(batch) {
    log.batches.push({ start: now, modules: batch.modules, failuresBefore: state.failures });
    let time = now + startCost;
    for (const [at, module] of batch.modules.entries()) {
      time += module.cost * (module.surprise ?? 1);
      if (module.fails) {
        const unfinished = batch.modules.slice(at);
        const isKnown = module.fails === "named" || unfinished.length === 1;
        const culprits = failureLimit === 1 ? unfinished : isKnown ? [module] : "unknown";
        return future.push([time, { type: "batch ended", batch, culprits }]);
      }
      future.push([time, { type: "compiled", batch, module }]);
    }
    future.push([time, { type: "batch ended", batch }]);
  }

  function send(event) {
    if (event.type === "compiled" || event.outcome === "reused") log.ends.set(event.module, now);
    for (const { type, module, batch, task, waiter, isDone } of step(state, event, now)) {
      if (type === "try to reuse") send({ type: "tried", module, outcome: module.fresh ? "reused" : "dirty" });
      if (type === "start batch") runBatch(batch);
      if (type === "start task") future.push([now + task.cost, { type: "task ended", task }]);
      if (type === "start task" || type === "refuse task") log.taskOutcomes.push(type);
      if (type === "settle") log.settled.set(waiter, isDone);
    }
    log.mostJobs = Math.max(log.mostJobs, state.jobCount);
  }

  for (const unit of new Set(modules.map((module) => module.unit))) {
    const members = modules.filter((module) => module.unit === unit);
    send({ type: "awaited", waiter: unit, modules: members });
    send({ type: "added", modules: members });
  }
  for (const cost of tasks) send({ type: "task wanted", task: { cost } });
  for (send({ type: "turn" }); future.length > 0; send({ type: "turn" })) {
    now = Math.min(...future.map(([time]) => time));
    for (const entry of future.filter(([time]) => time === now)) {
      future.splice(future.indexOf(entry), 1);
      send(entry[1]);
    }
  }
  return { ...log, end: now };
}
