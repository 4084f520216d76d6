/**
 * pack's times beside elba's, on a copy of one project and with the compiler that pack chooses for it.
 *
 * A first check needs a pack that has installed no library yet, and the user's own must keep theirs. So pack gets a
 * directory of its own, which links to the user's compiler and fetched sources.
 */
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { basename, delimiter, dirname, join } from "node:path";
import { Bench, race, row, timed } from "./build/bench.mjs";

/** Rows of `{ work, baseline, target, ratio, note }`. */
export function packFigures(options) {
  const bench = new Bench();
  try {
    return measure(bench, options);
  } finally {
    bench.remove(".");
  }
}

function measure(bench, { runs, project, pack, runnerArgument }) {
  const isOutput = (path) => dirname(path) === project && ["build", "target"].includes(basename(path));
  for (const copy of ["project", "plain"]) {
    cpSync(project, bench.path(copy), { recursive: true, filter: (path) => !isOutput(path) });
  }
  const { compiler, installed, env } = separatePack(bench, project, pack);
  const withFirst = (directory) => ({ ...env, PATH: [directory, process.env.PATH].join(delimiter) });
  const [wrapped, plain] = [withFirst(env.PACK_BIN_DIR), withFirst(dirname(compiler))];

  // These fetch every source and have pack write its wrapper, all off the clock.
  const [{ manifest, name }] = JSON.parse(bench.elba("project", ["metadata"], plain)).packages;
  const runPack = (args, directory = ".") =>
    bench.run(pack, ["--no-prompt", ...args], bench.path("project", directory), wrapped);
  const typecheck = () => runPack(["typecheck", manifest]);
  runPack(["fetch"]);
  const check = (directory, variables) => () => bench.elba(directory, ["check", "--offline"], variables);
  bench.elba("project", ["check"], wrapped);

  const forgetPackBuilds = () => {
    const libraries = readdirSync(bench.path(installed)).filter((name) => name !== "idris2");
    bench.remove("project/build", ...libraries.map((name) => join(installed, name)));
  };
  const forgetElbaBuilds = () => {
    bench.forgetBuilds();
    bench.remove("project/target");
  };
  const first = race(runs, {
    pack: timed(forgetPackBuilds, typecheck),
    elba: timed(forgetElbaBuilds, check("project", wrapped)),
  });

  const idle = (work) => timed(() => {}, work);
  const packIdle = race(runs, { pack: idle(typecheck) }).pack;
  const checks = { wrapped: idle(check("project", wrapped)), plain: idle(check("plain", plain)) };
  // A file that has only just been written is not yet trusted to be unchanged, so the first rounds do not count.
  race(5, checks);
  const again = race(runs * 10, checks);
  // elba tests the other copy, since it links again whenever pack has written a program's files into the package.
  const elbaTest = () => bench.elba("plain", ["test", "--offline"], wrapped);
  const packTest = () => {
    // The runner of `Test.Golden` looks for its tests in the directory that pack is started in.
    const output =
      runnerArgument === undefined ? runPack(["test", name]) : runPack(["test", name, runnerArgument], "tests");
    if (/^Usage: runtests/m.test(output)) throw new Error("pack ran no tests; `--runner-argument` names the program");
  };
  // pack does not build the program under test by itself.
  if (runnerArgument !== undefined) runPack(["build", manifest]);
  return [
    row("First check of the project, with its dependencies", "`pack typecheck`", first.elba, first.pack),
    row("A check with nothing to do", "`pack typecheck`", again.wrapped, packIdle),
    row("The same behind pack's wrapper", "elba with the plain compiler", again.wrapped, again.plain, 1.2),
    ...(bench.elba("project", ["test", "--list"], wrapped) === "" ? [] : [secondTestRun(runs, elbaTest, packTest)]),
  ];
}

/** Each tool runs the tests once off the clock, which installs or builds all that they need. */
function secondTestRun(runs, elbaTest, packTest) {
  const contestants = { pack: timed(() => {}, packTest), elba: timed(() => {}, elbaTest) };
  race(1, contestants);
  const { elba, pack } = race(runs, contestants);
  return row("A second run of the tests", "`pack test`", elba, pack, 0.4);
}

/** Makes pack's directory. Older versions of pack keep everything in it, and newer ones only their state. */
function separatePack(bench, project, pack) {
  const compiler = bench.run(pack, ["app-path", "idris2"], project).trim();
  const [, original, commit] = /^(.*)\/install\/([^/]+)\/idris2\/bin\/idris2$/.exec(compiler) ?? [];
  if (original === undefined) throw new Error(`pack names no compiler of its own for ${project}: ${compiler}`);
  const installed = join("pack", "install", commit);
  for (const directory of [installed, "pack/bin"]) mkdirSync(bench.path(directory), { recursive: true });
  symlinkSync(dirname(dirname(compiler)), bench.path(installed, "idris2"));
  symlinkSync(pack, bench.path("pack/bin/pack"));
  for (const name of ["db", "user", "pack.toml", ".cache"].filter((entry) => existsSync(join(original, entry)))) {
    symlinkSync(join(original, name), bench.path("pack", name));
  }
  const directory = bench.path("pack");
  const env = { PACK_DIR: directory, PACK_STATE_DIR: directory, PACK_BIN_DIR: join(directory, "bin") };
  return { compiler, installed, env };
}
