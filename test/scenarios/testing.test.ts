import { expect } from "vitest";
import { readPage } from "../support/book";
import {
  bin,
  elba,
  fails,
  idris2,
  printing,
  program,
  scenario,
  standIn,
  succeeds,
  suite,
  until,
  valueModule,
} from "./world";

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

const shell = (command) => [`ignore (system "${command}")`];
const ran = ({ stdout }) => [...stdout.matchAll(/^(?:ok|FAILED) +(.*?) \(/gm)].map(([, name]) => name);

scenario(standIn, "a test that runs alone is shown as it prints, and only once", async (world) => {
  const app = suites(world, { Waits: shell("printf halfway; until [ -f go ]; do sleep 0.05; done") });
  const running = app.spawn("test");
  await running.waitFor("halfway");
  app.write("go", "");
  expect((await running.finished).stdout).toMatch(/^---- waits ----\nhalfway\n\nok +waits .*\n1 passed, 0 failed\n$/);
});

scenario(standIn, "a slow test is named, and Ctrl-C shows what each had printed", async (world) => {
  const app = suites(world, {
    One: shell("echo first; touch one; sleep 1000"),
    Two: shell("printf second; touch two; sleep 1000"),
    Three: shell("echo third"),
  });
  const running = app.spawn("test", "--test-threads", "2", "--junit", "junit.xml");
  await until(() => app.exists("one") && app.exists("two"));
  await running.waitFor("Slow two is still running after 5 s");
  running.kill("SIGINT");
  const { status, stdout } = await running.finished;
  expect(status).toBe(130);
  expect(stdout).toMatch(/---- one ----\nfirst\n\n---- two ----\nsecond\n\nFAILED one .*it was interrupted\n/);
  expect(app.read("junit.xml")).toContain('tests="2" failures="2"');
  expect((await succeeds(app, "test", "--list", "--failed")).stdout).toBe("one\ntwo\nthree\n");
});

scenario(standIn, "only the two ends of a long output are kept", async (world) => {
  const app = suites(world, {
    Lines: shell("echo start; yes | head -c 3000000; echo end"),
    Unbroken: shell("yes | head -c 6000000 | tr -d '[:space:]'"),
  });
  const { stdout } = await succeeds(app, "test", "--json");
  const events = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const [lines, unbroken] = events.filter(({ type }) => type === "test").map(({ output }) => output);
  expect([lines.slice(0, 7), lines.slice(-5)]).toEqual(["start\ny", "y\nend"]);
  expect(lines).toContain(`\n[${3_000_010 - 2 ** 19} characters are left out here]\n`);
  expect(Math.max(lines.length, unbroken.length)).toBeLessThan(2 ** 19 + 50);
});

scenario(standIn, "`--list` builds nothing, and `--failed` takes what has not passed since", async (world) => {
  const app = suites(world, { Bad: ["exitFailure"], Good: ["exitSuccess"], Worse: ["exitFailure"] });
  expect((await succeeds(app, "test", "--list")).stdout).toBe("bad\ngood\nworse\n");
  expect(JSON.parse((await succeeds(app, "test", "--list", "good", "--json")).stdout)).toEqual({
    type: "listed",
    package: "demo/app",
    name: "good",
  });
  expect([app.exists("target"), app.exists("elba.lock")]).toEqual([false, false]);

  const first = await elba(app, "test", "--failed");
  expect([ran(first), first.stderr]).toEqual([["bad", "good", "worse"], expect.stringContaining("have not run yet")]);
  await succeeds(app, "test", "good");
  app.write("tests/Bad.idr", program("exitSuccess", imports, "Bad"));
  expect(ran(await elba(app, "test", "--failed"))).toEqual(["bad", "worse"]);
  app.write("tests/Worse.idr", program("exitSuccess", imports, "Worse"));
  expect(ran(await succeeds(app, "test", "--failed"))).toEqual(["worse"]);
  expect((await succeeds(app, "test", "--failed")).stderr).toContain("none of them failed last time");

  app.write("tests/Good.idr", program("nonsense", imports, "Good"));
  await fails(app, "test", "good");
  expect(await fails(app, "test", "--failed")).toContain("nonsense");
});

scenario(standIn, "shards divide the tests of a whole workspace, and build only their own", async ({ box, toml }) => {
  const root = box.project("all", {
    "elba.toml": '[workspace]\n"demo/a" = "a"\n"demo/b" = "b"\n',
    "a/elba.toml": toml("demo/a", ""),
    "a/tests/One.idr": printing('"1"'),
    "b/elba.toml": toml("demo/b", ""),
    "b/tests/Broken.idr": printing("nonsense"),
    "b/tests/Two.idr": printing('"2"'),
  });
  const shard = (part, ...words) => succeeds(root, "test", "--workspace", "--shard", part, ...words);
  expect(ran(await shard("1/2"))).toEqual(["demo/a One", "demo/b Two"]);
  expect((await shard("2/2", "--list")).stdout).toBe("demo/b Broken\n");
  expect((await shard("4/4", "--junit", "junit.xml")).stderr).toContain("none of them is in this shard");
  expect(root.read("junit.xml")).toContain('tests="0"');
});

const suiteIpkg = (name, rest = "") =>
  `package ${name}\nsourcedir = "src"\nmain = Suite\nexecutable = runtests\n${rest}`;
const sloe = {
  "sloe.ipkg": 'package sloe\nsourcedir = "src"\nmodules = Sloe\n',
  "src/Sloe.idr": valueModule("Sloe", '"from sloe"'),
  "src/Suite.idr": program(["putStrLn sloe", "exitFailure"], ["Sloe", "System"], "Suite"),
};

scenario(standIn, "a test `.ipkg` beside the main one runs, or is named with the reason", async ({ box }) => {
  const app = box.project("sloe", { ...sloe, "sloe-test.ipkg": suiteIpkg("sloe-test") });
  expect(await elba(app, "test")).toMatchObject({ status: 1, stdout: expect.stringContaining("from sloe") });
  for (const [text, reason] of [
    [suiteIpkg("sloe"), "another package is called `sloe` too"],
    ["package sloe-test\n", "it has no `executable`"],
    ["package = =", "it is not valid"],
  ]) {
    app.write("sloe-test.ipkg", text);
    expect((await succeeds(app, "test")).stderr).toContain(`\`sloe-test.ipkg\` is not run as a test, since ${reason}`);
  }

  app.write({ "other.ipkg": "package other\n", "sloe-test.ipkg": suiteIpkg("sloe-test") });
  expect((await succeeds(app, "test")).stderr).toContain("since it does not depend on `sloe`");
  app.write("sloe-test.ipkg", suiteIpkg("sloe-test", "depends = other\n"));
  expect((await succeeds(app, "test")).stderr).not.toContain("sloe-test.ipkg");
  app.write("sloe-test.ipkg", suiteIpkg("sloe-test", "depends = sloe\n"));
  expect(ran(await elba(app, "test"))).toEqual(["runtests"]);
});

scenario(standIn, "`--locked` names a suite beside the manifest that the lockfile does not cover", async ({ box }) => {
  const app = box.project("sloe", {
    ...sloe,
    "pack.toml": '[custom.all.extra]\ntype = "local"\npath = "extra"\nipkg = "extra.ipkg"\n',
    "extra/extra.ipkg": "package extra\n",
    "test.ipkg": suiteIpkg("sloe-test", "depends = extra\n"),
  });
  await succeeds(app, "build");
  expect((await succeeds(app, "test", "--locked")).stderr).toContain("the tests of `test.ipkg` are left out");
  expect(await fails(app, "test", "--locked", "runtests")).toContain("`runtests` cannot run");
  expect(ran(await elba(app, "test"))).toEqual(["runtests"]);
  expect(ran(await elba(app, "test", "--locked"))).toEqual(["runtests"]);
});

scenario(standIn, "a suite beside the manifest that cannot be resolved stops nothing else", async ({ box }) => {
  const app = box.project("sloe", {
    ...sloe,
    "pack.toml": '[custom.all.extra]\ntype = "local"\npath = "missing"\nipkg = "extra.ipkg"\n',
    "test.ipkg": suiteIpkg("sloe-test", "depends = extra\n"),
  });
  for (const command of ["fetch", "test"]) {
    expect((await succeeds(app, command)).stderr).toMatch(/the tests of `test.ipkg` are left out, since .*missing/);
  }
  expect(await fails(app, "test", "runtests")).toContain("`runtests` cannot run");

  app.write("missing/extra.ipkg", "package extra\n");
  await succeeds(app, "fetch");
  const locked = app.read("elba.sloe.lock");
  app.remove("missing");
  expect(await fails(app, "fetch")).toContain("missing");
  expect(app.read("elba.sloe.lock")).toBe(locked);
});

scenario(standIn, "a word after `--` that is no option of the compiler is pointed to `--arg`", async (world) => {
  const app = suites(world, { Good: ["exitSuccess"] });
  const { stderr } = await elba(app, "test", "--", "--total", "parsing", "--log", "1", "--only");
  expect(stderr).toContain("use `--arg parsing --arg --only`");
  expect((await succeeds(app, "test", "--list", "--", "-p", "contrib", "-Werror")).stderr).toBe("");
});

scenario(standIn, "the workflow of the CI guide fails if a program does not compile", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + suite("unit", "Unit")),
    "src/Main.idr": printing('"fine"'),
    "tests/Unit.idr": program('putStrLn "fine"', [], "Unit"),
  });
  await succeeds(app, "fetch");
  const [workflow] = readPage("book/guides/ci.md").blocks;
  async function passes() {
    for (const [, line] of workflow.code.matchAll(/- run: elba (.*)/g)) {
      if ((await elba(app, ...line.split(" "))).status !== 0) return false;
    }
    return true;
  }
  expect(await passes()).toBe(true);
  app.write("src/Main.idr", printing("nonsense"));
  expect(await passes()).toBe(false);
});
