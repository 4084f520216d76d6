/** Builds of small projects beside an earlier elba, which show whether the work for large ones has cost anything. */
import { elbaScript, race, row, timed, withBench } from "./bench.mjs";
import { graphFiles, packageFiles } from "./workloads.mjs";

/** Each elba has its own copy of the files, and its own cache. */
function compare({ work, files, root, isCold }, earlier, runs) {
  return withBench("idris2", work, (bench) => {
    const contestant = (copy, script) => {
      bench.write(Object.fromEntries(Object.entries(files).map(([path, text]) => [`${copy}/${path}`, text])));
      const env = { ELBA_DIRECTORIES_CACHE: bench.path(copy, "cache") };
      const build = () => bench.run(process.execPath, [script, "build"], bench.path(copy, root), env);
      build();
      return timed(() => isCold && bench.remove(`${copy}/cache`, `${copy}/${root}/target`), build);
    };
    const times = race(runs, { now: contestant("now", elbaScript), before: contestant("before", earlier) });
    return [row(work, "the earlier elba", times.now, times.before, 1)];
  });
}

export async function earlierFigures({ runs, earlier }) {
  const idle = {
    work: "Nothing to do, 12 path packages of 8 modules",
    files: graphFiles(12, { modules: 8, size: 0 }).files,
    root: "root",
    isCold: false,
  };
  const cold = (modules) => ({
    work: `Cold build of a program of ${modules} modules`,
    files: packageFiles("one", { modules, size: 6, program: true }),
    root: "one",
    isCold: true,
  });
  return [
    ...(await compare(idle, earlier, runs * 10)),
    ...(await compare(cold(3), earlier, runs)),
    ...(await compare(cold(15), earlier, runs)),
  ];
}
