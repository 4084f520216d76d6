/**
 * The edit loop on any Idris 2 project that has one `.ipkg`. elba and the bare compiler each work in a copy of their
 * own, and take turns. A figure is the sum of the times over all the edits or commits.
 */
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { bodyEdits, chooseEdit, listSources, seededRandom } from "../../differential/edits.mjs";
import { row, timed, withBench } from "./bench.mjs";

/** Makes the two copies, and returns the commands of the bare compiler, which sees the libraries that elba built. */
function prepare(bench, project, copies) {
  for (const copy of [...copies, "bare"]) {
    cpSync(project, bench.path(copy), {
      recursive: true,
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

/** Each contestant has a cache of its own for local modules, since one could otherwise restore what another compiled. */
function contestant(bench, copy, args) {
  const cache = bench.path(`${copy}-cache`);
  cpSync(bench.cache, cache, { recursive: true, preserveTimestamps: true });
  return () => bench.elba(copy, args, { ELBA_DIRECTORIES_CACHE: cache });
}

function sumOverSteps(steps, contestants) {
  for (const work of Object.values(contestants)) work();
  const sums = Object.fromEntries(Object.keys(contestants).map((name) => [name, 0]));
  for (const { label, apply } of steps) {
    const times = Object.entries(contestants).map(([name, work]) => {
      const time = timed(() => apply(name), work)();
      sums[name] += time;
      return `${name} ${(time / 1000).toFixed(2)} s`;
    });
    console.error(`${label}: ${times.join(", ")}`);
  }
  return sums;
}

/** The edits change string literals, and every second one adds a case block, which also shifts the generated names. */
function* seededEdits(bench, sourceDirectory, count, seed) {
  const random = seededRandom(seed);
  const files = listSources(bench.path("bare", sourceDirectory)).map((file) => relative(bench.path("bare"), file));
  const kinds = Object.entries(bodyEdits);
  for (let number = 0; number < count; number++) {
    const read = (file) => readFileSync(bench.path("bare", file), "utf8");
    const { kind, file, text } = chooseEdit(Object.fromEntries([kinds[number % kinds.length]]), files, read, random);
    yield { label: `${kind} in ${file}`, apply: (copy) => writeFileSync(bench.path(copy, file), text) };
  }
}

export function editCheckFigures({ project, edits, seed }) {
  return withBench("idris2", "Edit and check", (bench) => {
    const { bare, sourceDirectory } = prepare(bench, project, ["elba"]);
    const times = sumOverSteps(seededEdits(bench, sourceDirectory, edits, seed), {
      bare: () => bare("--typecheck"),
      elba: contestant(bench, "elba", ["check"]),
    });
    const work = `${basename(project)}: ${edits} edits of a function body, \`check\` after each`;
    return [row(work, "`idris2 --typecheck`", times.elba, times.bare, 1)];
  });
}

export function editBuildFigures({ project, edits, seed }) {
  return withBench("idris2", "Edit and build", (bench) => {
    const { bare, sourceDirectory, hasProgram } = prepare(bench, project, ["dev", "release"]);
    if (!hasProgram) return [{ work: "Edit and build", baseline: "", note: "skipped: the project has no program" }];
    const times = sumOverSteps(seededEdits(bench, sourceDirectory, edits, seed), {
      bare: () => bare("--build"),
      dev: contestant(bench, "dev", ["build", "--dev"]),
      release: contestant(bench, "release", ["build"]),
    });
    const work = `${basename(project)}: ${edits} edits of a function body, \`build --dev\` after each`;
    return [
      row(work, "`idris2 --build`", times.dev, times.bare, 0.5),
      row("The same, `build`", "`idris2 --build`", times.release, times.bare, 0.85),
    ];
  });
}

/** Replays the last commits that change the sources. Only those and the `.ipkg` change, so the libraries stay put. */
export function replayFigures({ project, commits }) {
  return withBench("idris2", "Replay commits", (bench) => {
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
    const times = sumOverSteps(steps, { bare: () => bare("--typecheck"), elba: contestant(bench, "elba", ["check"]) });
    const work = `${basename(project)}: its last ${rest.length} commits, \`check\` after each`;
    return [row(work, "`idris2 --typecheck`", times.elba, times.bare, 0.8)];
  });
}
