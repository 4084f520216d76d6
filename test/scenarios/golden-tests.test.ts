/** Each test of a golden suite is a test of its own, and has the verdict that its runner gives. */
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { checkout } from "../support/scratch";
import { watching } from "../support/watching";
import { elba, fails, idris2, program, scenario, standIn, succeeds, until, valueModule } from "./world";

const requirements = { chez: "Chez", node: "Node", gambit: "Gambit" };

/** Returns the files of a runner, which first runs `setup.sh`. The stand-in has no `Test.Golden`, and gets a model. */
function runnerFiles(compiler, pools, helper) {
  // Idris 2 has two functions of this name, and the stand-in knows no qualified names.
  const system = compiler.name === "stand-in" ? "system" : "System.system";
  const setup = [`status <- ${system} ". ./setup.sh"`, "if status == 0 then pure () else exitFailure"];
  if (compiler.name !== "stand-in") {
    const listed = pools.map(({ name, tests, codegen, lacks }) => {
      const backend = codegen ? `(Just ${requirements[codegen]})` : "Nothing";
      return `MkTestPool "${name}" [${requirements[lacks] ?? ""}] ${backend} ${JSON.stringify(tests)}`;
    });
    return { "tests/Main.idr": program([...setup, `runner [${listed.join(", ")}]`], ["System", "Test.Golden"]) };
  }
  const [module, entry] = helper ? ["Test.Golden.RunnerHelper", "goldenRunner"] : ["Test.Golden", "runner"];
  const model = `'${process.execPath}' '${join(checkout, "test", "stand-in", "golden-runner.cjs")}' `;
  const steps = ["args <- getArgs", `status <- system ("${model}" ++ unwords (drop 1 args))`, setup[1]];
  return {
    "tests/Main.idr": program([...setup, entry], ["System", module]),
    [`tests/${module.replaceAll(".", "/")}.idr`]: program(steps, ["System", "Data.List", "Data.String"], module, entry),
    "tests/pools.json": JSON.stringify({ pools, helper }),
  };
}

/** `tests` has the script and the expected output of each test. By default they are all in one pool. */
function suite({ box, compiler }, tests, { pools = [{ name: "all", tests: Object.keys(tests) }], helper, at } = {}) {
  const words = box.project(at ?? "words", {
    "words.ipkg": 'package words\nsourcedir = "src"\nmodules = Greeting\n',
    "src/Greeting.idr": valueModule("Greeting", '"hello"'),
    "tests/tests.ipkg": "package runtests\ndepends = contrib, test\nmain = Main\nexecutable = runtests\n",
    "tests/setup.sh": "",
    ...runnerFiles(compiler, pools, helper),
  });
  for (const [name, [script, expected]] of Object.entries(tests)) {
    words.write(`tests/${name}/run`, `${script}\n`);
    if (expected !== undefined) words.write(`tests/${name}/expected`, expected);
  }
  return words;
}

const passing = ["touch ran; echo same", "same\n"];
const failing = ["touch ran; echo new", "old\n"];

/** Returns the status of each test by its name. */
async function statuses(directory, ...args) {
  const { stdout } = await elba(directory, "test", ...args);
  const lines = [...stdout.matchAll(/^(ok|FAILED|skip|new) +(.+?)(?: \(\d|:)/gm)];
  return Object.fromEntries(lines.map(([, status, name]) => [name, status]));
}

const listed = async (directory, ...args) =>
  (await succeeds(directory, "test", "--list", ...args)).stdout.split("\n").filter(Boolean);

scenario(idris2, "each golden test has its runner's verdict, in every kind of pool", async (world) => {
  const tests = {
    "a/one": passing,
    "a/one-more": failing,
    bytes: [String.raw`printf 'caf\351\r\n'; echo "noise" >&2; exit 3`, undefined],
    forged: [String.raw`printf '9/9 tests successful\n'`, "a/one: FAILURE\n"],
    fresh: ["echo first", undefined],
    both: ['echo "${1##* }"', "chez\n"],
    needy: passing,
    stray: passing,
  };
  const pools = [
    { name: "plain", tests: ["a/one", "a/one-more", "bytes", "forged", "fresh", "gone"] },
    { name: "on Chez", tests: ["both"], codegen: "chez" },
    { name: "on Node", tests: ["both"], codegen: "node" },
    { name: "rare", tests: ["needy"], lacks: "gambit" },
  ];
  const words = suite(world, tests, { pools });
  words.write("tests/bytes/expected", Buffer.from("caf\xe9\n", "latin1"));
  words.write("tests/a/one-more/output", "committed\n");

  const names = ["a/one", "a/one-more", "both [chez]", "both [node]", "bytes", "forged", "fresh", "gone"];
  expect(await listed(words)).toEqual(names);
  expect(["ran", "output"].filter((file) => words.exists(`tests/a/one/${file}`))).toEqual([]);

  expect(await statuses(words, "a/one")).toEqual({ "a/one": "ok" });
  expect([words.exists("tests/a/one-more/ran"), words.read("tests/a/one-more/output")]).toEqual([false, "committed\n"]);
  expect(await statuses(words, "on", "tests/bytes/")).toEqual({
    "a/one": "ok",
    "a/one-more": "FAILED",
    bytes: "ok",
    gone: "FAILED",
  });

  const { status, stdout, stderr } = await elba(words, "test", "--junit", "junit.xml");
  expect(status).toBe(1);
  expect(stdout).toContain("---- a/one-more ----\n--- expected\n+++ output\n@@ -1,1 +1,1 @@\n-old\n+new\n");
  expect(stdout).toContain("---- bytes ----\nnoise\n");
  expect(stdout).toContain("3 passed, 5 failed, 2 skipped\n");
  expect(stderr).toMatch(/skipped the pool `rare`, since it did not find gambit/);
  expect(stderr).toContain("elba passed `idris2` as the program under test");
  const junit = words.read("junit.xml");
  expect(junit).toContain('tests="10" failures="5" skipped="2"');
  expect(junit).toMatch(/name="both \[node\]".*\n *<failure .*>--- expected[^<]*-chez\n\+node<\/failure>/);

  const failed = Object.entries(await statuses(words, "--failed")).filter(([, verdict]) => verdict === "FAILED");
  const bare = await words.with({ cwd: "tests" }).run(words.file("target/suites/runtests/runtests"), "idris2");
  const bareFailed = bare.stdout.split("Failing tests:\n").at(-1).trim().split("\n");
  expect(failed.map(([name]) => name.replace(" [node]", ""))).toEqual(bareFailed.sort());

  expect(await statuses(words, "needy")).toEqual({ needy: "skip" });
  expect(await statuses(words, "--arg=--only", "--arg=needy bytes")).toEqual({ bytes: "ok" });
  expect(await fails(words, "test", "stray")).toContain("no runner has started its test");
  expect(await fails(words, "test", "frsh")).toMatch(/no test that `frsh` selects[^]*`fresh`/);
  expect(await fails(words, "test", "frsh", "--shard", "1/2")).toContain("no test that `frsh` selects");
  expect(Object.keys(await statuses(words, "runtests"))).toHaveLength(10);
});

scenario(idris2, "`--accept` writes the output of the selected tests that ended by themselves", async (world) => {
  const tests = { chosen: failing, "chosen-not": failing, fresh: ["echo first"], hung: ["echo part; sleep 1000", ""] };
  const words = suite(world, tests);
  const { stdout } = await succeeds(words, "test", "--accept", "chosen");
  expect(stdout).toMatch(/-old\n\+new\n\nnew +chosen .*\n0 passed, 0 failed, 1 accepted\n$/);
  const expected = (name) => words.read(`tests/${name}/expected`);
  expect([expected("chosen"), expected("chosen-not")]).toEqual(["new\n", "old\n"]);

  const all = await elba(words, "test", "--accept", "--timeout", "5");
  expect(all.stdout).toMatch(
    /---- hung ----\npart\n[^]*FAILED hung .*stopped after 5 s\n1 passed, 1 failed, 2 accepted/,
  );
  expect(["chosen-not", "fresh", "hung"].map(expected)).toEqual(["new\n", "first\n", ""]);
  expect(await listed(words, "--failed")).toEqual(["hung"]);
});

scenario(standIn, "`--accept` leaves an `expected` alone that another test or pool still needs", async (world) => {
  const pools = [
    { name: "one", tests: ["both", "first", "second"], codegen: "chez" },
    { name: "two", tests: ["both"], codegen: "node" },
  ];
  const tests = { both: ['echo "${1##* }"', "chez\n"], first: failing, second: ["echo new"] };
  const words = suite(world, tests, { pools });
  symlinkSync("../first/expected", words.file("tests/second/expected"));
  const stderr = await fails(words, "test", "--accept", "second", "both");
  for (const name of ["both", "second"]) expect(stderr).toContain(`\`${name}\` is not accepted`);
  expect([words.read("tests/both/expected"), words.read("tests/first/expected")]).toEqual(["chez\n", "old\n"]);
  expect(await statuses(words, "--accept", "first", "second")).toEqual({ first: "new", second: "new" });
  expect(words.read("tests/second/expected")).toBe("new\n");
});

scenario(standIn, "shards divide the golden tests, also those that only the runner knows", async (world) => {
  const tests = { a: passing, b: passing, c: passing, d: passing, "../elsewhere": passing, _hidden: failing };
  const words = suite(world, tests);
  const shards = [];
  for (const shard of ["1/2", "2/2"]) shards.push(Object.keys(await statuses(words, "--shard", shard)));
  expect(shards.map((names) => names.filter((name) => name.length === 1))).toEqual([
    ["a", "c"],
    ["b", "d"],
  ]);
  expect(shards.flat().sort()).toEqual(Object.keys(tests).sort());
  expect(await listed(words, "--shard", "2/2")).toEqual(shards[1]);
  expect(await statuses(words, "--failed")).toEqual({ _hidden: "FAILED" });
  expect(await statuses(words, "elsew")).toEqual({ "../elsewhere": "ok" });
});

scenario(standIn, "a runner does its own work once, and fails by itself if that does", async (world) => {
  const words = suite(world, { a: ["cat ../made", "once\n"], b: passing });
  words.write("tests/setup.sh", "echo once >> made; echo prepared\n");
  words.write({ "tests/c/run": "", "tests/c/expected": "" });
  const { stdout, stderr } = await succeeds(words, "test");
  expect(stdout).toContain("---- runtests ----\nprepared\n2/2 tests successful\n");
  expect(stderr).toContain("no pool of `runtests` has the golden test `c`");

  words.write("tests/setup.sh", "echo broken; exit 1\n");
  expect((await elba(words, "test", "b")).stdout).toMatch(/broken\n\nFAILED runtests .* status 1/);
  expect(await fails(words, "test", "--list")).toContain("cannot list the tests of `runtests`");
  words.write("tests/setup.sh", "sleep 1000\n");
  expect((await elba(words, "test", "--timeout", "1")).stdout).toMatch(/^FAILED runtests .*stopped after 1 s/m);
});

scenario(standIn, "a runner runs whole if it reads its arguments, or its summary does not add up", async (world) => {
  const words = suite(world, { a: passing, b: failing });
  words.write("tests/setup.sh", "cd a && sh ./run extra\n");
  const { stdout, stderr } = await elba(words, "test", "--accept");
  expect(stdout).toMatch(/b: FAILURE[^]*^FAILED runtests .*\n0 passed, 1 failed/m);
  expect(stderr).toContain("nothing is accepted for `runtests`");
  expect(words.read("tests/b/expected")).toBe("old\n");

  words.write("tests/Main.idr", program(["args <- getArgs", "runner"], ["System", "Test.Golden"]));
  expect(await listed(words)).toEqual(["runtests"]);
  expect(await statuses(words)).toEqual({ runtests: "FAILED" });
});

scenario(standIn, "tests that share files run in turn, unless the user asks for threads", async (world) => {
  const words = suite(world, { z: ["sleep 0.3; echo made > ../shared", ""], a: ["cat ../shared", "made\n"] });
  expect(await statuses(words)).toEqual({ a: "ok", z: "ok" });
  const meeting = (own, other) => [`touch ../${own}.here; until [ -e ../${other}.here ]; do sleep 0.1; done`, ""];
  for (const helper of [false, true]) {
    const parallel = suite(world, { a: meeting("a", "b"), b: meeting("b", "a") }, { helper, at: `with-${helper}` });
    expect(await statuses(parallel, "--test-threads", "2", "--timeout", "60")).toEqual({ a: "ok", b: "ok" });
  }
});

scenario(standIn, "a script has its runner's variables, and may leave a server for a later test", async (world) => {
  const { stdout: shell } = await world.box.run("sh", "-c", "command -v sh");
  const words = suite(world, {
    a: ["(until [ -e ../asked ]; do sleep 0.1; done; echo answer > ../answered) > /dev/null &", ""],
    b: ["touch ../asked; until [ -s ../answered ]; do sleep 0.1; done; cat ../answered", "answer\n"],
    c: ['printf %s "$ODD"; echo; command -v sh', `it's\n$odd\n${shell}`],
  });
  const odd = words.with({ env: { ODD: "it's\n$odd" } });
  expect(await statuses(odd, "--timeout", "60")).toEqual({ a: "ok", b: "ok", c: "ok" });
});

scenario(standIn, "the helper's tests are selected exactly, and a list or a watch leaves no trace", async (world) => {
  const words = suite(world, { "t/one": passing, "t/one2": failing }, { helper: true });
  expect(await listed(words)).toEqual(["t/one", "t/one2"]);
  expect(words.exists("tests/failures")).toBe(false);
  expect(await statuses(words, "t/one")).toEqual({ "t/one": "ok" });
  expect(words.exists("tests/t/one2/ran")).toBe(false);

  words.write({ "tests/t/one/run": "echo same\n", "tests/t/one2/run": "echo new\n" });
  const watch = watching(words, ["test"]);
  expect(await watch.idle()).not.toContain("Changed");
  words.write("tests/t/one2/expected", "new\n");
  const round = await watch.idle();
  expect(round).toContain("2 passed, 0 failed");
  expect(round.match(/Changed/g)).toHaveLength(1);
});

scenario(standIn, "a golden test that runs alone streams, and Ctrl-C accepts nothing", async (world) => {
  const hung = ["trap 'echo stopped; exit 1' TERM; echo reached; sleep 1000 & : > waiting; wait", ""];
  const words = suite(world, { a: passing, b: failing, hung });
  const alone = words.spawn("test", "hung");
  await alone.waitFor("---- hung ----\nreached\n");
  await until(() => words.exists("tests/hung/waiting"));
  alone.kill("SIGINT");
  await alone.finished;

  words.remove("tests/hung/waiting");
  const running = words.spawn("test", "--accept", "--brief", "--test-threads", "1");
  await until(() => words.exists("tests/hung/waiting"));
  running.kill("SIGINT");
  const { status, stdout } = await running.finished;
  expect(status).toBe(130);
  expect(stdout).toMatch(/---- hung ----\nreached\nstopped\n\nok +a .*\nFAILED b .*\nFAILED hung .*interrupted\n/);
  expect(words.read("tests/b/expected")).toBe("old\n");
  expect(await listed(words, "--failed")).toEqual(["b", "hung"]);
});

scenario(standIn, "output beyond the limit fails its test, and is not accepted", async (world) => {
  const words = suite(world, { flood: ["yes | head -c 20000000", ""], quiet: passing });
  const { stdout } = await elba(words, "test", "--accept", "--brief");
  expect(stdout).toMatch(/^FAILED flood .*printed over 16 MB more .*\nok +quiet/m);
  expect(words.read("tests/flood/expected")).toBe("");
});

scenario(standIn, "a word selects the golden tests of the members of a workspace", async (world) => {
  suite(world, { parse: passing, print: failing }, { at: "top/words" });
  const top = world.box.project("top", {
    "elba.toml": '[workspace]\nwords = "words"\nother = "other"\n',
    "other/other.ipkg": "package other\n",
  });
  expect(await statuses(top, "--workspace", "pars")).toEqual({ "runtests parse": "ok" });
});
