/** One language server serves every package of a checkout. The compiler's `--find-ipkg` opens a file as it does. */
import { delimiter } from "node:path";
import { expect } from "vitest";
import { section } from "../support/index";
import { fails, idris2, lib, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

const entry = (name, path) => section(`custom.all.${name}`, { type: "local", path, ipkg: `${name}.ipkg` });

/** Returns the files of a library in `directory`, whose one module uses the modules of its dependencies. */
function library(directory, name, depends: string[] = []) {
  const moduleOf = (word) => word[0].toUpperCase() + word.slice(1);
  const module = moduleOf(name);
  const fields = `depends = ${["base", ...depends].join(", ")}\nsourcedir = "src"\nmodules = ${module}\n`;
  return {
    [`${directory}/${name}.ipkg`]: `package ${name}\n${fields}`,
    [`${directory}/src/${module}.idr`]: valueModule(module, ['""', ...depends].join(" ++ "), depends.map(moduleOf)),
  };
}

/** Starts in `directory`, as the editor does, and opens a file of the package in `place`. Returns elba's messages. */
async function opens(directory, place, file) {
  const script = `cd '${place}' && idris2 --find-ipkg --check '${file}'`;
  const { status, stdout, stderr } = await directory.elba("exec", "--quiet", "--anywhere", "sh", "-c", script);
  expect(stdout, stderr).not.toMatch(/error|not found/i);
  expect(status, stderr).toBe(0);
  expect(stdout).toContain("Building");
  return stderr;
}

const variables = async (directory, ...options) =>
  JSON.parse((await succeeds(directory, "env", "--json", ...options)).stdout);

scenario(idris2, "the top of a checkout serves its packages and what only one of them needs", async ({ box }) => {
  box.write(library("outside", "outside"));
  const top = box.project("top", {
    "pack.toml": entry("core", "core") + entry("guide", "docs") + entry("outside", "../outside"),
    ...library("core", "core"),
    ...library("docs", "guide", ["core", "outside"]),
  });
  expect(await opens(top, "docs", "src/Guide.idr")).toBe("");
  expect(box.exists("outside/elba.lock")).toBe(false);
});

scenario(standIn, "a package that nothing lists is served, and is not resolved without need", async ({ box }) => {
  const top = box.project("top", {
    ".git/HEAD": "",
    ...library(".", "core"),
    ...library("examples/one", "one", ["core"]),
    "tests/fixture/broken.ipkg": "nonsense",
    "submodule/.git": "",
    "submodule/other.ipkg": "package other\ndepends = unknown\n",
  });
  expect(await opens(top, "examples/one", "src/One.idr")).toBe("");
  expect(["elba.lock", "target"].filter((name) => top.exists(`examples/one/${name}`))).toEqual([]);
  expect((await variables(top, "--ipkg", "core.ipkg")).IDRIS2_PATH).not.toContain("target/lib");
});

scenario(standIn, "two .ipkg files, a workspace and a suite's directory are all places to start", async (world) => {
  const { box, toml } = world;
  const two = box.project("two", { ...library(".", "core"), ...library(".", "extra", ["core"]) });
  expect((await variables(two)).IDRIS2_PATH).toContain("two/target/ipkg/core/lib");
  const listed = box.project("listed", { "pack.toml": entry("core", "core"), ...library("core", "core") });
  expect((await variables(listed, "--anywhere", "--lib", "-p", "core")).IDRIS2_PATH).toContain("core/target/lib");

  const workspace = box.project("workspace", {
    "elba.toml": section("workspace", { "demo/leaf": "leaf" }),
    "leaf/elba.toml": toml("demo/leaf", lib("Leaf")),
    "leaf/src/Leaf.idr": valueModule("Leaf", '"leaf"'),
    ...library("docs", "guide", ["leaf"]),
  });
  await opens(workspace, "docs", "src/Guide.idr");

  const tested = box.project("tested", {
    ...library(".", "core"),
    "test/test.ipkg": "package core-test\ndepends = core\nmain = Main\nexecutable = runtests\n",
    "test/Main.idr": printing("core", ["Core"]),
  });
  await opens(tested.with({ cwd: "test" }), ".", "Main.idr");
});

scenario(standIn, "a broken package of the checkout never keeps the server from starting", async ({ box }) => {
  box.write(library("outside", "outside"));
  const top = box.project("top", {
    "pack.toml": entry("core", "core") + entry("guide", "docs") + entry("outside", "../outside"),
    ...library("core", "core"),
    ...library("docs", "guide", ["core", "outside"]),
    ...library("lost", "lost", ["unknown"]),
    "garbled/garbled.ipkg": "nonsense",
    "core/src/Core.idr": valueModule("Core", "nonsense"),
    "docs/src/Intro.idr": valueModule("Intro", "outside", ["Outside"]),
  });
  expect(await opens(top.with({ cwd: "docs" }), ".", "src/Intro.idr")).toContain("may not find all of `core`");
  const { stderr } = await succeeds(top, "env");
  expect(stderr).toMatch(/a package is left out: [^]*garbled\.ipkg/);
  expect(stderr).toContain("`lost` is left out: there is no package `unknown`");
  expect(await fails(top.with({ cwd: "lost" }), "env")).toContain("there is no package `unknown`");
});

scenario(standIn, "a home directory that is kept in git is no checkout", async ({ box }) => {
  const home = box.project("home", { ".git/HEAD": "", ...library("code", "lost", ["unknown"]) });
  expect((await succeeds(home, "env", "--anywhere")).stderr).toBe("");
  expect(home.exists("code/target")).toBe(false);
});

scenario(standIn, "the first source on the server's path is the file that the user edits", async ({ box }) => {
  box.write(library("leaf", "leaf"));
  const core = box.project("core", {
    "pack.toml": entry("leaf", "../leaf"),
    ...library(".", "core", ["leaf"]),
    "test/test.ipkg": "package core-test\ndepends = core\nmain = Main\nexecutable = runtests\n",
    "test/Main.idr": printing("core", ["Core"]),
  });
  const searched = (await variables(core)).IDRIS2_PATH.replaceAll("[ROOT]", box.root).split(delimiter).reverse();
  const find = (file) => searched.find((directory) => box.exists(`${directory}/${file}`));
  expect([find("Core.idr"), find("Leaf.idr")]).toEqual([core.file("src"), box.file("leaf/src")]);
});

scenario(idris2, "a dependency without modules is found", async ({ box }) => {
  box.write("bundle/bundle.ipkg", "package bundle\nversion = 0.1.0\n");
  const app = box.project("app", {
    "pack.toml": entry("bundle", "../bundle"),
    "app.ipkg": "package app\ndepends = bundle >= 0.1\nmodules = App\n",
    "App.idr": "module App\n",
  });
  await opens(app, ".", "App.idr");
});

scenario(standIn, "a server that pack installed sees the project, however it is started", async ({ box }) => {
  box.write(library("leaf", "leaf"));
  const app = box.project("app", { "pack.toml": entry("leaf", "../leaf"), ...library(".", "app", ["leaf"]) });
  const server = box.tool("server", 'echo "$@"; ls "${IDRIS2_PACKAGE_PATH##*:}"', box.file("store"));
  const pack = box.tool("pack", `[ "$1" = app-path ] && echo '${server}' || echo /nowhere`);
  const lines = [`server="$(${pack} app-path idris2-lsp)"`, `export IDRIS2_PACKAGE_PATH="$(${pack} package-path)"`];
  const launcher = box.tool("idris2-lsp", [...lines, '$server "$@"'].join("\n"));
  for (const command of [["idris2-lsp"], [launcher], ["sh", "-c", 'idris2-lsp "$0"']]) {
    expect(await app.elba("exec", ...command, "a word")).toMatchObject({ status: 0, stdout: "a word\nleaf-0\n" });
  }
});

scenario(standIn, "a server installed from a checkout follows its own entry, under any name", async ({ box }) => {
  const own = { type: "local", path: ".", ipkg: "server.ipkg", test: "check/check.ipkg" };
  const server = box.project("server", {
    "pack.toml": `${section("custom.all.my-fork", own)}packagePath = true\n`,
    "server.ipkg": "package server\nmain = Main\nexecutable = server\n",
    "Main.idr": program(
      ['path <- getEnv "IDRIS2_PACKAGE_PATH"', 'putStrLn (fromMaybe "" path)'],
      ["System", "Data.Maybe"],
    ),
  });
  expect(await fails(server, "test")).toContain("`check/check.ipkg` of `my-fork` does not exist");
  await succeeds(server, "install");
  const app = box.project("app", library(".", "app"));
  expect((await app.run(box.file("home/.elba/bin/server"))).stdout).toContain("[ROOT]/app/target/");
});

scenario(standIn, "nothing that elba prints before the IDE socket's port has a digit", async ({ box }) => {
  box.write(library("leaf", "leaf"));
  const app = box.project("app", {
    "pack.toml": `${entry("leaf", "../leaf")}[idris2]\nscheme = "chez"\n`,
    ...library(".", "app", ["leaf"]),
  });
  const start = ["exec", "--color", "sh", "-c", "echo 40000 >&2", "--ide-mode-socket"];
  const { stderr } = await app.elba(...start);
  expect(stderr).toContain("does not honour `idris２.scheme`");
  expect(stderr.match(/\d+/g)).toEqual(["40000"]);

  box.write("leaf/src/Leaf.idr", valueModule("Leaf", "nonsense"));
  for (const words of [start, ["repl", "--ide-mode-socket"], ["repl", "--ide-mode-socket", "--j0bs"]]) {
    const failure = await app.elba(...words);
    expect(failure.stderr).toContain("error");
    expect(failure.stdout + failure.stderr).not.toMatch(/\d/);
  }
  expect(await fails(app, "exec", "--quiet", "true")).toMatch(/\d/);
});
