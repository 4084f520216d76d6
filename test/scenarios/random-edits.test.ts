/**
 * Where every importer is compiled again, programs and libraries have to agree byte for byte with a build from nothing.
 * `differential.test.ts` has the same check for the real Idris 2, whose importers can be kept.
 */
import fc from "fast-check";
import { expect } from "vitest";
import { InputTracker } from "../../src/system/fs/input-tracker";
import { bin, elba, lib, printing, scenario, standIn } from "./world";

const names = ["M0", "M1", "M2", "M3", "M4"];
const kinds = ["body", "body", "fixity", "visibility", "import", "re-export", "comment", "break", "undo"];
const edit = fc.record({ kind: fc.constantFrom(...kinds), at: fc.nat(names.length - 1), other: fc.nat(3) });

function source({ text, right, open, imports, passesOn, comments, broken }, at) {
  const symbol = (index) => `+${"~".repeat(index + 1)}`;
  const uses = imports.map((other) => ` ++ (f${other} "k" ${symbol(other)} "l" ${symbol(other)} g${other})`);
  return [
    `module M${at}`,
    ...imports.map((other) => `import ${passesOn ? "public " : ""}M${other}`),
    `export ${right ? "infixr" : "infixl"} 5 ${symbol(at)}`,
    `export\n(${symbol(at)}) : String -> String -> String\nx ${symbol(at)} y = "(" ++ x ++ y ++ ")"`,
    `${open ? "public " : ""}export\nf${at} : String -> String\nf${at} x = ${text === 0 ? "x" : `x ++ "${text}"`}`,
    `export\ng${at} : String\ng${at} = ${broken ? "nowhere" : `"${at}"`}${uses.join("")}`,
    "-- A remark.\n".repeat(comments),
  ].join("\n\n");
}

function apply(history, { kind, at, other }) {
  if (kind === "undo") return history[other % history.length];
  const modules = history.at(-1).map((module) => ({ ...module, broken: false }));
  const module = modules[at];
  if (kind === "body") module.text = history.length;
  if (kind === "fixity") module.right = !module.right;
  if (kind === "visibility") module.open = !module.open;
  if (kind === "re-export") module.passesOn = !module.passesOn;
  if (kind === "comment") module.comments += 1;
  if (kind === "break") module.broken = true;
  if (kind === "import" && at > 0) {
    const target = other % at;
    const others = module.imports.filter((index) => index !== target);
    module.imports = others.length < module.imports.length ? others : [...others, target];
  }
  return modules;
}

async function outcome(app) {
  const { status } = await elba(app, "build", "-j2");
  if (status !== 0) return { status };
  const tracker = new InputTracker();
  const compiled = tracker.walk(app.file("target/lib")).filter((path) => path.endsWith(".ttc"));
  const { stdout } = await app.run(app.file("target/bin/app"));
  return { status, stdout, library: compiled.map((path) => [path, tracker.hash(app.file(`target/lib/${path}`))]) };
}

const seeds = (process.env.ELBA_TEST_SEEDS ?? "1,2").split(",").map(Number);
for (const seed of seeds) {
  scenario(standIn, `random edits from seed ${seed} give what clean builds give`, async ({ box, toml }) => {
    const files = {
      "elba.toml": toml("demo/app", lib(...names) + bin("app")),
      "src/Main.idr": printing("g4 ++ g2", ["M2", "M4"]),
    };
    const app = box.project("app", files);
    const clean = box.with({ env: { XDG_CACHE_HOME: box.file("clean-cache") } }).project("clean", files);
    const history = [[[], [0], [0], [1, 2], [3]].map((imports) => ({ text: 0, comments: 0, imports }))];
    const write = (directory) =>
      history.at(-1).forEach((module, at) => directory.write(`src/M${at}.idr`, source(module, at)));
    write(app);
    expect(await outcome(app)).toMatchObject({ status: 0 });

    for (const next of fc.sample(edit, { seed, numRuns: 12 })) {
      history.push(apply(history, next));
      [app, clean].forEach(write);
      for (const path of ["target", "../clean-cache/elba/modules", "../clean-cache/elba/programs"]) clean.remove(path);
      const [incremental, expected] = await Promise.all([outcome(app), outcome(clean)]);
      expect(incremental, `edit ${history.length - 1}: ${JSON.stringify(next)}`).toEqual(expected);
      expect(expected.status).toBe(history.at(-1).some(({ broken }) => broken) ? 1 : 0);
    }
  });
}
