import { expect, test } from "vitest";
import { useCompiler } from "../support/compilers";
import { manifest, sandbox } from "../support/sandbox";
import { checkout } from "../support/scratch";

test("the library refuses a count of jobs or threads below 1, and holds no lock", async () => {
  const box = sandbox({
    "elba.toml": manifest("demo/lib", 'language = "idris2"\n[targets.lib]\nmods = ["A"]'),
    "src/A.idr": "module A\n",
    "use.cjs": `
      const { build, createSession, doc, test } = require(${JSON.stringify(checkout)});
      const session = createSession();
      const show = (work) => work.then(() => "ok", (error) => error.name + ": " + error.message).then(console.log);
      (async () => {
        await show(doc(session, { jobs: 0 }));
        await show(test(session, { threads: NaN }));
        for (const jobs of [0, 1, Infinity, -1, "two"]) await show(build(session, { jobs }));
      })();`,
  });
  useCompiler(box);
  const refusal = (given, option = "jobs") => `ElbaError: \`${option}\` must be at least 1, not ${given}`;
  expect((await box.run(process.execPath, "use.cjs")).stdout.trim().split("\n")).toEqual([
    refusal(0),
    refusal(NaN, "threads"),
    refusal(0),
    "ok",
    "ok",
    ...[-1, '"two"'].map((given) => refusal(given)),
  ]);
});
