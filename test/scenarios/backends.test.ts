import { readdirSync } from "node:fs";
import { expect } from "vitest";
import {
  bin,
  everyCompiler,
  fails,
  idris2,
  lib,
  output,
  printing,
  program,
  scenario,
  succeeds,
  suite,
  valueModule,
} from "./world";

const listed = (directory, path) => readdirSync(directory.file(path));

scenario(idris2, "Chez, Node and RefC link the same compiled modules", async ({ box, compiler, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"hello"') });
  expect(await output(app)).toBe("hello");
  expect(listed(app, "target/bin")).toEqual(["app", "app_app"]);
  compiler.take();

  for (const backend of ["node", "refc"]) {
    expect(await app.elba("run", "--backend", backend)).toMatchObject({ status: 0, stdout: "hello\n" });
    expect(compiler.take()).toMatchObject({ modules: [], links: 1 });
    expect(listed(app, "target/bin")).toEqual(["app"]);
  }
  expect(listed(app, "target/artifacts/refc")).toEqual(["app.c", "app.o"]);
  expect(await output(app)).toBe("hello");
  expect(compiler.take().calls).toBe(0);

  expect(await fails(app, "build", "--portable")).toContain("Idris 2 has no portable backends");
  expect(await fails(app, "build", "--backend", "cobol")).toMatch(/code generator/);
  app.write({ "elba.toml": toml("demo/app", lib("Lib")), "src/Lib.idr": "module Lib\n" });
  expect(await fails(app, "build", "--lib-cg")).toContain("`--lib-cg` needs Idris 1");
});

scenario(everyCompiler, "a backend's runner and extension apply to programs and tests", async ({ box, toml }) => {
  const runner = box.tool("runner", 'echo "runner has ${1##*/} $2"\nexec node "$1"');
  box.configure(`[[backend]]\nname = "node"\ndefault = true\nrunner = "${runner}"\nextension = "js"\n`);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", `${bin("app")}${suite("unit", "Main")}path = "src"`),
    "src/Main.idr": printing('"hello"'),
  });
  expect(await app.elba("run", "--", "one")).toMatchObject({ status: 0, stdout: "runner has app.js one\nhello\n" });
  expect((await succeeds(app, "test", "--arg", "two")).stdout).toContain("runner has unit.js two\nhello\n");
});

scenario(idris2, "a target names its backend, the flag wins, and a library binds nobody", async ({ box, toml }) => {
  box.project("web", {
    "elba.toml": toml("demo/web", `${lib("Web")}idris_opts = ["--cg", "node"]`),
    "src/Web.idr": valueModule("Web", '"web"'),
  });
  const targets = bin("app") + bin("script", "Main", 'backend = "node"');
  const app = box.project("app", {
    "elba.toml": toml("demo/app", targets, { "demo/web": { path: "../web" } }),
    "src/Main.idr": printing("web", ["Web"]),
  });
  expect(await output(app)).toBe("web");
  expect(listed(app, "target/bin")).toEqual(["app", "app_app", "script"]);
  expect(await fails(app, "run")).toContain("--bin app");
  await succeeds(app, "build", "--bin", "script", "--backend", "chez");
  expect(listed(app, "target/bin")).toContain("script_app");
});

scenario(idris2, "a program gets its arguments and input, and its status is elba's", async ({ box }) => {
  const steps = [
    "args <- getArgs",
    "line <- getLine",
    "putStrLn (unwords (drop 1 args) ++ line)",
    "exitWith (ExitFailure 3)",
  ];
  const app = box.project("app", {
    "app.ipkg": 'package app\nmain = Main\nexecutable = app\nopts = "--cg node"\n',
    "Main.idr": program(steps, ["System", "Data.List", "Data.String"]),
  });
  const typing = app.with({ stdin: " typed" });
  const expected = { status: 3, stdout: "a b --c typed\n" };
  expect(await typing.elba("run", "--", "a b", "--c")).toMatchObject(expected);
  expect(listed(app, "target/bin")).toEqual(["app"]);
  expect(await typing.elba("run", "--backend", "chez", "--", "a b", "--c")).toMatchObject(expected);
});

scenario(["idris1"], "C code of a dependency links, and a missing header fails the build", async ({ box, toml }) => {
  box.project("native", {
    "native.ipkg": "package native\nsourcedir = src\nmodules = Native\nmakefile = Makefile\nobjs = n.o, n.h\n",
    "src/Makefile": "n.o: n.c\n\tcc -c n.c\n",
    "src/n.c": "int answer(void) { return 42; }\n",
    "src/n.h": "int answer(void);\n",
    "src/Native.idr": [
      'module Native\n%include C "n.h"\n%link C "n.o"',
      'export\nanswer : IO Int\nanswer = foreign FFI_C "answer" (IO Int)\n',
    ].join("\n"),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { native: { path: "../native" } }),
    "src/Main.idr": program(["number <- answer", "printLn number"], ["Native"]),
  });
  expect(await output(app)).toBe("42");
  app.remove("../native/src/n.h");
  expect(await fails(app, "build")).toContain("n.h");
});

scenario(["idris1"], "`--lib-cg` makes the object and header of an export list", async ({ box, toml }) => {
  const exported = 'export\nlist : FFI_Export FFI_C "twice.h" []\nlist = Fun twice "twice" End\n';
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Twice")),
    "src/Twice.idr": `module Twice\n\nexport\ntwice : Int -> Int\ntwice x = x * 2\n\n${exported}`,
  });
  await succeeds(app, "build", "--lib-cg");
  expect(listed(app, "target/artifacts/c")).toEqual(["app.o", "twice.h"]);
  expect(app.read("target/artifacts/c/twice.h")).toContain("twice(");
});
