/** Golden suites, written as real ones are: a runner starts a `run` script in each test's directory. */
import { dirname } from "node:path";
import { expect } from "vitest";
import { listFiles } from "../../src/system/fs/files";
import { readPage } from "../support/book";
import { watching } from "../support/watching";
import { elba, idris2, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

const runnerIpkg = "package runtests\ndepends = contrib, test\nmain = Main\nexecutable = runtests\n";
const programIpkg = (name, depends = "base") =>
  `package ${name}\ndepends = ${depends}\nmain = Main\nexecutable = ${name}\n`;
const localEntry = (name, path) => `[custom.all.${name}]\ntype = "local"\npath = "${path}"\nipkg = "${name}.ipkg"\n`;

const library = {
  "words.ipkg": 'package words\nsourcedir = "src"\nmodules = Greeting\n',
  "src/Greeting.idr": valueModule("Greeting", '"hello"'),
};
const application = {
  "app.ipkg": `${programIpkg("app")}sourcedir = "src"\n`,
  "src/Main.idr": printing('"from app"'),
};

/** This runner takes no argument, like that of `golden-runner-helper`, and shows what its one test prints. */
const scriptSuite = (script) => ({
  "tests/tests.ipkg": runnerIpkg,
  "tests/Main.idr": program('ignore (system "cd one && sh ./run")', ["System"]),
  "tests/one/run": `${script}\n`,
});

/** The stand-in has no `Test.Golden`, so this runner always prints the usage, after the arguments that it got. */
const usageSuite = (script) => ({
  ...scriptSuite(script),
  "tests/Main.idr": program(
    ["args <- getArgs", "putStrLn (unwords (drop 1 args))", 'putStrLn "Usage: runtests <path> [--timing]"'],
    ["System", "Data.List", "Data.String"],
  ),
});

scenario(["idris2"], "a `Test.Golden` runner tests the package's binary, wherever it is", async ({ box }) => {
  const app = box.project("my app", {
    ...application,
    "tests/tests.ipkg": runnerIpkg,
    "tests/Main.idr": program('runner [MkTestPool "all" [] Nothing ["right", "wrong"]]', ["Test.Golden"]),
    "tests/right/run": "$1\n",
    "tests/right/expected": "from app\n",
    "tests/wrong/run": "$1\n",
    "tests/wrong/expected": "something else\n",
  });
  expect(await elba(app, "test")).toMatchObject({ status: 1, stdout: expect.stringContaining("1/2 tests successful") });
  expect((await succeeds(app, "test", "--arg=--only", "--arg=right")).stdout).toContain("1/1 tests successful");
  expect((await succeeds(app, "test", "--arg=--only", "--arg=other")).stderr).toContain("ran none of its golden tests");
});

for (const directory of ["words", "my words"]) {
  scenario(
    ["idris2"],
    `a function called \`idris2\` that wraps \`$1\` reaches the compiler, in "${directory}"`,
    async ({ box }) => {
      const words = box.project(directory, {
        ...library,
        "tests/tests.ipkg": runnerIpkg,
        "tests/Main.idr": program('runner [MkTestPool "all" [] Nothing ["one"]]', ["Test.Golden"]),
        // The function refuses to be entered twice, so that a mistake fails the test and not the machine.
        "tests/utils.sh": 'compiler="$1"\nidris2() { [ -z "$inside" ] && inside=1 && $compiler "$@"; }\n',
        "tests/one/run": ". ../utils.sh\nidris2 --version | cut -c1-7\n",
        "tests/one/expected": "Idris 2\n",
      });
      expect((await succeeds(words, "test")).stdout).toContain("1/1 tests successful");
    },
  );
}

const guideBlocks = readPage("book/guides/tests.md").blocks;
const guideFiles = guideBlocks.flatMap(({ info, code }) =>
  info.includes(" title=") ? [[info.split(" title=")[1], code]] : [],
);
const goldenStart = guideFiles.findIndex(([name]) => name === "hello.ipkg");
const guideExample = Object.fromEntries(guideFiles.slice(goldenStart));

scenario(["idris2"], "the plain test and the property of the guide pass, and fail after a mistake", async ({ box }) => {
  const runs = box.project("runs", Object.fromEntries(guideFiles.slice(0, goldenStart)));
  expect((await succeeds(runs, "test")).stdout).toMatch(/^ok +Examples .*\nok +Roundtrip .*\n2 passed/m);
  runs.write("src/Runs.idr", runs.read("src/Runs.idr").replace("(S n, d)", "(n, d)"));
  expect((await elba(runs, "test")).stdout).toMatch(/does not undo encode for "aa"[^]*0 passed, 2 failed/);
});

scenario(["idris2"], "the golden test of the guide passes, fails as shown, and is accepted", async ({ box }) => {
  const app = box.project("hello", guideExample);
  for (const args of [["greet"], ["--arg", "--only", "--arg", "greeting"]]) {
    expect((await succeeds(app, "test", ...args)).stdout).toContain("1/1 tests successful");
  }
  app.write("src/Main.idr", app.read("src/Main.idr").replace("!", "."));
  const shown = guideBlocks.find(({ code }) => code.startsWith("---- greeting")).code;
  expect((await elba(app, "test")).stdout.replace(/\d+\.\d\d s/, "0.05 s")).toContain(shown);
  await succeeds(app, "test", "--accept");
  expect(app.read("tests/greeting/expected")).toBe("Hello.\n");
});

scenario(standIn, "the runner of the guide to tests is given the program that its test expects", async ({ box }) => {
  const app = box.project("hello", { ...guideExample, "tests/Main.idr": usageSuite("")["tests/Main.idr"] });
  const { stdout } = await elba(app, "test", "--arg", "--only", "--arg", "greeting");
  expect(stdout).toContain("[ROOT]/hello/target/bin/hello --only greeting\n");
  const printed = await app.run("sh", "tests/greeting/run", "target/bin/hello");
  expect(printed.stdout).toBe(app.read("tests/greeting/expected"));
});

scenario(idris2, "a script finds the current program where the compiler would have linked it", async ({ box }) => {
  const app = box.project("app", { ...application, ...scriptSuite("../../build/exec/app > printed") });
  await succeeds(app, "test");
  expect(app.read("tests/one/printed")).toBe("from app\n");
  app.write("src/Main.idr", printing('"edited"'));
  await succeeds(app, "test");
  expect(app.read("tests/one/printed")).toBe("edited\n");
});

scenario(standIn, "a failing runner's result says what elba passed it, unless the user chose", async ({ box }) => {
  const usage = 'putStrLn "Usage: runtests <path> [--timing]"';
  const words = box.project("words", {
    ...library,
    ...scriptSuite("$1 greet"),
    "tests/Main.idr": program(
      ["args <- getArgs", `if unwords (drop 1 args) == "" then ${usage} else exitFailure`],
      ["System", "Data.List", "Data.String"],
    ),
  });
  const { stdout } = await elba(words, "test");
  expect(stdout).toMatch(/^FAILED runtests .* elba passed `idris2` as the program under test, and `--arg/);
  expect((await elba(words, "test", "--arg", "mine")).stdout).toMatch(/^FAILED runtests .* status 1\n/);
});

scenario(standIn, "a watch sees the files of a golden test, and not what the test writes", async ({ box }) => {
  const words = box.project("words", {
    ...library,
    ...scriptSuite("mkdir -p build; cat expected data/input | tee output build/copy"),
    "tests/one/expected": "first\n",
    "tests/one/data/input": "second\n",
  });
  await succeeds(words, "test");
  const watch = watching(words, ["test"]);
  expect(await watch.idle()).not.toContain("Changed");
  for (const [file, text, printed] of [
    ["expected", "third\n", "third\nsecond\n"],
    ["data/input", "fourth\n", "third\nfourth\n"],
    ["run", "cat data/*\n", "----\nfourth\n"],
    ["data/more", "fifth\n", "fourth\nfifth\n"],
  ]) {
    words.write(`tests/one/${file}`, text);
    const round = await watch.idle();
    expect(round).toContain(printed);
    expect(round.match(/Changed/g)).toHaveLength(1);
  }
});

scenario(standIn, "a runner that prints its usage gets the program under test, and never passes", async ({ box }) => {
  const words = box.project("words", { ...library, ...usageSuite("$1 Case.idr") });
  expect(await elba(words, "test", "--arg=--timing")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^idris2 --timing\n[^]*printed its usage and ran no tests/m),
  });

  const app = box.project("app", { ...application, ...usageSuite("$1 input") });
  expect((await elba(app, "test")).stdout).toContain("\n[ROOT]/app/target/bin/app\n");
  expect((await elba(app, "test", "--arg=mine")).stdout).toContain("\nmine\n");
  app.write("tests/one/run", "$1 --no-banner Case.idr\n");
  expect((await elba(app, "test")).stdout).toContain("\nidris2\n");
});

scenario(standIn, "a runner fails and says what to pass if several binaries could be meant", async ({ box, toml }) => {
  const binaries = ["one", "two"].map((name) => `[[targets.bin]]\nname = "${name}"\nmain = "Main"\n`);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", binaries.join("")),
    "src/Main.idr": printing('"app"'),
    ...usageSuite("$1 input"),
  });
  const { status, stdout } = await elba(app, "test");
  expect(status).toBe(1);
  expect(stdout).toMatch(/`--arg idris2`, or after `elba build`, `--arg \S+bin\/one` or `--arg \S+bin\/two`/);

  // With the bare name as `$1`, this function would call itself.
  app.write("tests/one/run", 'program=$1\nidris2() { $program "$@"; }\nidris2 input\n');
  expect((await elba(app, "test")).stdout).toMatch(/first: `--arg (\S+\/idris2|'env idris2')`, or after/);
});

scenario(idris2, "pack's commands use the locked graph, with what only one test depends on", async ({ box }) => {
  const script = [
    "pack -q install-deps case.ipkg && idris2 --no-banner --find-ipkg --exec main Main.idr",
    "pack run case.ipkg first",
    "pack exec Main.idr second",
    "rm -rf build; pack build; build/exec/case third",
  ];
  const words = box.project("words", {
    ...library,
    ...scriptSuite(script.join("\n")),
    "pack.toml": localEntry("words", ".") + localEntry("extra", "extra"),
    "extra/extra.ipkg": "package extra\nmodules = Extra\n",
    "extra/Extra.idr": valueModule("Extra", '"!"'),
    "tests/one/case.ipkg": programIpkg("case", "words, extra"),
    "tests/one/Main.idr": program(
      ["args <- getArgs", "putStrLn (greeting ++ extra ++ unwords (drop 1 args))"],
      ["Greeting", "Extra", "System", "Data.List", "Data.String"],
    ),
  });
  const { stdout } = await succeeds(words, "test");
  expect(stdout).toMatch(/^hello!.*\nhello!first\nhello!second\n\[ info \] Building: case\n\[ build \] 1\/1: Build/m);
  expect(stdout).toContain("\nhello!third\n");
  expect(words.read("elba.lock")).toContain('"extra"');
  await succeeds(words, "fetch", "--locked");
});

scenario(standIn, "pack's commands use the backend that `pack.toml` sets", async ({ box }) => {
  const words = box.project("words", {
    ...library,
    ...scriptSuite("pack -q build case.ipkg && node build/exec/case"),
    "pack.toml": '[idris2]\ncodegen = "node"\n',
    "tests/one/case.ipkg": programIpkg("case"),
    "tests/one/Main.idr": printing('"on node"'),
  });
  expect((await succeeds(words, "test")).stdout).toContain("\non node\n");
});

scenario(standIn, "`pack run NAME` runs the package's own program", async ({ box }) => {
  const app = box.project("app", { ...application, ...scriptSuite("pack -q install-deps app && pack run app") });
  expect((await succeeds(app, "test")).stdout).toContain("\nfrom app\n");
});

scenario(standIn, "`pack exec` does not run an earlier program after an error", async ({ box }) => {
  const words = box.project("words", {
    ...library,
    ...scriptSuite('pack exec Main.idr; pack exec Absent.idr || echo "status $?"'),
    "tests/one/case.ipkg": "package case\n",
    "tests/one/Main.idr": printing('"linked"'),
  });
  const { stdout } = await succeeds(words, "test");
  expect(stdout.match(/^linked$/gm)).toHaveLength(1);
  expect(stdout).toContain("status 1");
});

scenario(standIn, "other uses of pack are refused by name, unless the setting leaves pack alone", async ({ box }) => {
  const script = 'pack switch latest || echo "status $?"\npack -p old build\npack install absent\npack run katla';
  const words = box.project("words", { ...library, ...scriptSuite(script) });
  const { stdout } = await succeeds(words, "test");
  expect(stdout).toContain("status 1");
  expect(stdout).toContain("elba does not answer `pack switch` in a test");
  expect(stdout).toContain("elba does not answer pack's option `-p` in a test");
  expect(stdout).toContain("`absent`, which is not in the project's locked graph");
  expect(stdout).toContain("elba does not answer `pack run katla` in a test");

  words.write(".elba/config", "[test]\nemulate_pack = false\n");
  words.write("tests/one/case.ipkg", "package case\ndepends = absent\n");
  words.write("tests/one/run", 'echo "[$ELBA_PACK_PROJECT]"; command -v pack || true\n');
  const plain = await succeeds(words, "test");
  expect(plain.stdout).toContain("\n[]\n");
  expect(plain.stdout).not.toContain("bin/pack/pack");
});

/** Nothing is cached behind a wrapper, which is what the tests' compiler normally has. */
const withoutWrapper = (box, compiler) => ({ path: [dirname(compiler.executable), box.env.PATH] });

scenario(idris2, "pack compiles a test again only if the compiler could make something else", async (world) => {
  const { box, compiler } = world;
  const words = box
    .project("words", {
      ...library,
      ...scriptSuite("rm -rf build; pack build case.ipkg; build/exec/case; pack build case.ipkg; echo end"),
      "tests/one/case.ipkg": programIpkg("case", "words"),
      "tests/one/Main.idr": printing("greeting", ["Greeting"]),
    })
    .with(withoutWrapper(box, compiler));
  // The compiler makes a new file each time, and a copy from the cache has the marker.
  const cached = () => listFiles(words.file("target/.elba/pack")).find((path) => path.endsWith("/build/exec/case"));
  const mark = () => words.write(`target/.elba/pack/${cached()}.marker`, "");
  async function run() {
    const printed = /^\[ info[^]*^end$/m.exec((await succeeds(words, "test")).stdout)[0];
    return { printed, isReused: words.exists("tests/one/build/exec/case.marker") };
  }
  const first = await run();
  expect(first.printed).toMatch(/1\/1: Building Main .*\n(\[.*\n)*hello\n/);
  mark();
  expect(await run()).toEqual({ printed: first.printed, isReused: true });

  words.write("src/Greeting.idr", valueModule("Greeting", '"edited"'));
  expect(await run()).toEqual({ printed: first.printed.replace("hello", "edited"), isReused: false });
  mark();
  words.write("tests/one/Main.idr", printing('greeting ++ "!"', ["Greeting"]));
  expect(await run()).toEqual({ printed: first.printed.replace("hello", "edited!"), isReused: false });
});

scenario(standIn, "pack always compiles a test whose package has a hook", async ({ box, compiler }) => {
  const words = box
    .project("words", {
      ...library,
      ...scriptSuite("rm -rf build; pack build case.ipkg"),
      "tests/one/case.ipkg": `${programIpkg("case")}prebuild = "echo ran >> ../../hook.log"\n`,
      "tests/one/Main.idr": printing('""'),
    })
    .with(withoutWrapper(box, compiler));
  await succeeds(words, "test");
  await succeeds(words, "test");
  expect(words.read("hook.log")).toBe("ran\nran\n");
});
