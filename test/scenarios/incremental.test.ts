import { utimesSync } from "node:fs";
import { expect } from "vitest";
import { needsCompileTimeCode } from "../support/compilers";
import { bin, elba, everyCompiler, fails, idris2, lib, output, printing, scenario, standIn } from "./world";
import { succeeds, valueModule } from "./world";

const identity = (body) => `module A\n\nexport\na : String -> String\na x = ${body}\n`;
const operator = (fixity) =>
  `module A\n\nexport ${fixity} 5 +++\n\nexport\n(+++) : String -> String -> String\nx +++ y = "(" ++ x ++ y ++ ")"\n`;

/** `Direct` imports `A`, and `Indirect` gets it from a module that passes it on. Both use it in the same way. */
function usersOf({ box, toml }, source, expression) {
  return box.project("app", {
    "elba.toml": toml("demo/app", bin("app")),
    "src/A.idr": source,
    "src/Via.idr": "module Via\n\nimport public A\n",
    "src/Direct.idr": valueModule("Direct", expression, ["A"]),
    "src/Indirect.idr": valueModule("Indirect", expression, ["Via"]),
    "src/Main.idr": printing('direct ++ " " ++ indirect', ["Direct", "Indirect"]),
  });
}

scenario(idris2, "a changed body reaches its callers, whatever `--incremental` says", async (world) => {
  const app = usersOf(world, identity("x"), 'a "k"');
  expect(await output(app)).toBe("k k");
  app.write("src/A.idr", identity('x ++ "two"'));
  expect(await output(app, "--incremental", "compiler")).toBe("ktwo ktwo");
  app.write("src/A.idr", identity('x ++ "three"'));
  expect(await output(app, "--incremental", "exact")).toBe("kthree kthree");
});

scenario(idris2, "a changed fixity reaches the users of the operator", async (world) => {
  const app = usersOf(world, operator("infixl"), '"1" +++ "2" +++ "3"');
  expect(await output(app)).toBe("((12)3) ((12)3)");
  app.write("src/A.idr", operator("infixr"));
  expect(await output(app)).toBe("(1(23)) (1(23))");
});

scenario(["idris2"], "an interface that loses its determining parameter fails its users", async ({ box, toml }) => {
  const source = (determining) =>
    `module A\n\npublic export\ninterface C a b ${determining} where\n  c : a -> b\n\n` +
    "public export\nC Bool Nat where\n  c _ = 1\n";
  for (const imported of ["A", "Via"]) {
    const app = box.project(imported, {
      "elba.toml": toml("demo/app", lib("A", "Via", "User")),
      "src/A.idr": source("| a"),
      "src/Via.idr": "module Via\n\nimport public A\n",
      "src/User.idr": valueModule("User", "show (c True)", [imported]),
    });
    await succeeds(app, "build");
    app.write("src/A.idr", source(""));
    expect(await fails(app, "build")).toContain("src/User.idr");
  }
});

scenario(everyCompiler, "a change two packages down reaches the program, and going back is free", async (world) => {
  const { box, compiler, toml } = world;
  const leaf = box.project("libs/leaf", { "elba.toml": toml("demo/leaf", lib("Leaf")) });
  box.project("libs/mid", {
    "elba.toml": toml("demo/mid", lib("Mid", "Apart"), { "demo/leaf": { path: "../leaf" } }),
    "src/Mid.idr": valueModule("Mid", '"mid " ++ leaf', ["Leaf"]),
    "src/Apart.idr": valueModule("Apart", '"apart"'),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/mid": { path: "../libs/mid" } }),
    "src/Main.idr": printing("mid", ["Mid"]),
  });
  const compiledFor = async (text) => {
    leaf.write("src/Leaf.idr", valueModule("Leaf", `"${text}"`));
    expect(await output(app)).toBe(`mid ${text}`);
    return compiler.take();
  };
  expect((await compiledFor("old")).modules).toEqual(["Apart", "Leaf", "Main", "Mid"]);
  // Only the outputs of the real Idris 2 show that the importers can be kept.
  expect((await compiledFor("new")).modules).toEqual(compiler.name === "idris2" ? ["Leaf"] : ["Leaf", "Main", "Mid"]);
  expect((await compiledFor("old")).calls).toBe(0);
});

scenario(everyCompiler, "only content counts: not dates, nor stray outputs", async ({ box, compiler, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Word") + bin("app")),
    "src/Word.idr": valueModule("Word", '"one"'),
    "src/Main.idr": printing("word", ["Word"]),
  });
  await succeeds(app, "build");
  compiler.take();
  utimesSync(app.file("src/Word.idr"), new Date(), new Date());
  app.write({ "src/Word.ibc": "stray", "src/Word.ttc": "stray", "build/ttc/2025081600/Word.ttc": "stray" });
  expect(await output(app)).toBe("one");
  expect(compiler.take().calls).toBe(0);

  app.write("src/Word.idr", valueModule("Word", '"two"'));
  utimesSync(app.file("src/Word.idr"), 1000, 1000);
  const { stderr } = await succeeds(app, "build", "--explain");
  expect(stderr).toMatch(/Word.*its source changed[^]*Main.*`Word`.* changed[^]*app.*a module of it changed/);
  expect(await output(app)).toBe("two");
  compiler.take();

  app.write("src/Main.idr", printing('word ++ "!"', ["Word"]));
  expect(await output(app)).toBe("two!");
  expect(compiler.take().modules).toEqual(["Main"]);
});

scenario(idris2, "an edit that leaves the output as it was goes no further", async (world) => {
  const app = usersOf(world, identity("x"), 'a "k"');
  await succeeds(app, "build");
  world.compiler.take();
  app.write("src/A.idr", `${identity("x")}-- A remark.\n`);
  await succeeds(app, "build");
  expect(world.compiler.take()).toMatchObject({ modules: ["A"], links: 0 });
});

scenario(idris2, "a file that is edited while it compiles is compiled again", async ({ box, compiler, toml }) => {
  const files = (text) => ({ "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing(`"${text}"`) });
  const app = box.project("app", files("old"));
  const edited = box.project("edited", files("new"));
  compiler.before(`cp '${edited.file("src/Main.idr")}' '${app.file("src/Main.idr")}'`);
  expect(await output(app)).toBe("old");
  compiler.before();
  expect(await output(edited)).toBe("new");
  expect(await output(app)).toBe("new");
});

scenario(standIn, "a module that is deleted cannot be imported from an earlier build", async (world) => {
  const app = usersOf(world, identity("x"), 'a "k"');
  await succeeds(app, "build");
  app.remove("src/Via.idr");
  expect(await fails(app, "build")).toContain("Module Via not found");
  expect(await elba(app, "check")).toMatchObject({ status: 1 });
});

const readers = {
  idris2: `module Note

import Language.Reflection

%language ElabReflection

load : Elab String
load = do
  Just text <- readFile ProjectDir "src/note.txt"
    | Nothing => fail "no note"
  pure text

export
note : String
note = %runElab load
`,
  idris1: `module Note

%language TypeProviders

load : IO (Provider String)
load = map (either (const (Error "no note")) Provide) (readFile "note.txt")

%provide (loaded : String) with load

export
note : String
note = loaded
`,
  // The stand-in runs no script, but elba can still be seen to compile such a module again.
  "stand-in": valueModule("Note", '"ProjectDir"'),
};

scenario(everyCompiler, "a module that reads a file as it compiles follows that file", async (world) => {
  const { box, compiler, toml } = world;
  needsCompileTimeCode(box, compiler);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app")),
    "src/Note.idr": readers[compiler.name],
    "src/Main.idr": printing("note", ["Note"]),
  });
  for (const text of ["one", "two"]) {
    app.write("src/note.txt", text);
    expect(await output(app)).toBe(compiler.name === "stand-in" ? "ProjectDir" : text);
    expect(compiler.take().modules).toContain("Note");
  }
});

scenario(
  everyCompiler,
  "a module that hides a dependency's is followed where only that imports it",
  async ({ box, toml }) => {
    box.project("dep", {
      "elba.toml": toml("demo/dep", lib("Shared", "Outer")),
      "src/Shared.idr": valueModule("Shared", '"theirs"'),
      "src/Outer.idr": "module Outer\n\nimport public Shared\n",
    });
    const app = box.project("app", {
      "elba.toml": toml("demo/app", lib("Inner", "Shared") + bin("app"), { "demo/dep": { path: "../dep" } }),
      "src/Inner.idr": valueModule("Inner", "shared", ["Outer"]),
      "src/Main.idr": printing("inner", ["Inner"]),
    });
    for (const text of ["one", "two"]) {
      app.write("src/Shared.idr", valueModule("Shared", `"${text}"`));
      expect(await output(app)).toBe(text);
    }
  },
);

scenario(["idris2"], "equal modules of two source roots each read the file beside them", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "Main", 'path = "one"') + bin("other", "Main", 'path = "two"')),
  });
  for (const root of ["one", "two"]) {
    app.write(`${root}/Note.idr`, readers.idris2.replace('ProjectDir "src/', 'SourceDir "'));
    app.write(`${root}/Main.idr`, printing("note", ["Note"]));
    app.write(`${root}/note.txt`, root);
  }
  expect((await app.elba("run", "--bin", "app")).stdout).toBe("one\n");
  expect((await app.elba("run", "--bin", "other")).stdout).toBe("two\n");
});

scenario(idris2, "a module that reads its package's `.ipkg` as it compiles follows it", async ({ box, compiler }) => {
  const app = box.project("app", { "Note.idr": readers[compiler.name].replace("src/note.txt", "app.ipkg") });
  for (const version of [1, 2]) {
    app.write("app.ipkg", `package app\nversion = ${version}\nmodules = Note\n`);
    await succeeds(app, "build");
    expect(compiler.take().modules).toEqual(["Note"]);
  }
});

scenario(idris2, "a program's module that hides a dependency's wins in a clean build too", async ({ box, toml }) => {
  box.project("dep", {
    "elba.toml": toml("demo/dep", lib("Shared", "Outer")),
    "src/Shared.idr": "module Shared\n",
    "src/Outer.idr": "module Outer\n\nimport public Shared\n",
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/dep": { path: "../dep" } }),
    "src/Shared.idr": valueModule("Shared", '"ours"'),
    "src/Inner.idr": valueModule("Inner", "shared", ["Outer"]),
    "src/Main.idr": printing("inner", ["Inner", "Shared"]),
  });
  expect(await output(app)).toBe("ours");
});
