import fc from "fast-check";
import { expect, test } from "vitest";
import { Schedule, step } from "../../../../src/build/queue/schedule";
import { seededRandom } from "../../../differential/edits.mjs";
import { simulate, startCost } from "./simulation";

/** Units in the order of packages, whose modules import only earlier modules. `traits` are further fields. */
function graphs(traits = {}) {
  const module = fc.record({
    cost: fc.integer({ min: 10, max: 4000 }),
    imports: fc.array(fc.nat(), { maxLength: 3 }),
    ...traits,
  });
  return fc.array(fc.array(module, { minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 5 }).map((units) => {
    const modules = [];
    for (const members of units) {
      const unit = {};
      for (const { imports, ...rest } of members) {
        const earlier = modules.length === 0 ? [] : imports.map((at) => modules[at % modules.length]);
        modules.push({ ...rest, unit, imports: [...new Set(earlier)] });
      }
    }
    return modules;
  });
}

const anyGraph = graphs({
  fresh: fc.boolean(),
  waits: fc.boolean(),
  surprise: fc.constantFrom(0.1, 1, 10),
  fails: fc.constantFrom(...Array(10).fill(undefined), "named", "unnamed"),
});
const anyBuild = fc.record({
  cores: fc.constantFrom(1, 2, 3, 4, 16, 100),
  failureLimit: fc.constantFrom(1, Infinity),
  tasks: fc.array(fc.integer({ min: 1, max: 3000 }), { maxLength: 3 }),
});
const forAnyBuild = (seed, check) =>
  fc.assert(
    fc.property(anyGraph, anyBuild, (modules, build) => check(modules, build, simulate(modules, build))),
    {
      seed,
      numRuns: 400,
    },
  );

const isLost = (module) => (Boolean(module.fails) && !module.fresh) || module.imports.some(isLost);

test("every waiter and every task gets an answer, and no more jobs run than there are cores", () => {
  forAnyBuild(1, (modules, { cores, tasks }, { settled, taskOutcomes, mostJobs, ends }) => {
    expect(settled.size).toBe(new Set(modules.map(({ unit }) => unit)).size);
    for (const [unit, isDone] of settled) {
      if (isDone) expect(modules.filter((module) => module.unit === unit && !ends.has(module))).toEqual([]);
    }
    expect(taskOutcomes).toHaveLength(tasks.length);
    expect(mostJobs).toBeLessThanOrEqual(cores);
  });
});

test("a batch has dirty modules of one unit, none of them before its imports or a second time", () => {
  forAnyBuild(2, (_, __, { batches, ends }) => {
    for (const { start, modules } of batches) {
      expect(new Set(modules.map(({ unit }) => unit)).size).toBe(1);
      modules.forEach((module, at) => {
        expect(module.fresh || ends.get(module) <= start).toBe(false);
        const joined = module.waits ? [] : modules.slice(0, at);
        expect(module.imports.filter((other) => !(ends.get(other) <= start) && !joined.includes(other))).toEqual([]);
      });
    }
  });
});

test("a build that keeps going finishes exactly the modules that need no failed one, and any other stops", () => {
  forAnyBuild(3, (modules, { failureLimit }, { ends, batches, settled }) => {
    expect([...settled.values()].every(Boolean)).toBe(!modules.some(isLost));
    if (failureLimit === 1) expect(batches.filter(({ failuresBefore }) => failuresBefore > 0)).toEqual([]);
    else expect(modules.map((module) => ends.has(module))).toEqual(modules.map((module) => !isLost(module)));
  });
});

test("on one core each unit is one batch", () => {
  const property = fc.property(graphs(), (modules) => {
    expect(simulate(modules, { cores: 1 }).batches).toHaveLength(new Set(modules.map(({ unit }) => unit)).size);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

const independent = (cost, unit = {}) => Array.from({ length: 8 }, () => ({ unit, cost, imports: [] }));

test("a unit is split only where that saves more than a start", () => {
  expect(simulate(independent(20), { cores: 2 }).batches).toHaveLength(1);
  expect(simulate(independent(2000), { cores: 2 }).end).toBe(startCost + 4 * 2000);
});

// On 8 cores the two lower bounds are close together, so starts of the compiler delay the end most.
test.each([
  [2, 1.1],
  [4, 1.2],
  [8, 1.4],
  [16, 1.25],
])("a large unit on %i cores takes less than %d times the lower bound", (cores, ratio) => {
  const random = seededRandom(5);
  const unit = {};
  const modules = [];
  while (modules.length < 200) {
    const earlier = () => modules[random(modules.length)];
    const imports = modules.length === 0 ? [] : [...new Set([earlier(), earlier(), earlier()])];
    const cost = 200 + random(60) ** 2;
    modules.push({ unit, cost, imports, pathCost: cost + Math.max(0, ...imports.map(({ pathCost }) => pathCost)) });
  }
  const work = modules.reduce((sum, { cost }) => sum + cost, 0);
  const least = Math.max(work / cores, ...modules.map(({ pathCost }) => pathCost));
  expect(simulate(modules, { cores }).end / least).toBeLessThan(ratio);
});

test.each([0.4, 0.8])("a unit is divided although each module takes only %d of a start", (share) => {
  const unit = {};
  const modules = [];
  for (let at = 0; at < 31; at++) {
    modules.push({ unit, cost: share * startCost, imports: at === 0 ? [] : [modules[(at - 1) >> 1]] });
  }
  expect(simulate(modules, { cores: 2 }).end / simulate(modules, { cores: 1 }).end).toBeLessThan(0.7);
});

test("a queue that has work and can start none is an error, and does not wait for ever", () => {
  expect(() => simulate(independent(20), { cores: 0 })).toThrow("can start none");
});

/** Returns the actions of the first turn, for a module that a link waits for. */
function firstTurn(facts, ...events) {
  const module = {};
  const unit = {};
  const state = new Schedule({
    ...{ cores: 2, failureLimit: 1, startCost, unitOf: () => unit, importsOf: () => [], costOf: () => 100 },
    ...{ predict: () => () => true, canTakeAlong: () => true, ...facts },
  });
  const before = [
    { type: "added", modules: [module] },
    { type: "tried", module, outcome: "dirty" },
    { type: "link wanted", link: "app" },
  ];
  for (const event of [...before, ...events]) step(state, event, 0);
  return step(state, { type: "turn" }, 0);
}

test("a link goes along with its main module, unless the build keeps going or the link is given up", () => {
  expect(firstTurn({})).toMatchObject([{ type: "start batch", batch: { link: "app" } }]);
  expect(firstTurn({ failureLimit: Infinity })).toMatchObject([{ batch: { link: undefined } }]);
  expect(firstTurn({}, { type: "link given up", link: "app" })).toMatchObject([{ batch: { link: undefined } }]);
});

test("a task goes before a batch, and a fatal failure stops a build that keeps going", () => {
  expect(firstTurn({ cores: 1 }, { type: "task wanted", task: {} })).toMatchObject([{ type: "start task" }]);
  expect(firstTurn({ failureLimit: Infinity }, { type: "failed", isFatal: true })).toEqual([]);
});

test("a spare core works ahead only in a turn that starts nothing", () => {
  expect(firstTurn({}, { type: "turn" })).toEqual([{ type: "work ahead" }]);
  expect(firstTurn({ cores: 1 }, { type: "turn" })).toEqual([]);
});
