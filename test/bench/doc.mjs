/** `elba doc --deps` on a real project, beside an earlier elba that only joined the compiler's own pages. */
import { cpSync } from "node:fs";
import { basename } from "node:path";
import { elbaScript, race, row, timed, withBench } from "./build/bench.mjs";

const baseline = "the earlier elba";

export function docFigures({ runs, project, earlier }) {
  return withBench("idris2", "Documentation of a project", (bench) => {
    for (const copy of ["now", "earlier"]) {
      cpSync(project, bench.path(copy), { recursive: true, filter: (path) => basename(path) !== "target" });
    }
    bench.write({ "other/other.ipkg": "package other\nmodules = Other\n", "other/Other.idr": "module Other\n" });
    const document = (script, directory) =>
      bench.run(process.execPath, [script, "doc", "--deps"], bench.path(directory));
    const now = () => document(elbaScript, "now");
    const before = () => document(earlier, "earlier");
    now();
    before();

    // The pages are cached beside single modules, and the project and its dependencies stay built without those.
    const forgetPages = () => bench.remove("cache/modules");
    const keepBuiltInPages = () => {
      forgetPages();
      document(elbaScript, "other");
    };
    const times = race(runs, {
      earlier: timed(() => {}, before),
      first: timed(forgetPages, now),
      usual: timed(keepBuiltInPages, now),
      repeat: timed(() => {}, now),
    });
    return [
      row("`doc --deps` of a project that is built", baseline, times.usual, times.earlier, 1.2),
      row("The same, and the first pages of `prelude` and `base`", baseline, times.first, times.earlier, 1.2),
      row("The same again, with nothing changed", baseline, times.repeat, times.earlier),
    ];
  });
}
