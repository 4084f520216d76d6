import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { useCompiler } from "../support/compilers";
import { manifest, sandbox } from "../support/sandbox";
import { checkout } from "../support/scratch";

test("the example subcommand reads a project through the library", async () => {
  const box = sandbox({
    "app/elba.toml": manifest("demo/app", 'license = "MIT"\n[dependencies]\n"demo/near" = { path = "../near" }'),
    "near/elba.toml": manifest("demo/near"),
  });
  const PATH = [join(checkout, "fixtures", "subcommand"), box.env.PATH].join(delimiter);
  expect(await box.with({ cwd: "app", env: { PATH } }).elba("licenses", "--require")).toEqual({
    status: 1,
    stdout: "MIT: demo/app 0.1.0\nunknown: demo/near 0.1.0\n",
    stderr: "",
  });
});

test("a build that keeps going throws a lone failure as it is, and several together", async () => {
  const broken = (name) => `module ${name}\n\nvalue : String\nvalue = missing\n`;
  const box = sandbox({
    "elba.toml": manifest("demo/lib", 'language = "idris2"\n[targets.lib]\nmods = ["A", "B"]'),
    "src/A.idr": broken("A"),
    "src/B.idr": "module B\n",
    "use.cjs": `
      const { build, createSession } = require(${JSON.stringify(checkout)});
      build(createSession(), { keepGoing: true }).catch((error) => console.log(error.name));`,
  });
  useCompiler(box);
  expect((await box.run(process.execPath, "use.cjs")).stdout).toBe("ElbaError\n");
  box.write("src/B.idr", broken("B"));
  expect((await box.run(process.execPath, "use.cjs")).stdout).toBe("AggregateError\n");
});

test("the library builds and fails without printing or exiting", async () => {
  const box = sandbox({
    "elba.toml": manifest("demo/app", 'language = "idris2"\n[[targets.bin]]\nname = "app"\nmain = "Main"'),
    "src/Main.idr": 'module Main\n\nmain : IO ()\nmain = putStrLn "hello"\n',
    "use.cjs": `
      const { build, createSession, ElbaError } = require(${JSON.stringify(checkout)});
      const verbs = [];
      const session = createSession({ report: (event) => event.verb && verbs.push(event.verb) });
      build(session).then(async ({ programs }) => {
        const error = await build(session, { bins: ["other"] }).catch((thrown) => thrown);
        console.log(programs[0].name, verbs.join(), error instanceof ElbaError);
      });`,
  });
  useCompiler(box);
  const stdout = "app Compiling,Linking,Finished true\n";
  expect(await box.run(process.execPath, "use.cjs")).toEqual({ status: 0, stdout, stderr: "" });
});
