/** Compares the solver with an enumeration of every solution, on small random registries. */
import { expect, test } from "vitest";
import { allows, invitesPrerelease } from "../../../src/core/constraint";
import { parseConstraint } from "../../../src/core/constraint-text";
import { isPrerelease } from "../../../src/core/version";
import { explain, solve } from "../../../src/solver/index";
import { faults, outcome, problem, render } from "./registry";

const names = ["a", "b", "c", "d", "e"];
const versions = ["0.9.0", "1.0.0-rc", "1.0.0", "1.1.0", "1.2.0-rc", "2.0.0-rc", "2.0.0", "2.1.0"];
const ranges = ["any", "any", "1", "2", "0.9", "~1.0", "< 2", "<! 2", ">= 1", ">=! 2", "> 1.1", "<= 1", "^1.0.0-rc"];

function randomProblem(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const pick = (items) => items[Math.floor(random() * items.length)];
  const some = (items, chance) => items.filter(() => random() < chance);
  const constraint = () => (random() < 0.25 ? `${pick(ranges)}, ${pick(ranges)}` : pick(ranges));
  const needs = (chance) =>
    Object.fromEntries([...some(names, chance), ...some(["app", "gone"], 0.02)].map((name) => [name, constraint()]));

  const registry = {};
  const locked = {};
  for (const name of names) {
    let previous = needs(0.3);
    for (const version of some(versions, 0.55)) {
      if (random() < 0.6) previous = needs(0.35);
      registry[`${name} ${version}${random() < 0.08 ? " yanked" : ""}`] = random() < 0.03 ? "it is broken" : previous;
    }
    if (seed % 3 === 0 && random() < 0.7) locked[name] = pick(versions);
  }
  return problem(needs(0.5), registry, { locked });
}

/** Returns every way to meet the requirements, each as a map from name to release. */
function* enumerate({ request, releases }, open = request.requirements, chosen = new Map()) {
  if (open.length === 0) return yield chosen;
  const [{ name, constraint }, ...rest] = open;
  const settled = name === request.root.name ? request.root : chosen.get(name);
  if (settled !== undefined) {
    if (allows(constraint, settled.version)) yield* enumerate({ request, releases }, rest, chosen);
    return;
  }
  for (const release of releases) {
    if (release.name !== name || release.unusable || !allows(constraint, release.version)) continue;
    if (release.yanked && !isLocked(request, name, release.version)) continue;
    yield* enumerate({ request, releases }, [...release.requirements, ...rest], new Map(chosen).set(name, release));
  }
}

function isLocked(request, name, version) {
  return request.locked.get(name)?.text === version?.text;
}

async function checkSolution({ request, provider }, chosen, all) {
  expect(faults(request, provider, chosen)).toEqual([]);
  const same = (other) => [...chosen].every(([name, version]) => other.get(name)?.version === version);
  expect(all.some(same)).toBe(true);

  const inForce = [
    ...request.requirements,
    ...[...chosen].flatMap(([name, each]) => provider.dependencies(name, each)),
  ];
  const unwantedPrereleases = [...chosen].filter(
    ([name, version]) =>
      isPrerelease(version) &&
      !isLocked(request, name, version) &&
      !inForce.some((need) => need.name === name && invitesPrerelease(need.constraint, version)),
  );
  const stable = all.filter((other) => [...other.values()].every(({ version }) => !isPrerelease(version)));
  if (stable.length > 0) expect(unwantedPrereleases).toEqual([]);

  // No stable solution keeps all that this one keeps, and one more of the root's own dependencies too.
  const keeps = (other, name) => request.locked.has(name) && isLocked(request, name, other.get(name)?.version);
  const kept = [...chosen.keys()].filter((name) => isLocked(request, name, chosen.get(name)));
  const moved = request.requirements.filter(({ name }) => !kept.includes(name));
  const better = (other) => kept.every((name) => keeps(other, name)) && moved.some(({ name }) => keeps(other, name));
  expect(stable.filter(better)).toEqual([]);

  expect((await solve({ ...request, locked: chosen }, provider)).versions).toEqual(chosen);
}

async function checkFailure({ request, releases }, failure) {
  const explanation = await explain(failure);
  expect(render(explanation)).not.toMatch(/undefined|``|\(\)|none|ruled out|\S {2}|needs\.|So {2}/);
  const solvable = (requirements) => !enumerate({ request, releases }, requirements).next().done;
  expect(solvable(explanation.requirements)).toBe(false);
  for (const hint of explanation.hints.filter((text) => text.startsWith("changing"))) {
    const changes = new Map(
      [...hint.matchAll(/`(\w+)` to `(.+?)`/g)].map(([, name, to]) => [name, parseConstraint(to)]),
    );
    const changed = request.requirements.map((old) => ({
      ...old,
      constraint: changes.get(old.name) ?? old.constraint,
    }));
    expect(solvable(changed), hint).toBe(true);
  }
}

const seeds = Number(process.env.ELBA_TEST_SOLVER_SEEDS ?? 3000);

test("the solver agrees with brute force on verdicts, pre-releases, locks and hints", async () => {
  let failures = 0;
  for (let seed = 1; seed <= seeds; seed++) {
    const generated = randomProblem(seed);
    const all = [...enumerate(generated)];
    const result = await solve(generated.request, generated.provider);
    try {
      expect(result.kind).toBe(all.length > 0 ? "solved" : "failed");
      await (result.kind === "solved"
        ? checkSolution(generated, result.versions, all)
        : checkFailure(generated, result));
    } catch (cause) {
      throw new Error(`seed ${seed}`, { cause });
    }
    if (result.kind === "failed") failures++;
  }
  expect(Math.min(failures, seeds - failures)).toBeGreaterThan(seeds / 5);
});

test("answers depend neither on the order of versions nor on whether the provider makes the solver wait", async () => {
  for (let seed = 1; seed <= 300; seed++) {
    const { request, provider } = randomProblem(seed);
    const waiting = {
      versions: async (name) => provider.versions(name)?.toReversed(),
      dependencies: async (name, version) => provider.dependencies(name, version),
    };
    expect(await outcome({ request, provider: waiting })).toEqual(await outcome({ request, provider }));
  }
});
