import { expect, test } from "vitest";
import { planBatch } from "../../../../src/build/queue/batching";

const startCost = 500;

test("the group with the most work behind it goes first", () => {
  const alone = { group: {}, cost: 3000, imports: [] };
  const gate = { group: {}, cost: 100, imports: [] };
  const behind = { group: {}, cost: 5000, imports: [gate] };
  expect(planBatch({ tasks: [alone, gate, behind], cores: [0, 0], startCost })[0]).toBe(gate);
});

test("a batch with a limit ends with the task that reaches it", () => {
  const group = {};
  const tasks = [];
  for (let count = 0; count < 5; count++) tasks.push({ group, cost: 1000, imports: tasks.slice(-1) });
  const situation = { tasks, cores: [0], startCost };
  expect(planBatch(situation)).toEqual(tasks);
  expect(planBatch({ ...situation, mostCost: 2500 })).toEqual(tasks.slice(0, 3));
});
