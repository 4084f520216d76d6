/** How long elba takes to start a script that it has run before. */
import { readdirSync } from "node:fs";
import { emptyNode } from "./figures.mjs";
import { race, row, timed, withBench } from "./bench.mjs";
import { graphFiles } from "./workloads.mjs";

export function scriptFigures({ runs }) {
  const work = "Second run of a script with 4 path packages";
  return withBench("idris2", work, (bench) => {
    const { names, files } = graphFiles(4, { modules: 8, size: 0 });
    const depends = ["contrib", ...names.map((name) => `../${name}`)].join(", ");
    const text = `#!/usr/bin/env elba\n-- depends: ${depends}\nimport P3.M7\n\nmain : IO ()\nmain = putStrLn "hello"\n`;
    bench.write({ ...files, "scripts/Hello.idr": text });
    const throughElba = () => bench.elba("scripts", ["run", "Hello.idr"]);
    throughElba();
    const programs = readdirSync(bench.path("cache/programs")).map((key) => bench.path("cache/programs", key, "files"));
    const program = `${programs.find((directory) => readdirSync(directory).includes("Hello"))}/Hello`;
    const times = race(runs, {
      script: timed(() => {}, throughElba),
      own: timed(
        () => {},
        () => bench.run(program, []),
      ),
      node: emptyNode(bench),
    });
    return [row(`${work}, less the program's own time`, "`node -e 0`", times.script - times.own, times.node, 3)];
  });
}
