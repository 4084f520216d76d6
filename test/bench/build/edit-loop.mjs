/**
 * The edit loop on any Idris 2 project that has one `.ipkg`. elba and the bare compiler each work in a copy of their
 * own, and take turns. Most figures are the sum of the times over all the edits or commits.
 */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { bodyEdits, chooseEdit, listSources, seededRandom, visibleBodyEdits } from "../../differential/edits.mjs";
import { Bench, row, withBench } from "./bench.mjs";
import { Watcher } from "./watcher.mjs";

/** Makes the two copies, and returns the commands of the bare compiler, which sees the libraries that elba built. */
function prepare(bench, project, copies) {
  for (const copy of [...copies, "bare"]) {
    cpSync(project, bench.path(copy), {
      recursive: true,
      verbatimSymlinks: true,
      filter: (path) => !/^(target|build)$/.test(relative(project, path)),
    });
  }
  const [ipkg, other] = readdirSync(project).filter((name) => name.endsWith(".ipkg"));
  if (ipkg === undefined || other !== undefined) throw new Error(`${project} needs exactly one .ipkg file`);
  const variables = JSON.parse(bench.elba("bare", ["env", "--json"]));
  const env = Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, value ?? undefined]));
  const text = readFileSync(join(project, ipkg), "utf8");
  return {
    bare: (action) => bench.run("idris2", [action, ipkg], bench.path("bare"), env),
    sourceDirectory: /^sourcedir\s*=\s*"(.*)"/m.exec(text)?.[1] ?? ".",
    hasProgram: /^executable\s*=/m.test(text),
  };
}

/**
 * Each contestant has a cache of its own, since one could otherwise restore what another compiled. It starts with the
 * fetched libraries, and with nothing that building them has taught elba of the project or the compiler.
 */
function ownCache(bench, copy) {
  bench.forgetBuilds({ keepLibraries: true });
  const cache = bench.path(`${copy}-cache`);
  cpSync(bench.cache, cache, { recursive: true, preserveTimestamps: true });
  return { ELBA_DIRECTORIES_CACHE: cache };
}

function contestant(bench, copy, args, env = ownCache(bench, copy)) {
  return () => bench.elba(copy, args, env);
}

const firstChecks = new Map();

/** The first check of a large project takes minutes, so all the groups of a run start from what one has left. */
async function firstCheck(project) {
  if (!firstChecks.has(project)) {
    const bench = new Bench();
    process.once("exit", () => bench.remove("."));
    const { bare } = prepare(bench, project, ["elba"]);
    const contestants = { bare: () => bare("--typecheck"), elba: contestant(bench, "elba", ["check"]) };
    firstChecks.set(project, { checked: bench, times: (await timeSteps([], contestants)).first });
  }
  return firstChecks.get(project);
}

/** Does what `prepare` does, and gives each copy the output or the cache that the first check has left. */
async function prepareChecked(bench, project, copies) {
  const { checked, times } = await firstCheck(project);
  const copy = (from, to) => {
    bench.remove(to);
    cpSync(checked.path(from), bench.path(to), { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
  };
  for (const name of ["", ...copies.map((one) => `${one}-`)]) copy("elba-cache", `${name}cache`);
  const prepared = prepare(bench, project, copies);
  copy("bare", "bare");
  return { ...prepared, first: times, envOf: (name) => ({ ELBA_DIRECTORIES_CACHE: bench.path(`${name}-cache`) }) };
}

/**
 * Times each contestant before any step, and after each. `settle` is awaited off the clock, before anything else is
 * timed. The result has the times of the first round, those of each step, and their sums.
 */
async function timeSteps(steps, contestants, settle = () => {}) {
  const round = async ({ label, apply }) => {
    const times = {};
    for (const [name, work] of Object.entries(contestants)) {
      apply(name);
      const start = performance.now();
      await work();
      times[name] = performance.now() - start;
      await settle();
    }
    const shown = Object.entries(times).map(([name, time]) => `${name} ${(time / 1000).toFixed(2)} s`);
    console.error(`${label}: ${shown.join(", ")}`);
    return times;
  };
  const first = await round({ label: "the first build", apply: () => {} });
  const each = [];
  for (const step of steps) each.push(await round(step));
  const sum = (name) => each.reduce((total, times) => total + times[name], 0);
  return { first, each, sums: Object.fromEntries(Object.keys(contestants).map((name) => [name, sum(name)])) };
}

/** Returns the files, with those that the most others import first. */
function byImporters(files, read) {
  const imports = files.flatMap((file) => [...read(file).matchAll(/^import +(?:public +)?(\S+)/gm)]);
  const count = (file) => {
    const name = /^module (\S+)/m.exec(read(file))?.[1];
    return imports.filter(([, imported]) => imported === name).length;
  };
  const counts = new Map(files.map((file) => [file, count(file)]));
  return files.toSorted((left, right) => counts.get(right) - counts.get(left));
}

/**
 * The kinds of edit take turns. An edit to a method or a public function goes to the quarter of the modules that is
 * imported most, if that has a place for it. A kind that has no place at all is left out.
 */
function* seededEdits(bench, sourceDirectory, count, seed) {
  const random = seededRandom(seed);
  const read = (file) => readFileSync(bench.path("bare", file), "utf8");
  const files = listSources(bench.path("bare", sourceDirectory)).map((file) => relative(bench.path("bare"), file));
  const central = byImporters(files, read).slice(0, Math.ceil(files.length / 4));
  const kinds = Object.entries(bodyEdits).flatMap(([kind, edit]) => {
    const hasPlace = (some) => some.some((file) => edit(read(file), () => 0) !== undefined);
    const places = (kind in visibleBodyEdits ? [central, files] : [files]).find(hasPlace);
    return places === undefined ? [] : { edits: { [kind]: edit }, places };
  });
  for (let number = 0; number < count; number++) {
    const { edits, places } = kinds[number % kinds.length];
    const { kind, file, text } = chooseEdit(edits, places, read, random);
    yield { label: `${kind} in ${file}`, apply: (copy) => writeFileSync(bench.path(copy, file), text) };
  }
}

export function editCheckFigures({ project, edits, seed, incremental }) {
  return withBench("idris2", "Edit and check", async (bench) => {
    const { bare, sourceDirectory, first, envOf } = await prepareChecked(bench, project, ["elba"]);
    const command = ["check", "--incremental", incremental];
    const { each, sums } = await timeSteps(seededEdits(bench, sourceDirectory, edits, seed), {
      bare: () => bare("--typecheck"),
      elba: contestant(bench, "elba", command, envOf("elba")),
    });
    const [worst] = each.toSorted((left, right) => right.elba / right.bare - left.elba / left.bare);
    const [sumTarget, worstTarget] = incremental === "compiler" ? [0.8, 1.25] : [];
    const baseline = "`idris2 --typecheck`";
    return [
      row(`${basename(project)}: the first \`check\``, baseline, first.elba, first.bare, 0.65),
      row(`${edits} edits, \`${command.join(" ")}\` after each`, baseline, sums.elba, sums.bare, sumTarget),
      row("The worst of those edits", baseline, worst.elba, worst.bare, worstTarget),
    ];
  });
}

export function editBuildFigures({ project, edits, seed, incremental, dev }) {
  return withBench("idris2", "Edit and build", async (bench) => {
    const { bare, sourceDirectory, hasProgram, envOf } = await prepareChecked(bench, project, ["dev", "release"]);
    if (!hasProgram) return [{ work: "Edit and build", baseline: "", note: "skipped: the project has no program" }];
    const command = ["build", "--incremental", incremental];
    const { sums } = await timeSteps(seededEdits(bench, sourceDirectory, edits, seed), {
      bare: () => bare("--build"),
      dev: contestant(bench, "dev", [...command, "--dev"], envOf("dev")),
      ...(!dev && { release: contestant(bench, "release", command, envOf("release")) }),
    });
    const work = `${basename(project)}: ${edits} edits, \`${command.join(" ")} --dev\` after each`;
    return [
      row(work, "`idris2 --build`", sums.dev, sums.bare),
      ...(dev ? [] : [row("The same, without `--dev`", "`idris2 --build`", sums.release, sums.bare)]),
    ];
  });
}

/** The clock runs from the saving of a file to the first answer. The next edit waits until that is confirmed. */
export function watchFigures({ project, edits, seed }) {
  return withBench("idris2", "Watch", async (bench) => {
    const { bare, sourceDirectory, envOf } = await prepareChecked(bench, project, ["elba"]);
    const watcher = new Watcher(bench.path("elba"), { ...bench.env, ...envOf("elba") });
    const contestants = { elba: () => watcher.answer(), bare: () => bare("--typecheck") };
    try {
      const steps = seededEdits(bench, sourceDirectory, edits, seed);
      const { sums } = await timeSteps(steps, contestants, () => watcher.untilIdle());
      const work = `${basename(project)}: ${edits} edits, from saving to the first result of \`check --watch\``;
      return [row(work, "`idris2 --typecheck`", sums.elba, sums.bare, 0.6)];
    } finally {
      await watcher.stop();
    }
  });
}

/** Replays the last commits that change the sources. Only those and the `.ipkg` change, so the libraries stay put. */
export function replayFigures({ project, commits }) {
  return withBench("idris2", "Replay commits", async (bench) => {
    const { bare, sourceDirectory } = prepare(bench, project, ["elba"]);
    const git = (copy, ...args) => bench.run("git", args, bench.path(copy));
    const log = git(
      "bare",
      "rev-list",
      "--first-parent",
      "--reverse",
      `-${commits + 1}`,
      "HEAD",
      "--",
      sourceDirectory,
    );
    const [first, ...rest] = log.trim().split("\n");
    const restore = (copy, commit) =>
      git(copy, "restore", "--source", commit, "--staged", "--worktree", "--", sourceDirectory, "*.ipkg");
    for (const copy of ["bare", "elba"]) restore(copy, first);
    const steps = rest.map((commit) => ({ label: commit.slice(0, 10), apply: (copy) => restore(copy, commit) }));
    const { sums } = await timeSteps(steps, {
      bare: () => bare("--typecheck"),
      elba: contestant(bench, "elba", ["check"]),
    });
    const work = `${basename(project)}: its last ${rest.length} commits, \`check\` after each`;
    return [row(work, "`idris2 --typecheck`", sums.elba, sums.bare, 0.8)];
  });
}
