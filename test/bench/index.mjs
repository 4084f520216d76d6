/**
 * `npm run bench -- [GROUP...] [--runs N] [--project DIR]`
 *
 * Prints each figure as a ratio to its baseline, measured in the same run on the real compilers. With `--project`,
 * the group `project` measures the dependencies of that Idris 2 project, which all have to be `.ipkg` packages.
 */
import { cpus, totalmem } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import * as builds from "./build/figures.mjs";
import { registryFigures } from "./registry.mjs";
import { solverFigures } from "./solver.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "3" }, project: { type: "string" } },
});
const runs = Number(values.runs);
const project = values.project && resolve(process.env.INIT_CWD ?? ".", values.project);

const groups = {
  wide: () => builds.wideFigures({ runs }),
  single: () => builds.singleFigures({ runs }),
  idris1: () => builds.idris1Figures({ runs }),
  idle: () => builds.idleFigures({ runs: runs * 10 }),
  edit: () => builds.editFigures({ runs: runs * 2 + 1 }),
  ...(project && { project: () => builds.projectFigures({ runs, project }) }),
  solver: () => solverFigures({ runs: runs * 2 + 1 }),
  registry: () => registryFigures(),
  package: async () => (await import("./package.mjs")).packageFigures(),
  workspace: async () => (await import("./workspace.mjs")).workspaceFigures({ runs }),
  lockfile: async () => (await import("./lockfile.mjs")).lockfileFigures({ runs }),
};

const chosen = positionals.length > 0 ? positionals : project ? ["project"] : Object.keys(groups);
const unknown = chosen.find((name) => !(name in groups));
if (unknown !== undefined || !(runs >= 1)) {
  console.error(`usage: npm run bench -- [${Object.keys(groups).join("|")}]... [--runs N] [--project DIR]`);
  process.exit(2);
}

console.log(
  `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}\n`,
);
console.log("| Work | Baseline | Ratio | Target | Times |\n|---|---|---|---|---|");
for (const name of chosen) {
  for (const { work, baseline, ratio, target, note } of await groups[name]()) {
    const verdict =
      target === undefined || ratio === undefined ? "" : `${target}, ${ratio <= target ? "met" : "missed"}`;
    console.log(`| ${work} | ${baseline} | ${ratio?.toFixed(ratio < 0.1 ? 3 : 2) ?? ""} | ${verdict} | ${note} |`);
  }
}
