/** `ELBA_TEST_KILLS=100` tries all the moments. By default a few stand for them. */
import fc from "fast-check";
import { join } from "node:path";
import { expect } from "vitest";
import { output, scenario, standIn, succeeds } from "../scenarios/world";
import { registryIn } from "../support/registry";
import { elbaScript, manifest } from "../support/sandbox";
import { checkout } from "../support/scratch";
import { estate, leftovers } from "./estate";

const kills = Number(process.env.ELBA_TEST_KILLS ?? 3);
const killer = join(checkout, "test", "faults", "kill-at.cjs");

/** Gives each stage its share of the kills, at seeded steps among those that it matches. */
async function killRepeatedly({ share, stages, directory, words, reset, recover }) {
  const start = (env) => directory.with({ env }).run(process.execPath, "--require", killer, elbaScript, ...words);
  const log = join(directory.root, "steps.json");
  await reset();
  expect(await start({ KILL_LOG: log })).toMatchObject({ status: 0 });
  const steps = JSON.parse(directory.read(log));
  const choices = stages.map((stage) => steps.flatMap((step, at) => (stage.test(step) ? at + 1 : [])));
  expect(stages.filter((_, at) => choices[at].length === 0)).toEqual([]);

  const seeds = fc.sample(fc.noBias(fc.nat()), { seed: 1, numRuns: Math.ceil(kills * share) });
  for (const [round, seed] of seeds.entries()) {
    const open = choices.filter((moments) => moments.length > 0);
    const moments = open[round % open.length];
    const [moment] = moments.splice(seed % moments.length, 1);
    await reset();
    const label = `killed at step ${moment}: ${steps[moment - 1]}`;
    expect((await start({ KILL_AT: String(moment) })).status, label).toBe("SIGKILL");
    await recover().catch((error) => Promise.reject(new Error(label, { cause: error })));
    await succeeds(directory, "cache", "verify", "--dry-run");
  }
}

scenario(standIn, "a build that is killed at any stage succeeds the next time", async (world) => {
  const { box } = world;
  const { app, greeting } = await estate(world);
  await killRepeatedly({
    share: 0.6,
    stages: [
      /^spawn git|\/git\//,
      /elba\.lock|\/app\/\.elba-/,
      /\/elba\/src\/|^write \d+$/,
      /^spawn .*idris2/,
      /\/job-/,
      /\/programs\/|\/target\/bin/,
      /./,
    ],
    directory: app,
    words: ["build"],
    reset: () => [box.cache, "elba.lock", "target"].forEach((path) => app.remove(path)),
    recover: async () => {
      expect(await output(app)).toBe(greeting);
      await succeeds(app, "fetch", "--frozen");
      expect([...leftovers(app.path), ...leftovers(join(box.cache, "tmp"))]).toEqual([]);
    },
  });
});

scenario(
  standIn,
  "an install that is killed leaves no half of a program, and succeeds the next time",
  async (world) => {
    const { box } = world;
    const { app, greeting } = await estate(world);
    const command = join(box.home, ".elba", "bin", "app");
    await succeeds(app, "build");
    await killRepeatedly({
      share: 0.2,
      stages: [/\.elba\/bin\/\.programs\/(?!lock)/, /./],
      directory: app,
      words: ["install"],
      reset: () => box.remove(join(box.home, ".elba", "bin")),
      recover: async () => {
        if (!box.exists(command)) await succeeds(app, "install");
        expect(await box.run(command)).toMatchObject({ status: 0, stdout: `${greeting}\n` });
      },
    });
  },
);

scenario(standIn, "a publish that is killed has happened wholly, or succeeds the next time", async (world) => {
  const { box } = world;
  const { library } = await estate(world);
  const registry = await registryIn(box);
  box.configure(`indices = ["${registry.index}"]`);
  const leaf = box.project("leaf", library("leaf", "Leaf"));
  await leaf.with({ stdin: registry.token }).elba("login");
  let version = 0;
  await killRepeatedly({
    share: 0.2,
    stages: [/./],
    directory: leaf,
    words: ["publish"],
    reset: () => {
      for (const path of [box.cache, "target", "elba.lock"]) leaf.remove(path);
      leaf.write("elba.toml", leaf.read("elba.toml").replace(/version = .*/, `version = "${++version}.0.0"`));
    },
    recover: async () => {
      if (!(await registry.text("/index/demo/leaf")).includes(`"${version}.0.0"`)) await succeeds(leaf, "publish");
      const needs = `[dependencies]\n"demo/leaf" = "${version}.0.0"`;
      await succeeds(box.project(`user-${version}`, { "elba.toml": manifest("demo/user", needs) }), "fetch");
    },
  });
});
