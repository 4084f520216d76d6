/**
 * The solver's figures: `node test/bench/solver.mjs [RUNS]`. Each is the median CPU time, on all threads, of runs that
 * alternate with those of its baseline. Every run is a new process, so the cost of warming up the JIT is included.
 */
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { build } from "esbuild";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const corpus = here("../../../shared/corpus/elm");
const allRoots = "Solve all 11,079 Elm roots in one process";
const crate = "the Rust crate `pubgrub`";

/** Rows of `{ work, baseline, target, ratio, note }`. A row that could not be measured has no ratio. */
export async function solverFigures({ runs = 7 } = {}) {
  const directory = mkdtempSync(join(tmpdir(), "elba-bench-solver-"));
  try {
    const bundle = join(directory, "measure.cjs");
    await build({ entryPoints: [here("solver/measure.ts")], outfile: bundle, bundle: true, platform: "node" });
    const ours = (workload, size) => () =>
      JSON.parse(execFileSync(process.execPath, ["--expose-gc", bundle, workload, String(size), corpus]));
    const elm = existsSync(corpus)
      ? elmRows(ours, buildPeer(join(directory, "peer")), runs)
      : [{ work: allRoots, baseline: crate, target: 3, note: "skipped: the Elm corpus is absent" }];
    return [...elm, chainRow(ours, runs)];
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

function elmRows(ours, peer, runs) {
  const programs = { shared: ours("elm", 1), unshared: ours("elm-unshared", 1), large: ours("elm", 10) };
  const results = alternate(peer.run ? { ...programs, peer: peer.run } : programs, runs);
  if (new Set(Object.values(results).map(({ solved }) => solved)).size !== 1) {
    throw new Error(`the verdicts differ: ${JSON.stringify(results)}`);
  }
  const againstPeer = (result) =>
    results.peer ? compare(result, results.peer) : { note: `${time(result)}; baseline skipped: ${peer.missing}` };
  return [
    { work: allRoots, baseline: crate, target: 3, ...againstPeer(results.shared) },
    {
      work: "The same, listing and ranking versions anew for each root",
      baseline: crate,
      ...againstPeer(results.unshared),
    },
    {
      work: "The same roots in an index ten times the size",
      baseline: "the usual index",
      ...compare(results.large, results.shared),
    },
  ];
}

function chainRow(ours, runs) {
  const { long, short } = alternate({ long: ours("chain", 5000), short: ours("chain", 500) }, runs);
  if (long.solved !== 1) throw new Error("the chain was not solved");
  return {
    work: "Peak memory for a chain of 5,000 packages",
    baseline: "200 MB",
    target: 1,
    ratio: long.megabytes / 200,
    note: `${Math.round(long.megabytes)} MB for the whole process; ${time(long)}, and ${time(short)} for a chain of 500`,
  };
}

function time({ milliseconds }) {
  return `${Math.round(milliseconds)} ms`;
}

function compare(result, baseline) {
  return {
    ratio: result.milliseconds / baseline.milliseconds,
    note: `${time(result)} against ${time(baseline)} of CPU`,
  };
}

/** Runs the programs in turn, again and again, and gives the median run of each. */
function alternate(programs, runs) {
  const names = Object.keys(programs);
  const rounds = Array.from({ length: runs }, () => names.map((name) => programs[name]()));
  const median = (results) => results.sort((left, right) => left.milliseconds - right.milliseconds)[runs >> 1];
  return Object.fromEntries(names.map((name, column) => [name, median(rounds.map((round) => round[column]))]));
}

/** Builds the peer program outside the checkout, in `CARGO_TARGET_DIR` if that is set. */
function buildPeer(temporary) {
  const target = process.env.CARGO_TARGET_DIR ?? temporary;
  const manifest = here("solver/peer/Cargo.toml");
  const cargo = spawnSync("cargo", [
    "build",
    "--release",
    "--quiet",
    "--manifest-path",
    manifest,
    "--target-dir",
    target,
  ]);
  if (cargo.error) return { missing: "cargo is not installed" };
  if (cargo.status !== 0) return { missing: `cargo failed: ${String(cargo.stderr).trim().split("\n")[0]}` };

  const entries = String(gunzipSync(readFileSync(join(corpus, "entries.jsonl.gz"))));
  const input = entries.trim().split("\n").map(peerLine).join("\n");
  const run = () => {
    const output = execFileSync(join(target, "release", "pubgrub-peer"), { input, encoding: "utf8" });
    const [solved, , milliseconds] = output.split(" ").map(Number);
    return { solved, milliseconds };
  };
  return { run };
}

/** Elm's ranges are `>= LOW < HIGH` or `>= LOW <= HIGH`. The peer takes only the first kind. */
function peerLine(line) {
  const { name, version, dependencies } = JSON.parse(line);
  const ranges = dependencies.map(({ name, req }) => {
    const [, low, sign, high] = req.split(" ");
    return `${name} ${low} ${sign === "<" ? high : high.replace(/\d+$/, (patch) => Number(patch) + 1)}`;
  });
  return [name, version, ...ranges].join(" ");
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const { work, baseline, target, ratio, note } of await solverFigures({ runs: Number(process.argv[2] ?? 7) })) {
    const goal = target === undefined ? "" : ` (at most ${target})`;
    console.log(`${work}\n  ${ratio === undefined ? "" : `${ratio.toFixed(2)} of ${baseline}${goal}: `}${note}`);
  }
}
