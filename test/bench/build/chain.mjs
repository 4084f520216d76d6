/** How elba's own work grows with the depth of the dependencies. Each package has one module, which imports the last. */
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { elbaScript, row, withBench } from "./bench.mjs";
import { packageFiles } from "./workloads.mjs";

const [few, many] = [30, 300];
const preload = fileURLToPath(new URL("../own-cpu.cjs", import.meta.url));

export function chainFigures() {
  const work = `elba's own CPU for a cold build of ${many} chained packages`;
  return withBench("idris2", work, (bench) => {
    const measure = (prefix, count) => {
      for (let number = 0; number < count; number++) {
        const dependencies = number === 0 ? [] : [`${prefix}${number - 1}`];
        bench.write(packageFiles(`${prefix}${number}`, { modules: 1, size: 0, dependencies }));
      }
      const env = { CPU_FILE: bench.path("cpu") };
      bench.run(process.execPath, ["-r", preload, elbaScript, "build"], bench.path(`${prefix}${count - 1}`), env);
      return Number(readFileSync(env.CPU_FILE, "utf8"));
    };
    const short = measure("short", few);
    return [row(work, `the same for ${few}`, measure("long", many), short, 12)];
  });
}
