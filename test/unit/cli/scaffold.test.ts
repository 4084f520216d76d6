import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { readManifest } from "../../../src/manifest/read";
import { libraryModule } from "../../../src/ops/new/scaffold-files";
import { inProcess } from "../../support/in-process";
import { sandbox } from "../../support/sandbox";

const elba = (directory, line) => inProcess(directory, [...line.split(" "), "--language", "idris2"]);
const read = (directory, path) => readManifest(directory.file(path), { role: "root", report: expect.unreachable });

test("`new` makes a program, a repository and a manifest that reads back", async () => {
  const box = sandbox();
  box.configure('[profile]\nname = \'A "B" \\C\'\nemail = "a@example.invalid"');
  expect(await elba(box, "new demo/app")).toEqual({
    status: 0,
    stdout: "",
    stderr: "     Created the program `demo/app` for Idris 2 in app\n",
  });
  expect(read(box, "app/elba.toml")).toMatchObject({
    name: "demo/app",
    language: "idris2",
    about: { authors: ['A "B" \\C <a@example.invalid>'] },
    programs: [
      { kind: "bin", name: "app" },
      { kind: "test", name: "Basic" },
    ],
  });
  expect(box.read("app/src/Main.idr")).toContain('putStrLn "Hello from demo/app!"');
  expect([box.read("app/.gitignore"), box.exists("app/.git/HEAD")]).toEqual(["target/\n", true]);
});

test("`new --lib --vcs none` makes a library and nothing of git's", async () => {
  const box = sandbox();
  await elba(box, "new my-group/json_parser --lib --vcs none");
  expect(readdirSync(box.file("json_parser")).sort()).toEqual(["elba.toml", "src", "tests"]);
  expect(read(box, "json_parser/elba.toml").library.modules).toEqual(["MyGroup.JsonParser"]);
  expect(box.read("json_parser/src/MyGroup/JsonParser.idr")).toMatch(/^module MyGroup.JsonParser\n/);
});

test.each([
  ["3d/2d", "Lib3d.Lib2d"],
  ["prelude/types", "LibPrelude.Types"],
  ["café/日本", "Cafe.Lib"],
  ["_/if", "Lib.If"],
])("the library %s has the module %s", (name, module) => {
  expect(libraryModule(name)).toBe(module);
});

test("a name without a group, and a directory that is taken, are refused", async () => {
  const box = sandbox({ "app/notes": "mine" });
  expect(await elba(box, "new app")).toMatchObject({ status: 2, stderr: expect.stringContaining("`elba new me/app`") });
  expect(await elba(box, "new demo/app")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("already exists"),
  });
  expect(await elba(box, "init")).toMatchObject({ status: 2, stderr: expect.stringContaining("needs a name") });
  expect(readdirSync(box.file("app"))).toEqual(["notes"]);
});

test("inside a repository no other is started, and git's inherited variables are ignored", async () => {
  const box = sandbox({ "repo/.git/HEAD": "" });
  await elba(box.with({ cwd: "repo" }), "new demo/inner");
  await elba(box.with({ env: { GIT_DIR: box.file("elsewhere") } }), "new demo/outer");
  const paths = ["repo/inner/.gitignore", "repo/inner/.git", "outer/.git", "elsewhere"];
  expect(paths.map((path) => box.exists(path))).toEqual([true, false, true, false]);
});

test("a missing git is a warning, or an error if it was asked for; a failing one leaves nothing", async () => {
  const box = sandbox();
  const bare = box.with({ path: box.file("tools") });
  expect(await elba(bare, "new demo/a")).toMatchObject({ status: 0, stderr: expect.stringMatching(/^warning: git/) });
  expect((await elba(bare, "new demo/b --vcs git")).status).toBe(1);
  box.tool("git", "echo refused; exit 1");
  expect((await elba(bare, "new demo/c")).stderr).toMatch(/^refused\nerror: `git init` failed/);
  expect(["a", "b", "c"].map((name) => box.exists(name))).toEqual([true, false, false]);
});

test("`init` keeps the files that are there, and works only once", async () => {
  const app = sandbox().project("app", { "src/Main.lidr": "> module Main", ".gitignore": "*.o\r\n*.ibc" });
  expect((await elba(app, "init demo/app")).status).toBe(0);
  expect([readdirSync(app.file("src")), app.read(".gitignore")]).toEqual([
    ["Main.lidr"],
    "*.o\r\n*.ibc\r\ntarget/\r\n",
  ]);
  expect((await elba(app, "init demo/other")).status).toBe(1);
  expect(read(app, "elba.toml").name).toBe("demo/app");
});

test("`init` adds no test beside the user's own, which it would hide", async () => {
  const app = sandbox().project("app", { "test/test.ipkg": "package suite" });
  await elba(app, "init demo/app --vcs none");
  expect(readdirSync(app.path).sort()).toEqual(["elba.toml", "src", "test"]);
});

test("`init --lib` exports the modules that are there", async () => {
  const lib = sandbox().project("lib", { "src/A/B.idr": "module A.B", "src/C.idr": "module C" });
  await elba(lib, "init demo/lib --lib --vcs none");
  expect(read(lib, "elba.toml").library.modules).toEqual(["A.B", "C"]);
});

test("`init` beside an .ipkg writes the equivalent manifest, and leaves the .ipkg alone", async () => {
  const ipkg = 'package json\nversion = 1.2.0\ndepends = contrib\nsourcedir = "src"\nmodules = Json\n';
  const lib = sandbox().project("lib", { "json.ipkg": ipkg, "json-test.ipkg": "package json-test" });
  expect((await inProcess(lib, ["init", "--vcs", "none"])).stderr).toBe("     Created elba.toml from json.ipkg\n");
  expect(read(lib, "elba.toml")).toMatchObject({
    name: "json",
    language: "idris2",
    dependencies: [{ name: "contrib" }],
    library: { modules: ["Json"] },
  });
  expect(lib.read("json.ipkg")).toBe(ipkg);
});
