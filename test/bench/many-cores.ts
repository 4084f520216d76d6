/**
 * `npm run simulate -- FILE [--project DIR]`
 *
 * Simulates the real schedule on more cores than the machine has. `FILE` holds the modules of a project, with their
 * imports and durations. `--project` first records it, by checking that project with an empty cache. The baseline is
 * what no schedule can beat: the larger of the critical path and the work divided by the cores.
 */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { partsOf } from "../../src/build/timings/parts";
import { createSession } from "../../src/index";
import { buildProject } from "../../src/ops/build/build-project";
import { simulate } from "../unit/build/queue/simulation";

async function record(cwd) {
  const scratch = mkdtempSync(join(tmpdir(), "elba-simulate-"));
  const session = createSession({ cwd, env: { ...process.env, ELBA_DIRECTORIES_CACHE: join(scratch, "cache") } });
  try {
    const { timings } = await buildProject(session, { goal: "check", targetDir: join(scratch, "target") });
    const modules = timings.flatMap((job) =>
      job.modules.map(({ name, end, imports }) => {
        const part = partsOf(job).find((one) => one.modules.includes(name));
        const cost = Math.max(1, Math.round((part.end - part.start) / part.modules.length));
        return { package: job.package, name, end, cost, imports };
      }),
    );
    return modules.sort((left, right) => left.end - right.end);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Each recorded module comes after its imports. */
function toGraph(recorded) {
  const units = new Map();
  const modules = new Map();
  const keyOf = (module) => `${module.package} ${module.name}`;
  for (const module of recorded) {
    if (!units.has(module.package)) units.set(module.package, {});
    const imports = module.imports.flatMap((imported) => modules.get(keyOf(imported)) ?? []);
    const earliestEnd = module.cost + Math.max(0, ...imports.map((imported) => imported.earliestEnd));
    modules.set(keyOf(module), { unit: units.get(module.package), cost: module.cost, imports, earliestEnd });
  }
  return [...modules.values()];
}

const { values, positionals } = parseArgs({ allowPositionals: true, options: { project: { type: "string" } } });
if (positionals.length !== 1) {
  console.error("usage: npm run simulate -- FILE [--project DIR]");
  process.exit(2);
}
const file = resolve(process.env.INIT_CWD ?? ".", positionals[0]);
if (values.project !== undefined) {
  writeFileSync(file, JSON.stringify(await record(resolve(process.env.INIT_CWD ?? ".", values.project))));
}

const modules = toGraph(JSON.parse(readFileSync(file, "utf8")));
const work = modules.reduce((sum, { cost }) => sum + cost, 0);
const criticalPath = Math.max(...modules.map(({ earliestEnd }) => earliestEnd));
const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(1)} s`;
console.log(`${modules.length} modules, ${seconds(work)} of work, and a critical path of ${seconds(criticalPath)}\n`);
console.log("| Cores | Simulated | Least possible | Ratio | Processes |\n|---|---|---|---|---|");
for (const cores of [2, 4, 8, 16]) {
  const { end, batches } = simulate(modules, { cores });
  const least = Math.max(criticalPath, work / cores);
  console.log(`| ${cores} | ${seconds(end)} | ${seconds(least)} | ${(end / least).toFixed(2)} | ${batches.length} |`);
}
