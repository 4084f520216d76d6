/**
 * How `build --workspace` grows with the number of members. They all hold the same module, so after one run of the
 * compiler the cache has it, and what is left to measure is elba's own work for each member.
 */
import { spawnSync } from "node:child_process";
import { row, timed, withBench } from "./build/bench.mjs";

const [few, many] = [50, 500];
const target = 12;
const builds = ["First", "Second"];

/** Rows of `{ work, baseline, target, ratio, note }`. A ratio is of the time for the whole workspace. */
export function workspaceFigures({ runs = 1 } = {}) {
  const [compiler, language] =
    spawnSync("idris2", ["--version"]).status === 0 ? ["idris2", "idris2"] : ["idris", "idris1"];
  return withBench(compiler, `\`build --workspace\` of ${many} members`, (bench) => {
    // The one compilation stays off the clock, where it would flatter the ratio.
    measure(bench, "warm", 1, language);
    const rounds = Array.from({ length: runs }, (_, run) => ({
      small: measure(bench, `small-${run}`, few, language),
      large: measure(bench, `large-${run}`, many, language),
    }));
    return builds.map((build, at) => {
      const median = (size) => rounds.map((round) => round[size][at]).sort((left, right) => left - right)[runs >> 1];
      const work = `${build} \`build --workspace\` of ${many} members`;
      return row(work, `the same of ${few} members`, median("large"), median("small"), target);
    });
  });
}

/** Makes a workspace, and gives the time of each build of it. */
function measure(bench, directory, size, language) {
  const names = Array.from({ length: size }, (_, number) => `p${number}`);
  const members = names.map((name) => `"demo/${name}" = "${name}"\n`);
  bench.write({ [`${directory}/elba.toml`]: `[workspace]\n${members.join("")}` });
  for (const name of names) {
    bench.write({
      [`${directory}/${name}/elba.toml`]: `[package]\nname = "demo/${name}"\nversion = "1.0.0"\nlanguage = "${language}"\n`,
      [`${directory}/${name}/src/Shared.idr`]: "module Shared\n",
    });
  }
  const build = timed(
    () => {},
    () => bench.elba(directory, ["build", "--workspace", "--offline"]),
  );
  return builds.map(() => build());
}
