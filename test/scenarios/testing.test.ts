import { expect } from "vitest";
import { elba, fails, idris2, program, scenario, standIn, succeeds, suite } from "./world";

const imports = ["System", "System.File", "Data.List", "Data.String"];

function suites({ box, toml }, tests) {
  const targets = Object.keys(tests).map((name) => suite(name.toLowerCase(), name));
  const sources = Object.entries(tests).map(([name, steps]) => [`tests/${name}.idr`, program(steps, imports, name)]);
  return box.project("app", { "elba.toml": toml("demo/app", targets.join("")), ...Object.fromEntries(sources) });
}

scenario(idris2, "tests are summed up, filtered, given arguments and written as JUnit", async (world) => {
  const app = suites(world, {
    Bad: ['putStrLn "a < b & c"', "exitWith (ExitFailure 3)"],
    Good: ["args <- getArgs", 'putStrLn ("got " ++ unwords (drop 1 args))'],
  });
  const all = await elba(app, "test", "--junit", "reports/junit.xml");
  expect(all.status).toBe(1);
  expect(all.stdout.replace(/\(\d+\.\d+ s\)/g, "(T)").split("\n")).toEqual([
    ...["---- good ----", "got ", "", "---- bad ----", "a < b & c", ""],
    ...["FAILED bad (T): it exited with status 3", "ok     good (T)", "1 passed, 1 failed", ""],
  ]);
  const junit = app.read("reports/junit.xml");
  expect(junit).toContain('tests="2" failures="1"');
  expect(junit).toMatch(/name="bad".*\n.*<failure message="it exited with status 3"\/>\n.*a &#60; b &#38; c/);
  world.compiler.take();

  const one = await succeeds(app, "test", "good", "--arg", "--fast", "--arg", "two words");
  expect(one.stdout).toMatch(/got --fast two words\n[^]*1 passed, 0 failed\n$/);
  expect((await succeeds(app, "test", "good", "--brief")).stdout).not.toContain("got");
  expect(await fails(app, "test", "god")).toMatch(/no test called `god`[^]*`good`/);
  expect(world.compiler.take().calls).toBe(0);
});

scenario(idris2, "a test that outlasts `--timeout` fails, with what it printed", async (world) => {
  const app = suites(world, { Stuck: ['putStrLn "so far"', "fflush stdout", "sleep 1000"] });
  const { status, stdout } = await elba(app, "test", "--timeout", "2");
  expect(stdout).toMatch(/so far\n[^]*FAILED stuck .*stopped after 2 s\n0 passed, 1 failed/);
  expect(status).toBe(1);
});

scenario(
  standIn,
  "a test runs in its package's directory, and ends even if it leaves a process behind",
  async (world) => {
    const app = suites(world, { Place: ['ignore (system "sleep 1000 & pwd")'] });
    expect((await succeeds(app.with({ cwd: "tests" }), "test")).stdout).toContain("[ROOT]/app\n");
  },
);

scenario(
  ["idris2"],
  "a test that keeps the path of its directory has the real one, in each checkout",
  async (world) => {
    const { box, toml } = world;
    const files = {
      "elba.toml": toml("demo/app", suite("where", "Where.check")),
      "tests/Where.idr": [
        "module Where\n\nimport Language.Reflection\n\n%language ElabReflection\n",
        "export\ncheck : IO ()\ncheck = putStrLn (%runElab idrisDir SourceDir)\n",
      ].join("\n"),
    };
    for (const directory of ["first", "second"]) {
      expect((await succeeds(box.project(directory, files), "test")).stdout).toContain(`[ROOT]/${directory}/tests\n`);
    }
  },
);
