import { readdirSync } from "node:fs";
import { expect } from "vitest";
import {
  bin,
  elba,
  everyCompiler,
  fails,
  idris2,
  lib,
  printing,
  scenario,
  standIn,
  succeeds,
  suite,
  valueModule,
} from "./world";

function project({ box, toml }) {
  box.project("leaf", {
    "elba.toml": toml("demo/leaf", `description = "<b>Tags</b> & more"\n${lib("Leaf")}`),
    "src/Leaf.idr": valueModule("Leaf", '"leaf"'),
  });
  const targets = lib("Left", "Deep.Right") + bin("app") + suite("unit", "Main.idr").replace("Main", "tests/Main");
  return box.project("app", {
    "elba.toml": toml("demo/app", targets, { "demo/leaf": { path: "../leaf" } }),
    "src/Left.idr": valueModule("Left", '"left " ++ leaf', ["Leaf"]),
    "src/Deep/Right.idr": valueModule("Deep.Right", '" right"'),
    "src/Main.idr": printing('"program " ++ left', ["Left"]),
    "tests/Main.idr": printing('"test " ++ left', ["Left"]),
  });
}

async function session(directory, lines, ...options) {
  const result = await directory.with({ stdin: `${lines.join("\n")}\n:q\n` }).elba("repl", ...options);
  return result.stdout + result.stderr;
}

const sources = (app) => readdirSync(app.file("src"), { recursive: true }).sort();

scenario(everyCompiler, "the REPL has the whole library in scope, and leaves the sources alone", async (world) => {
  const app = project(world);
  const before = sources(app);
  expect(await session(app, ["left ++ right"])).toContain('"left leaf right"');
  expect(sources(app)).toEqual(before);
  expect(readdirSync(app.path).sort()).toEqual(["elba.lock", "elba.toml", "src", "target", "tests"]);
});

scenario(idris2, "a warm REPL loads a library, a binary or a test, and follows an edit", async (world) => {
  const app = project(world);
  await succeeds(app, "build");
  expect(await session(app, ["left ++ right"])).toContain('"left leaf right"');
  app.write("src/Left.idr", valueModule("Left", '"edited"'));
  expect(await session(app, [":exec main"], "--bin")).toContain("program edited");
  expect(await session(app, [":exec main"], "--test", "unit")).toContain("test edited");
  expect(await fails(app, "repl", "--bin", "--test")).toContain("only one program");
});

scenario(idris2, "the REPL opens a sound file of a broken library, and keeps what a program writes", async (world) => {
  const app = project(world);
  await session(app, [":module System", ':exec ignore (system "echo kept > note")']);
  expect(app.read("note")).toBe("kept\n");
  app.write("src/Deep/Right.idr", valueModule("Deep.Right", "nonsense"));
  expect(await session(app, ["left"], "src/Left.idr")).toContain('"left leaf"');
});

scenario(idris2, "the IDE protocol is all that the REPL writes to stdout", async (world) => {
  const message = '((:load-file "src/Left.idr") 1)\n';
  const editor = project(world).with({ stdin: message.length.toString(16).padStart(6, "0") + message });
  const { stdout } = await editor.elba("repl", "--ide-mode");
  expect(stdout).toMatch(/^000018\(:protocol-version 2 1\)\n/);
  expect(stdout).toContain("(:return (:ok ()) 1)");
});

scenario(idris2, "outside a project the REPL loads a file, and with none suggests init", async ({ box }) => {
  box.write({
    "loose/A/One.idr": valueModule("A.One", "two", ["A.Two"]),
    "loose/A/Two.idr": valueModule("A.Two", '"2"'),
  });
  expect(await session(box, ["one"], "loose/A/One.idr")).toContain('"2"');
  expect(readdirSync(box.file("loose"), { recursive: true }).sort()).toEqual(["A", "A/One.idr", "A/Two.idr"]);
  expect(await fails(box, "repl")).toContain("elba init");
});

scenario(idris2, ":exec calls a foreign function that a dependency's hook built", async ({ box, toml }) => {
  const hook = '[scripts]\nprebuild = "mkdir -p lib && cc -shared -fPIC -o lib/libanswer.so answer.c"\n';
  box.project("native", {
    "elba.toml": toml("demo/native", lib("Native") + hook),
    "answer.c": 'const char *answer(int n) { return "answer says yes"; }\n',
    "src/Native.idr": 'module Native\n\nexport\n%foreign "C:answer,libanswer"\nanswer : Int -> String\n',
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/native": { path: "../native" } }),
    "src/Main.idr": printing("answer 21", ["Native"]),
  });
  expect(await session(app, [":exec main"])).toContain("answer says yes");
});

scenario(standIn, "doctor reports every fault at once, and fails only for an error", async ({ box, compiler }) => {
  const alone = box.with({ path: box.file("tools"), env: { CHEZ: undefined } });
  const examine = async (directory) => {
    const { status, stdout } = await elba(directory, "doctor", "--json");
    return { status, ...Object.fromEntries(JSON.parse(stdout).findings.map(({ subject, state }) => [subject, state])) };
  };
  const sound = { status: 0, "Idris 2": "ok", "Idris 1": "absent", "Chez Scheme": "ok", git: "warning", cache: "ok" };
  expect(await examine(alone)).toMatchObject(sound);

  box.tool("chez", "exit 1");
  box.write({ "elba.toml": "[package", ".elba/config": "jobs = [", "home/.elba/bin": "a file" });
  const faults = { "Chez Scheme": "warning", settings: "error", project: "error", programs: "error" };
  expect(await examine(alone)).toMatchObject({ ...faults, status: 1, "Idris 2": "ok" });
  box.remove(compiler.wrapper);
  expect((await elba(alone, "doctor")).stdout).toMatch(/^error +compiler .*\n +hint: install a release/m);
});
