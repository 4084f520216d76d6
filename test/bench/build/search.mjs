/** How long `search --name` takes in a project that is built. */
import { race, row, timed, withBench } from "./bench.mjs";

const allowedMilliseconds = 1000;

export function searchFigures({ runs }) {
  return withBench("idris2", "`search --name`", (bench) => {
    bench.write({
      "app/elba.toml": '[package]\nname = "bench/app"\nversion = "0.1.0"\nlanguage = "idris2"\n',
      "app/src/Words.idr": 'module Words\n\nexport\ngreeting : String\ngreeting = "hello"\n',
    });
    bench.elba("app", ["check"]);
    const search = (word, prepare = () => {}) => timed(prepare, () => bench.elba("app", ["search", "--name", word]));
    const times = race(runs, {
      "The first search by name": search("sortBy", () => bench.remove("cache/meta/names")),
      "A later search, for a rare name": search("sortBy"),
      "A later search, with 50 results": search("map"),
    });
    return Object.entries(times).map(([work, time]) => row(work, "one second", time, allowedMilliseconds, 1));
  });
}
