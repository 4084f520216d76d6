import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { InputTracker } from "../../src/system/fs/input-tracker";
import { gitRepository } from "../support/git";
import { bin, elba, fails, idris2, output, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

const suiteOf = (name) => `package ${name}\ndepends = words\nmain = Main\nexecutable = ${name}\n`;

scenario(idris2, "an untouched checkout builds, and its suite's own compiler sees the package", async ({ box }) => {
  const golden = 'ignore (system "cd golden && idris2 -p words --no-banner --exec main Case.idr")';
  const files = {
    "words.ipkg": 'package words\nversion = 1.2\nsourcedir = "src"\ndepends = contrib\nmodules = Greeting\n',
    "src/Greeting.idr": valueModule("Greeting", 'dropLast 1 "hello!"', ["Data.String.Extra"]),
    "tests/tests.ipkg": suiteOf("usual"),
    "tests/Main.idr": program(golden, ["System"]),
    "tests/golden/Case.idr": printing('"golden " ++ greeting', ["Greeting"]),
    "checks/checks.ipkg": suiteOf("named"),
    "checks/Main.idr": printing('"named " ++ greeting', ["Greeting"]),
  };
  const words = box.project("words", files);
  await succeeds(words.with({ cwd: "src" }), "build");
  expect(readdirSync(words.path)).toEqual(["checks", "elba.lock", "src", "target", "tests", "words.ipkg"]);

  expect((await succeeds(words, "test")).stdout).toMatch(/golden hello\n[^]*ok +usual/);
  words.write(
    "pack.toml",
    '[custom.all.words]\ntype = "local"\npath = "."\nipkg = "words.ipkg"\ntest = "checks/checks.ipkg"\n',
  );
  expect((await succeeds(words, "test")).stdout).toMatch(/named hello\n[^]*ok +named.*\n1 passed/);
  expect(words.read("words.ipkg")).toBe(files["words.ipkg"]);
});

scenario(idris2, "a fetched `.ipkg` package keeps its sources and metadata for editors", async ({ box, toml }) => {
  const remote = gitRepository({
    "packages/deep/words.ipkg": 'package words\nsourcedir = "../../shared"\nmodules = Data.Greeting\n',
    "shared/Data/Greeting.idr": valueModule("Data.Greeting", '"hello"'),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { words: { git: remote.url, ipkg: "packages/deep/words.ipkg" } }),
    "src/Main.idr": printing("greeting", ["Data.Greeting"]),
  });
  expect(await output(app)).toBe("hello");
  const cached = new InputTracker()
    .walk(`${box.cache}/build`)
    .flatMap((path) => /files\/(?:\d+\/)?(.*)/.exec(path)?.[1] ?? []);
  expect(cached.sort()).toEqual(["Data/Greeting.idr", "Data/Greeting.ttc", "Data/Greeting.ttm", "words.ipkg"]);
});

scenario(
  standIn,
  "a source directory above the package never takes a job outside its own directory",
  async ({ box }) => {
    const app = box.project("a/b/c", { "app.ipkg": 'package app\nsourcedir = "../../../sources"\nmodules = Far\n' });
    box.write("sources/Far.idr", "module Far\n");
    await succeeds(app, "build");
    expect(readdirSync(`${box.cache}/tmp`)).toEqual([]);
  },
);

scenario(standIn, "two `.ipkg` files of one directory do not disturb each other", async ({ box, compiler }) => {
  const app = box.project("app", {
    "one.ipkg": 'package one\nsourcedir = "one"\nmain = Main\nexecutable = app\n',
    "two.ipkg": 'package two\nsourcedir = "two"\nmain = Main\nexecutable = app\n',
    "one/Main.idr": printing('"one"'),
    "two/Main.idr": printing('"two"'),
  });
  for (const name of ["one", "two", "one"]) {
    expect(await app.elba("run", "--ipkg", `${name}.ipkg`)).toMatchObject({ status: 0, stdout: `${name}\n` });
  }
  expect(compiler.take().jobs).toHaveLength(2);
});

scenario(standIn, "an edit to the `.ipkg` of a path dependency takes effect", async ({ box, toml }) => {
  const ipkg = (directory, version = "1.0") =>
    `package words\nversion = ${version}\nsourcedir = "${directory}"\nmodules = Word\n`;
  box.project("words", {
    "words.ipkg": ipkg("old"),
    "old/Word.idr": valueModule("Word", '"old"'),
    "new/Word.idr": valueModule("Word", '"new"'),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { words: { path: "../words" } }),
    "src/Main.idr": printing("word", ["Word"]),
  });
  expect(await output(app)).toBe("old");
  app.write("../words/words.ipkg", ipkg("new", "2.0"));
  expect(await output(app)).toBe("new");
  app.write("../words/words.ipkg", "package words\n");
  expect(await fails(app, "build")).toContain("Module Word not found");
});

scenario(["idris1"], "the functions under `tests` run, and a failure is elba's", async ({ box }) => {
  const app = box.project("app", {
    "app.ipkg": "package app\nsourcedir = src\npkgs = contrib\nmodules = Checks\ntests = Checks.good, Checks.bad\n",
    "src/Checks.idr": `${program('putStrLn "good ran"', ["System"], "Checks", "good")}\nexport\nbad : IO ()\nbad = exit 3\n`,
  });
  const { status, stdout } = await elba(app, "test");
  expect(stdout).toMatch(/good ran[^]*exited with status 3/);
  expect(status).toBe(1);
});

scenario(idris2, "`--workspace` builds each local entry of `pack.toml`, with its backend", async ({ box }) => {
  const entry = (name) => `[custom.all.${name}]\ntype = "local"\npath = "${name}"\nipkg = "${name}.ipkg"\n`;
  const checkout = box.project("checkout", {
    "pack.toml": `[idris2]\ncodegen = "node"\n${entry("words")}${entry("app")}`,
    "words/words.ipkg": "package words\nmodules = Greeting\n",
    "words/Greeting.idr": valueModule("Greeting", '"hello"'),
    "app/app.ipkg": suiteOf("app"),
    "app/Main.idr": printing("greeting", ["Greeting"]),
  });
  await succeeds(checkout, "build", "--workspace");
  expect(checkout.exists("words/elba.lock")).toBe(true);
  expect(readdirSync(checkout.file("app/target/bin"))).toEqual(["app"]);
  expect((await checkout.elba("run", "-p", "app")).stdout).toBe("hello\n");
});
