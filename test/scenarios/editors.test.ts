import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { findExecutable } from "../../src/system/process/environment";
import { section } from "../support/index";
import { bin, fails, idris2, lib, printing, scenario, standIn, succeeds, suite, valueModule } from "./world";

/** `app` has a library over `mid` over `leaf`, and a test that also uses the dev-dependency `kit`. */
function layered({ box, toml }, directory = "app") {
  const library = (name, module, text, dependencies?) =>
    box.project(name, { "elba.toml": toml(`demo/${name}`, lib(module), dependencies), [`src/${module}.idr`]: text });
  library("leaf", "Leaf", valueModule("Leaf", '"leaf"'));
  library("mid", "Mid", valueModule("Mid", "leaf", ["Leaf"]), { "demo/leaf": { path: "../leaf" } });
  library("kit", "Kit", valueModule("Kit", '"kit"'));
  const targets =
    lib("Core") + suite("unit", "Check") + section("dev_dependencies", { "demo/kit": { path: "../kit" } });
  return box.project(directory, {
    "elba.toml": toml("demo/app", targets, { "demo/mid": { path: "../mid" } }),
    "src/Core.idr": valueModule("Core", "mid", ["Mid"]),
    "tests/Check.idr": printing("core ++ kit", ["Core", "Kit"]).replace("module Main", "module Check"),
  });
}

/** The compiler exits with 0 after some errors, so its words count too. */
async function expectChecks(directory, file) {
  const result = await directory.elba("exec", "--", "idris2", "--find-ipkg", "--check", file);
  expect(result.stdout, result.stderr).not.toMatch(/error|not found/i);
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining("Building") });
}

scenario(idris2, "each file is checked by the generated .ipkg that owns it, from any directory", async (world) => {
  const app = layered(world);
  await succeeds(app, "ipkg");
  await expectChecks(app.with({ cwd: "src" }), "Core.idr");
  await expectChecks(app.with({ cwd: "tests" }), "Check.idr");
  expect(readdirSync(app.path).sort()).toEqual(["demo-app.ipkg", "elba.lock", "elba.toml", "src", "target", "tests"]);
  expect(readdirSync(app.file("target/editor")).sort()).toEqual(["demo-app", "demo-app-part1"]);
  expect((await succeeds(app.with({ cwd: "tests" }), "tree")).stdout).toMatch(/^demo\/app/);

  const message = '((:load-file "src/Core.idr") 1)\n';
  const editor = app.with({ stdin: message.length.toString(16).padStart(6, "0") + message });
  const { stdout } = await editor.elba("exec", "idris2", "--find-ipkg", "--ide-mode");
  expect(stdout).toMatch(/^000018\(:protocol-version 2 1\)\n/);
  expect(stdout).toContain("(:return (:ok ()) 1)");
});

scenario(standIn, "exec keeps the directory, the streams and the status while the package is broken", async (world) => {
  const app = layered(world);
  app.write("src/Core.idr", valueModule("Core", "nonsense"));
  const inside = app.with({ cwd: "src", stdin: "input\n" });
  const result = await inside.elba("exec", "sh", "-c", 'pwd; cat; echo "$@"; exit 7', "sh", "--help", "--", "-v");
  expect(result).toMatchObject({ status: 7, stdout: "[ROOT]/app/src\ninput\n--help -- -v\n" });
  expect(result.stderr).toContain("may not find all of `demo/app`");
});

scenario(standIn, "a dev-dependency that does not compile is left out, and a dependency is an error", async (world) => {
  const app = layered(world);
  app.write("../kit/src/Kit.idr", valueModule("Kit", "nonsense"));
  expect((await succeeds(app, "env")).stderr).toContain("the dependencies of the tests are left out");
  app.write("../leaf/src/Leaf.idr", valueModule("Leaf", "nonsense"));
  expect(await fails(app, "exec", "true")).toContain("Leaf.idr");
});

scenario(idris2, "the printed environment makes a plain build succeed, whatever was set before", async (world) => {
  const app = layered(world, "an app's").with({ env: { IDRIS2_PATH: "/nowhere", IDRIS2_CG: "unknown" } });
  await succeeds(app, "ipkg");
  const variables = JSON.parse((await succeeds(app, "env", "--json")).stdout);
  expect(variables).toMatchObject({ IDRIS2_CG: null, IDRIS2_PATH: expect.not.stringContaining("nowhere") });
  for (const shell of ["sh", "fish"].filter((name) => findExecutable(name, app.env, app.path))) {
    const { stdout } = await succeeds(app, "env", "--shell", shell);
    app.write("variables", stdout.replaceAll("[ROOT]", app.root));
    app.remove("target/editor");
    const script = `${shell === "sh" ? "." : "source"} ./variables && idris2 --build demo-app.ipkg`;
    expect(await app.run(shell, "-c", script)).toMatchObject({ status: 0, stdout: expect.stringContaining("Core") });
  }
  expect((await succeeds(app, "env", "--shell", "powershell")).stdout).toMatch(/^\$env:IDRIS2_PATH = '.*an app''s/m);
});

scenario(standIn, "builds keep generated files current, and leave every other .ipkg alone", async (world) => {
  const app = layered(world);
  await succeeds(app, "build");
  expect(app.exists("demo-app.ipkg")).toBe(false);
  await succeeds(app, "ipkg");
  const forTests = app.read("tests/.elba.ipkg");
  expect(forTests).toMatch(/demo-app\s+, demo-mid\s+, demo-kit/);

  app.write("src/More.idr", valueModule("More", "nonsense"));
  app.write("elba.toml", app.read("elba.toml").replace('["Core"]', '["Core", "More"]'));
  await fails(app, "build");
  expect(app.read("demo-app.ipkg")).toContain("More");
  expect(app.read("tests/.elba.ipkg")).toBe(forTests);

  app.write("elba.toml", world.toml("demo/other", lib("More")));
  await fails(app, "build");
  expect(["demo-app.ipkg", "tests/.elba.ipkg", "demo-other.ipkg"].filter((file) => app.exists(file))).toEqual([
    "demo-other.ipkg",
  ]);

  const own = app.read("demo-other.ipkg").replace(/^-- Generated.*\n/m, "");
  app.write({ "demo-other.ipkg": own, "elba.toml": world.toml("demo/third", bin("app")) });
  app.write("src/Main.idr", printing('"hello"'));
  await succeeds(app, "build");
  expect(await fails(app, "ipkg")).toContain("elba did not write it");
  expect(readdirSync(app.path).filter((name) => name.endsWith(".ipkg"))).toEqual(["demo-other.ipkg"]);
  expect(app.read("demo-other.ipkg")).toBe(own);
});

scenario(idris2, "a hand-written .ipkg and its suite find their packages, and stay as they are", async (world) => {
  const ipkg = 'package core\ndepends = leaf\nsourcedir = "src"\nmodules = Core\n';
  world.box.project("leaf", {
    "leaf.ipkg": "package leaf\nmodules = Leaf\n",
    "Leaf.idr": valueModule("Leaf", '"leaf"'),
  });
  const core = world.box.project("core", {
    "core.ipkg": ipkg,
    "pack.toml": section("custom.all.leaf", { type: "local", path: "../leaf", ipkg: "leaf.ipkg" }),
    "src/Core.idr": valueModule("Core", "leaf", ["Leaf"]),
    "test/test.ipkg": "package core-test\ndepends = core\nmain = Main\nexecutable = runtests\n",
    "test/Main.idr": printing("core", ["Core"]),
  });
  await succeeds(core, "ipkg");
  await expectChecks(core, "src/Core.idr");
  const inSuite = await core.elba("exec", "sh", "-c", "cd test && idris2 --find-ipkg --check Main.idr");
  expect(inSuite).toMatchObject({ status: 0, stdout: expect.stringMatching(/^1\/1: Building Main \S+\n$/) });
  expect(core.read("core.ipkg")).toBe(ipkg);
});

scenario(standIn, "a suite may call an elba.toml package by its short name", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Core")),
    "src/Core.idr": valueModule("Core", '"core"'),
    "test/test.ipkg": "package app-test\ndepends = app\nmain = Main\nexecutable = runtests\n",
    "test/Main.idr": printing("core", ["Core"]),
  });
  const result = await app.elba("exec", "idris2", "--typecheck", "test/test.ipkg");
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining("Building Main") });
});

scenario(["idris1"], "Idris 1 builds the generated .ipkg, even from within its own environment", async (world) => {
  const app = layered(world);
  app.write("elba.toml", world.toml("demo/app", lib("Core"), { "demo/mid": { path: "../mid" } }));
  await succeeds(app, "ipkg");
  const outer = JSON.parse((await succeeds(app, "env", "--json")).stdout.replaceAll("[ROOT]", app.root));
  const result = await app.with({ env: outer }).elba("exec", "idris", "--build", "demo-app.ipkg");
  expect(result.status, result.stdout + result.stderr).toBe(0);
  expect(app.exists("src/Core.ibc")).toBe(true);
});
