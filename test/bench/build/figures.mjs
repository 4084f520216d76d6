/** The figures of the build. Each is wall-clock time, from the start of a process to its end. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, cpSync, readdirSync, rmSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { race, row, timed, withBench } from "./bench.mjs";
import { graphFiles, mainText, moduleText, packageFiles } from "./workloads.mjs";

const inTurn = "`idris2 --install` on each in turn";
const nothing = () => {};

function coldBuild(bench, project, args, options) {
  const prepare = () => {
    bench.forgetBuilds(options);
    bench.remove(`${project}/target`);
  };
  return timed(prepare, () => bench.elba(project, ["build", ...args]));
}

export function emptyNode(bench) {
  return timed(nothing, () => bench.run(process.execPath, ["-e", "0"]));
}

export function wideFigures({ runs }) {
  return withBench("idris2", "Cold build of a wide graph", (bench) => {
    const { names, files } = graphFiles(14, { modules: 7, size: 6 });
    bench.write(files);
    const times = race(runs, {
      serial: bench.installInTurn(names.map((name) => bench.path(name, `${name}.ipkg`))),
      two: coldBuild(bench, "root", ["-j2"]),
      one: coldBuild(bench, "root", ["-j1"]),
    });
    return [
      row("Cold build of 14 generated packages, `-j2`", inTurn, times.two, times.serial, 0.55),
      row("The same, `-j1`", inTurn, times.one, times.serial, 1.05),
    ];
  });
}

function singlePackage(compiler, language, shape, runs) {
  return withBench(compiler, "Cold build of one package", (bench) => {
    bench.write(packageFiles("one", { ...shape, language }));
    cpSync(bench.path("one"), bench.path("bare"), { recursive: true });
    const clear = () => {
      bench.remove("bare/build");
      const files = readdirSync(bench.path("bare/src"), { recursive: true });
      bench.remove(...files.filter((file) => file.endsWith(".ibc")).map((file) => `bare/src/${file}`));
    };
    const times = race(runs, {
      bare: timed(clear, () => bench.run(compiler, ["--build", "one.ipkg"], bench.path("bare"))),
      one: coldBuild(bench, "one", ["-j1"]),
      two: coldBuild(bench, "one", ["-j2"]),
    });
    const baseline = `\`${compiler} --build\``;
    return [
      row(
        `Cold build of one generated package of ${shape.modules} modules, \`-j1\``,
        baseline,
        times.one,
        times.bare,
        1.05,
      ),
      row("The same, `-j2`", baseline, times.two, times.bare, 1.05),
    ];
  });
}

export function singleFigures({ runs }) {
  return singlePackage("idris2", "idris2", { modules: 31, size: 6, program: true }, runs);
}

export function idris1Figures({ runs }) {
  return singlePackage("idris", "idris1", { modules: 7, size: 1 }, runs);
}

export function idleFigures({ runs }) {
  const measure = (count, target, alsoAfterBuild) =>
    withBench("idris2", "Nothing to do", (bench) => {
      bench.write(graphFiles(count, { modules: 8, size: 0 }).files);
      const idle = timed(nothing, () => bench.elba("root", ["build"]));
      idle();
      const times = race(runs, { idle, node: emptyNode(bench) });
      const work = `Nothing to do, ${count} path packages of 8 modules`;
      const rows = [row(work, "`node -e 0`", times.idle, times.node, target)];
      if (!alsoAfterBuild) return rows;

      const editAndBuild = () => {
        appendFileSync(bench.path("p0/src/P0/M7.idr"), "-- An edit.\n");
        bench.elba("root", ["build"]);
      };
      const first = timed(editAndBuild, () => bench.elba("root", ["build"]));
      const after = race(Math.ceil(runs / 2), { first, node: emptyNode(bench) });
      return [...rows, row("The same, straight after a build", "`node -e 0`", after.first, after.node, target)];
    });
  return measure(12, 2, true).then(async (rows) => [...rows, ...(await measure(120, 3, false))]);
}

export function editFigures({ runs }) {
  return withBench("idris2", "Edit and build", (bench) => {
    const size = 6;
    bench.write(packageFiles("one", { modules: 15, size, program: true }));
    cpSync(bench.path("one"), bench.path("bare"), { recursive: true });
    const builds = {
      bare: () => bench.run("idris2", ["--build", "one.ipkg"], bench.path("bare")),
      one: () => bench.elba("one", ["build"]),
    };
    for (const build of Object.values(builds)) build();

    // Every edit is one that the cache has not seen.
    let edition = 0;
    const afterEdit = (project, file, text) =>
      timed(() => bench.write({ [`${project}/src/${file}`]: text(++edition) }), builds[project]);
    const editMain = (project) => afterEdit(project, "Main.idr", (n) => mainText("ONE.M14", n));
    const editBase = (project) => afterEdit(project, "ONE/M0.idr", (n) => moduleText("ONE.M0", [], size, n));
    const leaf = race(runs, { bare: editMain("bare"), exact: editMain("one"), node: emptyNode(bench) });
    const base = race(runs, { bare: editBase("bare"), exact: editBase("one") });
    return [
      row(
        "Edit the main module, and build",
        "`idris2 --build` and 4 Node starts",
        leaf.exact,
        leaf.bare + 4 * leaf.node,
        1,
      ),
      row("Edit a function body in a module that 15 others import", "`idris2 --build`", base.exact, base.bare),
    ];
  });
}

export function projectFigures({ runs, project }) {
  return withBench("idris2", "Cold build of a project's dependencies", async (bench) => {
    cpSync(project, bench.path("project"), { recursive: true, filter: (path) => basename(path) !== "target" });
    const ipkgs = copyDependencies(bench);
    const build = ["--deps-only", "--frozen"];
    const times = race(runs, {
      serial: bench.installInTurn(ipkgs),
      one: coldBuild(bench, "project", [...build, "-j1"]),
      two: coldBuild(bench, "project", [...build, "-j2"]),
      known: coldBuild(bench, "project", [...build, "-j2"], { keepDurations: true }),
      warm: timed(
        () => bench.remove("project/target"),
        () => bench.elba("project", ["build", ...build]),
      ),
    });
    const remote = await fromSharedCache(bench, runs);
    return [
      row(`Cold build of the project's ${ipkgs.length} dependencies, \`-j2\``, inTurn, times.two, times.serial, 0.6),
      row("The same, with the durations of an earlier build", inTurn, times.known, times.serial, 0.6),
      row("The same, `-j1`", inTurn, times.one, times.serial, 1.05),
      row("The same in a fresh checkout, with a warm cache", "the cold build", times.warm, times.two, 0.05),
      row("The same from a warm shared cache on loopback", "the cold build", remote, times.two, 0.1),
    ];
  });
}

/** Writable copies of the dependencies, for the bare compiler. Gives their `.ipkg` files, each after those it needs. */
function copyDependencies(bench) {
  const [root, ...packages] = JSON.parse(bench.elba("project", ["metadata"])).packages;
  const ordered = new Set();
  const visit = (name) => {
    const found = packages.find((candidate) => candidate.name === name);
    found?.dependencies.forEach(visit);
    if (found) ordered.add(found);
  };
  root.dependencies.forEach(visit);
  return [...ordered].map(({ manifest }, n) => {
    if (!manifest.endsWith(".ipkg")) throw new Error(`the bare compiler cannot build ${manifest}`);
    const tree = manifest.startsWith(bench.cache)
      ? manifest.split(`${sep}files${sep}`)[0] + `${sep}files`
      : dirname(manifest);
    cpSync(tree, bench.path("bare", String(n)), { recursive: true });
    return join(bench.path("bare", String(n)), manifest.slice(tree.length));
  });
}

async function fromSharedCache(bench, runs) {
  const server = spawn(process.execPath, [fileURLToPath(new URL("blob-server.mjs", import.meta.url))]);
  try {
    const [port] = await once(server.stdout, "data");
    const env = { ELBA_CACHE_REMOTE: `http://127.0.0.1:${String(port).trim()}` };
    const build = (more) => bench.elba("project", ["build", "--deps-only", "--locked"], { ...env, ...more });
    const prepare = () => {
      bench.forgetBuilds();
      rmSync(bench.path("project/target"), { recursive: true, force: true });
    };
    prepare();
    build({ ELBA_CACHE_UPLOAD: "true" });
    return race(runs, { remote: timed(prepare, build) }).remote;
  } finally {
    server.kill();
  }
}
