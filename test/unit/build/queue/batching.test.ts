import fc from "fast-check";
import { expect, test } from "vitest";
import { planBatch } from "../../../../src/build/queue/batching";

const startCost = 500;

/** Groups in the order of packages, whose tasks import only earlier tasks. */
function graphs(waiting) {
  const task = fc.record({
    cost: fc.integer({ min: 10, max: 4000 }),
    imports: fc.array(fc.nat(), { maxLength: 3 }),
    waits: waiting ? fc.boolean() : fc.constant(false),
  });
  return fc.array(fc.array(task, { minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 5 }).map((groups) => {
    const tasks = [];
    for (const members of groups) {
      const group = {};
      for (const { cost, imports, waits } of members) {
        const earlier = tasks.length === 0 ? [] : imports.map((at) => tasks[at % tasks.length]);
        tasks.push({ group, cost, waits, imports: [...new Set(earlier)] });
      }
    }
    return tasks;
  });
}

/** Plays the scheduler's part, with estimates that come true. Gives each batch with its start, and each task's end. */
function schedule(tasks, coreCount) {
  const ends = new Map();
  const cores = Array(coreCount).fill(0);
  const batches = [];
  for (let now = 0; ends.size < tasks.length;) {
    const unfinished = new Map();
    for (const task of tasks.filter((each) => !(ends.get(each) <= now))) {
      const imports = task.imports.flatMap((imported) => unfinished.get(imported) ?? []);
      const finishesAt = ends.has(task) ? ends.get(task) - now : undefined;
      unfinished.set(task, { ...task, original: task, imports, finishesAt, waits: task.waits && imports.length > 0 });
    }
    const free = cores.findIndex((time) => time <= now);
    const situation = {
      tasks: [...unfinished.values()],
      cores: cores.map((time) => Math.max(0, time - now)),
      startCost,
    };
    const batch = free === -1 ? [] : planBatch(situation).map(({ original }) => original);
    if (batch.length === 0) {
      now = Math.min(...[...ends.values()].filter((time) => time > now));
      if (now === Infinity) throw new Error("nothing runs, and the planner starts nothing");
      continue;
    }
    batches.push({ start: now, batch });
    cores[free] = now + startCost;
    for (const task of batch) ends.set(task, (cores[free] += task.cost));
  }
  return { batches, ends, end: Math.max(...cores) };
}

test("every task runs once, with its group, and never before its imports", () => {
  const property = fc.property(graphs(true), fc.integer({ min: 1, max: 4 }), (tasks, cores) => {
    const { batches, ends } = schedule(tasks, cores);
    const planned = batches.flatMap(({ batch }) => batch.map((task) => tasks.indexOf(task)));
    expect(planned.sort((left, right) => left - right)).toEqual([...tasks.keys()]);
    for (const { start, batch } of batches) {
      expect(new Set(batch.map(({ group }) => group)).size).toBe(1);
      const inOrder = (task, at) =>
        task.imports.every((other) => ends.get(other) <= start || (!task.waits && batch.slice(0, at).includes(other)));
      expect(batch.every(inOrder)).toBe(true);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("on one core each group is one batch", () => {
  const property = fc.property(graphs(false), (tasks) => {
    expect(schedule(tasks, 1).batches).toHaveLength(new Set(tasks.map(({ group }) => group)).size);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test("the group with the most work behind it goes first", () => {
  const alone = { group: {}, cost: 3000, imports: [] };
  const gate = { group: {}, cost: 100, imports: [] };
  const behind = { group: {}, cost: 5000, imports: [gate] };
  expect(planBatch({ tasks: [alone, gate, behind], cores: [0, 0], startCost })[0]).toBe(gate);
});

test("a group is split only where that saves more than a start", () => {
  const independent = (cost) => {
    const group = {};
    return Array.from({ length: 8 }, () => ({ group, cost, imports: [] }));
  };
  expect(schedule(independent(20), 2).batches).toHaveLength(1);
  expect(schedule(independent(2000), 2).end).toBe(startCost + 4 * 2000);
});

test("a batch with a limit ends with the task that reaches it", () => {
  const group = {};
  const tasks = [];
  for (let count = 0; count < 5; count++) tasks.push({ group, cost: 1000, imports: tasks.slice(-1) });
  const situation = { tasks, cores: [0], startCost };
  expect(planBatch(situation)).toEqual(tasks);
  expect(planBatch({ ...situation, mostCost: 2500 })).toEqual(tasks.slice(0, 3));
});
