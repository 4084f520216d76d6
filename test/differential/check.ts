/**
 * The differential check: after an edit, an incremental build has to agree with a clean build of the same sources, in
 * its verdict, its diagnostics, its compiled modules and what its programs print.
 */
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeCompiled } from "./compiled";
import { chooseEdit, everyEdit, seededRandom } from "./edits.mjs";
import { withProbes } from "./probes.mjs";

/** A copy of the project with a cache of its own. `elba(words)` runs a command there, and gives its status and stdout. */
export interface Copy {
  path: string;
  cache: string;
  elba: (words: string[]) => Promise<{ status: unknown; stdout: string }>;
}

export interface Subject {
  incremental: Copy;
  clean: Copy;
  /** The arguments for the project's programs. Without any list, the project is checked and not linked. */
  runWith?: string[];
  /** Lets the reference reuse a module whose source and transitive imports are byte for byte those of an earlier one. */
  reuseModules?: boolean;
}

async function outcome({ path, elba }: Copy, command: string[], runWith: string[] | undefined) {
  const { status, stdout } = await elba([...command, "--json", "--explain"]);
  const events = stdout
    .split("\n")
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
  const subjects = (type) => events.filter((event) => event.type === type).map(({ subject }) => subject);
  const diagnostics = events
    .filter(({ type }) => type === "diagnostic")
    .map(({ diagnostic: { severity, text, place } }) => ({
      severity,
      file: place?.file.replace(/.*\//, ""),
      // A message may show the serial number of a generated name, as in `{a:123}`.
      text: text.replaceAll(path, "").replace(/(?<=[a-z_)]:)\d+(?=[:}])|(?<=\?\w+|block )\d+/g, "N"),
    }));
  const programs = events.filter(({ type, kind }) => type === "artifact" && kind === "bin" && runWith !== undefined);
  const printed = programs.map((program) => {
    const file = program.path.replace(/.*(?=\/target\/)/, path);
    const run = spawnSync(file, runWith, { cwd: path, encoding: "utf8", input: "" });
    if (run.error !== undefined) throw run.error;
    return { status: run.status, stdout: run.stdout.replaceAll(path, "") };
  });
  const compiled = status === 0 ? describeCompiled(join(path, "target")) : {};
  return { status, diagnostics, printed, compiled, kept: subjects("kept"), dirty: subjects("dirty") };
}

/** Builds both copies as they are. The incremental one is linked quickly, and the clean one is fully optimised. */
export async function compareBuilds({ incremental, clean, runWith, reuseModules = false }: Subject) {
  const stale = [join(clean.path, "target")];
  if (runWith !== undefined) stale.push(join(clean.cache, "programs"));
  if (!reuseModules) stale.push(join(clean.cache, "modules"));
  for (const path of stale) rmSync(path, { recursive: true, force: true });
  const [ours, reference] = await Promise.all([
    outcome(incremental, runWith ? ["build", "--dev"] : ["check"], runWith),
    outcome(clean, runWith ? ["build"] : ["check"], runWith),
  ]);
  return { ...ours, differences: findDifferences(ours, reference) };
}

function findDifferences(ours, reference) {
  if (ours.status !== reference.status) return [`the status is ${ours.status}, and ${reference.status} when clean`];
  // A failed build stops at the first broken module that it reaches, so only a file that both report on is compared.
  const isReportedBy = ({ diagnostics }, file) =>
    diagnostics.some((one) => one.file === file && one.severity === "error");
  const isComparable = ({ severity, file }) =>
    ours.status === 0 || (severity === "error" && isReportedBy(ours, file) && isReportedBy(reference, file));
  const messages = ({ diagnostics }) =>
    diagnostics
      .filter(isComparable)
      .map(({ text }) => text)
      .sort()
      .join("\n");

  const differences = [];
  if (messages(ours) !== messages(reference)) {
    differences.push(`the diagnostics are\n${messages(ours)}\nand when clean\n${messages(reference)}`);
  }
  const [printed, expected] = [ours, reference].map((one) => JSON.stringify(one.printed));
  // A program that does not need the broken module may or may not be linked before the build stops.
  const hasSamePrograms = ours.status === 0 || ours.printed.length === reference.printed.length;
  if (hasSamePrograms && printed !== expected) {
    differences.push(`the programs print ${printed}, and ${expected} when clean`);
  }
  for (const part of new Set([...Object.keys(ours.compiled), ...Object.keys(reference.compiled)])) {
    if (ours.compiled[part] !== reference.compiled[part]) differences.push(`${part} differs`);
  }
  return differences;
}

/**
 * Makes `count` seeded edits to `files`, which are relative to the project, and yields the result of each. Edits add
 * up, but one that breaks the build is taken back with the next, and now and then an earlier state comes back. A quarter
 * of the edits are to the limits of the probes, if that kind is wanted.
 */
export async function* checkEdits(subject: Subject, { files, seed, count, kinds = everyEdit }) {
  const random = seededRandom(seed);
  const write = (state) => {
    for (const [file, text] of state) {
      for (const { path } of [subject.incremental, subject.clean]) writeFileSync(join(path, file), text);
    }
  };
  const sources = new Map(files.map((file) => [file, readFileSync(join(subject.clean.path, file), "utf8")]));
  const isProbed = "probed limit" in kinds;
  const history = [isProbed ? withProbes(sources, random) : sources];
  write(history[0]);
  const first = await compareBuilds(subject);
  if (first.status !== 0) throw new Error(`the project does not build: ${JSON.stringify(first.diagnostics)}`);

  for (let number = 1; number <= count; number++) {
    const isUndo = history.length > 1 && random(8) === 0;
    const current = history.at(-1);
    const offered = isProbed && random(4) === 0 ? { "probed limit": kinds["probed limit"] } : kinds;
    const edit = isUndo ? { kind: "undo", file: "" } : chooseEdit(offered, files, (file) => current.get(file), random);
    const state = isUndo ? history[random(history.length - 1)] : new Map(current).set(edit.file, edit.text);
    write(state);
    const result = await compareBuilds(subject);
    if (result.status === 0) history.push(state);
    yield { number, kind: edit.kind, file: edit.file, ...result };
  }
}
