/**
 * `npm run bench -- [GROUP...] [--runs N] [--project DIR] [--edits N] [--seed N] [--commits N] [--pack FILE]
 * [--runner-argument WORD] [--earlier FILE] [--incremental MODE] [--dev]`
 *
 * Prints each figure as a ratio to its baseline, measured in the same run on the real compilers. Six groups measure the
 * Idris 2 project that `--project` names: `project` its dependencies, which all have to be `.ipkg` packages,
 * `edit-check`, `edit-build` and `watch` seeded edits of it, `replay` its last commits, and `audit` an audit of it.
 * With `--dev`, `edit-build` leaves out the optimised link.
 * With `--pack`, which names pack's program, the group `pack` measures that project with both tools.
 * `--runner-argument` is the program under test, which `pack test` has to pass to a `Test.Golden` runner in `tests/`.
 * With `--earlier`, which names the `bin/elba.js` of an earlier elba, the group `doc` documents it with both, and
 * the group `earlier` builds small generated projects with both.
 */
import { cpus, totalmem } from "node:os";
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { auditFigures, holeFigures } from "./build/audit.mjs";
import { chainFigures } from "./build/chain.mjs";
import { devSpeedFigures } from "./build/dev-speed.mjs";
import { earlierFigures } from "./build/earlier.mjs";
import { editBuildFigures, editCheckFigures, replayFigures, watchFigures } from "./build/edit-loop.mjs";
import * as builds from "./build/figures.mjs";
import { scriptFigures } from "./build/script.mjs";
import { searchFigures } from "./build/search.mjs";
import { docFigures } from "./doc.mjs";
import { packFigures } from "./pack.mjs";
import { registryFigures } from "./registry.mjs";
import { solverFigures } from "./solver.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "3" },
    project: { type: "string" },
    pack: { type: "string" },
    "runner-argument": { type: "string" },
    earlier: { type: "string" },
    edits: { type: "string", default: "12" },
    seed: { type: "string", default: "1" },
    incremental: { type: "string", default: "exact" },
    dev: { type: "boolean", default: false },
    commits: { type: "string", default: "20" },
  },
});
const runs = Number(values.runs);
const project = values.project && resolve(process.env.INIT_CWD ?? ".", values.project);
const pack = values.pack && resolve(process.env.INIT_CWD ?? ".", values.pack);
const earlier = values.earlier && resolve(process.env.INIT_CWD ?? ".", values.earlier);

const loop = {
  project,
  incremental: values.incremental,
  dev: values.dev,
  edits: Number(values.edits),
  seed: Number(values.seed),
  commits: Number(values.commits),
};

const projectGroups = {
  project: () => builds.projectFigures({ runs, project }),
  audit: () => auditFigures({ runs, project }),
  "edit-check": () => editCheckFigures(loop),
  "edit-build": () => editBuildFigures(loop),
  watch: () => watchFigures(loop),
  replay: () => replayFigures(loop),
  ...(pack && { pack: () => packFigures({ runs, project, pack, runnerArgument: values["runner-argument"] }) }),
  ...(earlier && { doc: () => docFigures({ runs, project, earlier }) }),
};
const groups = {
  wide: () => builds.wideFigures({ runs }),
  single: () => builds.singleFigures({ runs }),
  idris1: () => builds.idris1Figures({ runs }),
  idle: () => builds.idleFigures({ runs: runs * 10 }),
  holes: () => holeFigures({ runs: runs * 10 }),
  chain: () => chainFigures(),
  script: () => scriptFigures({ runs: runs * 10 }),
  search: () => searchFigures({ runs }),
  edit: () => builds.editFigures({ runs: runs * 2 + 1 }),
  "dev-speed": () => devSpeedFigures({ runs: runs * 2 + 1 }),
  ...(earlier && { earlier: () => earlierFigures({ runs, earlier }) }),
  ...(project && projectGroups),
  solver: () => solverFigures({ runs: runs * 2 + 1 }),
  registry: () => registryFigures(),
  package: async () => (await import("./package.mjs")).packageFigures(),
  workspace: async () => (await import("./workspace.mjs")).workspaceFigures({ runs }),
  toolchain: async () => (await import("./toolchain.mjs")).toolchainFigures({ runs }),
  lockfile: async () => (await import("./lockfile.mjs")).lockfileFigures({ runs }),
};

const chosen = positionals.length > 0 ? positionals : Object.keys(project ? projectGroups : groups);
const unknown = chosen.find((name) => !(name in groups));
if (unknown !== undefined || !(runs >= 1)) {
  console.error(
    `usage: npm run bench -- [${Object.keys(groups).join("|")}]... [--runs N] [--project DIR] [--pack FILE]`,
  );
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
