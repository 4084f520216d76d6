/** What `elba audit` costs once the build is fresh, and what a hole costs a build with nothing to do. */
import { cpSync, readFileSync } from "node:fs";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { elbaScript, race, row, timed, withBench } from "./bench.mjs";

const preload = fileURLToPath(new URL("../peak-memory.cjs", import.meta.url));
const megabyte = 2 ** 20;
const nothing = () => {};

export function auditFigures({ runs, project }) {
  return withBench("idris2", "Audit", (bench) => {
    const filter = (path) => !/^(target|build)$/.test(relative(project, path));
    cpSync(project, bench.path("project"), { recursive: true, filter });
    bench.elba("project", ["build", "--deps-only"]);
    const cold = timed(nothing, () => bench.elba("project", ["check"]))();
    const args = ["--require", preload, elbaScript, "audit"];
    const env = { PEAK_FILE: bench.path("peak") };
    const { audit } = race(runs, {
      audit: timed(nothing, () => bench.run(process.execPath, args, bench.path("project"), env)),
    });
    const peak = Number(readFileSync(env.PEAK_FILE, "utf8")) / megabyte;
    return [
      row("Audit of a package whose build is fresh", "its cold `check`", audit, cold, 0.25),
      { work: "Its peak memory", baseline: "500 MB", ratio: peak / 500, target: 1, note: `${Math.round(peak)} MB` },
    ];
  });
}

export function holeFigures({ runs }) {
  return withBench("idris2", "Holes", (bench) => {
    const idle = (name, body) => {
      const definitions = Array.from({ length: 100 }, (_, at) => `export\nf${at} : Nat\nf${at} = ${body(at)}\n`);
      bench.write({
        [`${name}/${name}.ipkg`]: `package ${name}\nmodules = A\n`,
        [`${name}/A.idr`]: `module A\n\n${definitions.join("\n")}`,
      });
      bench.elba(name, ["check"]);
      return timed(nothing, () => bench.elba(name, ["check"]));
    };
    const { open, closed } = race(runs, { open: idle("open", (at) => `?hole${at}`), closed: idle("closed", String) });
    return [row("Nothing to do, with 100 holes", "the same without holes", open, closed, 1.05)];
  });
}
