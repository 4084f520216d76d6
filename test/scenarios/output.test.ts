/**
 * Pins all that the main commands print. Each test is one session at a terminal, and its transcript is a file in
 * `output/`. After a change that is meant, `npx vitest run -u test/scenarios/output.test.ts` rewrites those files.
 */
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { library, packageIndex } from "../support/index";
import { bin, lib, printing, program, scenario, standIn, suite, valueModule } from "./world";

/** These replace what differs from one run or one machine to the next. The sandbox has already replaced its path. */
const filters = [
  [/\belba-test-\w+/g, "[SANDBOX]"],
  [/\b[0-9a-f]{7,64}\b/g, "[HASH]"],
  [/\b(?:\d+ min )?\d+(?:\.\d+)? m?s\b/g, "[TIME]"],
  [/\b\d+(?:\.\d+)? (?:B|[KMG]iB)\b/g, "[SIZE]"],
  [/\d+ items? from meta\//g, "[COUNT] items from meta/"],
  // Downloads run side by side, and `gc` lists by the time of last use, so those lines come in any order.
  [/(?:^ *(?:Fetching|Would remove) .*\n)+/gm, (lines) => lines.split(/^/m).sort().join("")],
];

class Transcript {
  entries = [];

  /** Runs a command line through the bundle. One job at a time keeps the order of the lines fixed. */
  async elba(directory, line) {
    const { status, stdout, stderr } = await directory.with({ env: { ELBA_JOBS: "1" } }).elba(...line.split(" "));
    const streams = Object.entries({ stdout, stderr }).filter(([, text]) => text !== "");
    const printed = streams.map(([name, text]) => `--- ${name}\n${text}`).join("");
    this.entries.push(`$ elba ${line}\n${printed}--- status ${status}\n`);
  }

  show(directory, path) {
    this.entries.push(`$ cat ${path}\n${directory.read(path)}`);
  }

  async matches(name) {
    const text = filters.reduce((all, [pattern, label]) => all.replace(pattern, label), this.entries.join("\n"));
    await expect(text).toMatchFileSnapshot(`output/${name}.txt`);
  }
}

/** Fills the default index. `demo/json` needs `demo/text`. */
function publishLibraries(box) {
  const index = packageIndex(box.index);
  index.add("demo/text", "1.0.0", { files: { "src/Text.idr": valueModule("Text", '"text"') } });
  index.add("demo/json", "1.0.0", {
    dependencies: { "demo/text": "^1.0" },
    files: { "src/Json.idr": valueModule("Json", '"json and " ++ text', ["Text"]) },
  });
  return index;
}

function application({ box, toml }, targets = "") {
  publishLibraries(box);
  return box.project("app", {
    "elba.toml": toml("demo/app", lib("Greeting") + bin("app") + targets, { "demo/json": "1.0" }),
    "src/Greeting.idr": valueModule("Greeting", '"hello, " ++ json', ["Json"]),
    "src/Main.idr": printing("greeting", ["Greeting"]),
  });
}

scenario(standIn, "what new and init print", async ({ box }) => {
  const session = new Transcript();
  await session.elba(box, "new demo/app");
  session.show(box, "app/elba.toml");
  await session.elba(box, "new demo/json --lib --vcs none");
  await session.elba(box, "new demo/app");
  await session.elba(box, "new app");
  await session.elba(box.project("empty"), "init demo/empty");
  const old = box.project("old", {
    "old.ipkg": "package old\nversion = 0.2\nmodules = Old\n",
    "Old.idr": "module Old\n",
  });
  await session.elba(old, "init");
  session.show(old, "elba.toml");
  await session.matches("new");
});

scenario(standIn, "what the commands for dependencies print", async ({ box, toml }) => {
  const session = new Transcript();
  const index = publishLibraries(box);
  box.project("near", library("demo/near"));
  const far = gitRepository(library("demo/far"), { path: box.file("far") });
  const app = box.project("app", { "elba.toml": toml("demo/app", "") });
  for (const line of ["add demo/json", "add --path ../near --dev", "add --git ../far", "fetch", "tree"]) {
    await session.elba(app, line);
  }
  session.show(app, "elba.toml");
  session.show(app, "elba.lock");

  index.add("demo/text", "1.1.0");
  index.add("demo/json", "2.0.0");
  far.commit();
  for (const line of ["why demo/text", "outdated", "info demo/json", "search demo", "search nothing"]) {
    await session.elba(app, line);
  }
  for (const line of ["update --dry-run", "update demo/text", "update", "update", "remove demo/json", "tree --json"]) {
    await session.elba(app, line);
  }
  await session.matches("dependencies");
});

scenario(standIn, "what build, check, run and test print", async (world) => {
  const session = new Transcript();
  const app = application(world, suite("passing", "tests/Passing.idr") + suite("failing", "tests/Failing.idr"));
  app.write("tests/Passing.idr", printing('"all is well"'));
  app.write("tests/Failing.idr", program(['putStrLn "something is wrong"', "exitFailure"], ["System"]));
  for (const line of ["check", "build", "build", "run"]) await session.elba(app, line);
  app.write("src/Greeting.idr", valueModule("Greeting", '"goodbye"'));
  for (const line of ["build --explain", "run --quiet", "test passing", "test --test-threads 1"]) {
    await session.elba(app, line);
  }
  app.write("src/Greeting.idr", valueModule("Greeting", "nonsense"));
  await session.elba(app, "build");
  await session.matches("build");
});

scenario(standIn, "what install, package, uninstall, gc and clean print", async (world) => {
  const session = new Transcript();
  const app = application(world);
  for (const line of ["install", "install", "install --list", "uninstall demo/app", "install --list"]) {
    await session.elba(app, line);
  }
  for (const line of ["package --list", "package", "gc", "gc --max-size 0 --dry-run", "clean --target", "clean"]) {
    await session.elba(app, line);
  }
  await session.matches("install");
});

scenario(standIn, "what common mistakes print", async (world) => {
  const session = new Transcript();
  const { box, toml } = world;
  const app = application(world);
  for (const line of ["build", "biuld", "build --jbos 2", "why", "yank demo/json --version 1.0.0"]) {
    await session.elba(box, line);
  }
  for (const line of ["add demo/jsno", "remove demo/text", "run --bin ap", "fetch --locked"]) {
    await session.elba(app, line);
  }
  const manifests = [
    toml("demo/app", "[dependencies"),
    toml("demo/app", 'licnese = "MIT"'),
    toml("demo/app", "", { "demo/json": "1.x" }),
    toml("demo/app", "", { "demo/json": "3.0" }),
    toml("demo/app", "", { "demo/near": { path: "../near" } }),
  ];
  for (const text of manifests) {
    app.write("elba.toml", text);
    await session.elba(app, "fetch");
  }
  await session.matches("mistakes");
});

scenario(standIn, "what the help prints", async ({ box }) => {
  const session = new Transcript();
  // The overview lists each `elba-NAME` program on the PATH.
  const alone = box.with({ path: box.file("tools") });
  for (const line of ["--help", "build --help", "help add", "cache --help"]) await session.elba(alone, line);
  await session.matches("help");
});
