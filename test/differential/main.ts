/**
 * `npm run differential -- --project DIR [--sources DIR] [--edits N] [--seed N] [--kind NAME]... [--run "ARGUMENTS"]
 * [--reuse-modules]`
 *
 * Runs the differential check on two copies of any Idris 2 project, with the `idris2` on the PATH. `--sources` is the
 * directory in the project whose files are edited, by default `src`. With `--run`, the programs are linked and run too.
 * `--kind` limits the edits to some of the kinds that `edits.mjs` names.
 */
import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, relative, resolve } from "node:path";
import { parseArgs } from "node:util";
import { checkEdits } from "./check";
import { everyEdit, listSources } from "./edits.mjs";

const { values } = parseArgs({
  options: {
    project: { type: "string" },
    sources: { type: "string", default: "src" },
    edits: { type: "string", default: "50" },
    seed: { type: "string", default: "1" },
    kind: { type: "string", multiple: true, default: Object.keys(everyEdit) },
    run: { type: "string" },
    "reuse-modules": { type: "boolean" },
  },
});
if (values.project === undefined || !values.kind.every((kind) => kind in everyEdit)) {
  console.error(
    "usage: npm run differential -- --project DIR [OPTION]...; test/differential/main.ts lists the options",
  );
  process.exit(2);
}
const project = resolve(process.env.INIT_CWD ?? ".", values.project);
const elbaScript = resolve("bin/elba.js");
const directory = mkdtempSync(join(tmpdir(), "elba-differential-"));

function makeCopy(name) {
  const path = join(directory, name, basename(project));
  const cache = join(directory, name, "cache");
  cpSync(project, path, { recursive: true, filter: (file) => !["target", ".git"].includes(basename(file)) });
  const options = { cwd: path, env: { ...process.env, ELBA_DIRECTORIES_CACHE: cache }, maxBuffer: 2 ** 28 };
  const elba = (words) =>
    new Promise((done) => {
      execFile(process.execPath, [elbaScript, ...words], options, (error, stdout) =>
        done({ status: error?.code ?? 0, stdout }),
      );
    });
  return { path, cache, elba };
}

const subject = {
  incremental: makeCopy("incremental"),
  clean: makeCopy("clean"),
  runWith: values.run?.split(" ").filter((word) => word !== ""),
  reuseModules: values["reuse-modules"],
};
const files = listSources(join(project, values.sources)).map((file) => relative(project, file));
const totals = { edits: 0, broken: 0, kept: 0, compiled: 0 };
const kinds = Object.fromEntries(values.kind.map((kind) => [kind, everyEdit[kind]]));
const plan = { files, kinds, seed: Number(values.seed), count: Number(values.edits) };
for await (const result of checkEdits(subject, plan)) {
  const { number, kind, file, status, kept, dirty, differences } = result;
  console.log(
    `${number}. ${kind} ${file}: ${status === 0 ? "builds" : "fails"}, ${dirty.length} dirty, ${kept.length} kept`,
  );
  if (differences.length > 0) {
    console.error(`${differences.slice(0, 20).join("\n")}\nThe two copies are left in ${directory}`);
    process.exit(1);
  }
  totals.edits++;
  totals.broken += Number(status !== 0);
  totals.kept += kept.length;
  totals.compiled += dirty.length;
}
rmSync(directory, { recursive: true, force: true });
const { edits, broken, kept, compiled } = totals;
console.log(`No difference in ${edits} edits, of which ${broken} broke the build: ${compiled} dirty, ${kept} kept.`);
