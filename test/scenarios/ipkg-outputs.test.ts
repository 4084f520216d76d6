/** elba compiles in temporary directories. That loses no file, and leaves no trace in a program. */
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { walkFiles } from "../../src/system/fs/walk";
import { gitRepository } from "../support/git";
import { application, ipkg, prints } from "./ipkg";
import { bin, idris2, output, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

/** The stand-in obeys a call of `writeFile` that stands in a string. */
function writing({ name }, module, writes) {
  const calls = writes.map(([directory, path, text]) => `%runElab writeFile ${directory} "${path}" "${text}"\n`);
  if (name === "stand-in") {
    return `module ${module}\n${calls.map((call, at) => `call${at} : String\ncall${at} = ${JSON.stringify(call.trim())}\n`).join("")}`;
  }
  return `module ${module}\nimport Language.Reflection\n%language ElabReflection\n${calls.join("")}`;
}

function filesHolding(text, directory) {
  return walkFiles(directory).filter((file) => readFileSync(`${directory}/${file}`).includes(text));
}

scenario(idris2, "what a script writes is kept, is written again, and dirties nothing", async ({ box, compiler }) => {
  const schema = (text) =>
    writing(compiler, "Schema", [
      ["ProjectDir", "made/schema.txt", text],
      ["BuildDir", "note.txt", "note"],
    ]);
  const app = box.project("app", {
    "app.ipkg": ipkg("app", "modules = Schema", 'builddir = "out"'),
    "Schema.idr": schema("one"),
  });
  const afterCheck = async () => {
    await succeeds(app, "check");
    return [app.read("made/schema.txt"), app.read("out/note.txt"), compiler.take().modules];
  };
  expect(await afterCheck()).toEqual(["one", "note", ["Schema"]]);
  expect(await afterCheck()).toEqual(["one", "note", []]);
  app.remove("made");
  expect(await afterCheck()).toEqual(["one", "note", ["Schema"]]);
  if (compiler.name !== "stand-in") return;
  for (const text of ["two", "one"]) {
    app.write("Schema.idr", schema(text));
    expect(await afterCheck()).toEqual([text, "note", ["Schema"]]);
  }
  app.write("made/schema.txt", "edited");
  expect(await afterCheck()).toEqual(["one", "note", ["Schema"]]);
});

scenario(standIn, "a fetched package's script writes for its hooks, and never into the cache", async (world) => {
  const { box, compiler, toml } = world;
  const remote = (name, ...fields) => ({
    git: gitRepository({
      [`${name.toLowerCase()}.ipkg`]: ipkg(name.toLowerCase(), `modules = ${name}`, ...fields),
      [`${name}.idr`]: writing(compiler, name, [["ProjectDir", "schema.txt", name]]),
    }).url,
  });
  const hooked = remote("Hooked", `postbuild = "cp schema.txt ${box.file("seen")}"`);
  const app = box.project("app", { "elba.toml": toml("demo/app", "", { hooked, plain: remote("Plain") }) });
  await succeeds(app, "build");
  expect(box.read("seen")).toBe("Hooked");
  expect(walkFiles(box.cache).filter((file) => file.endsWith("schema.txt"))).toEqual([]);
});

scenario(standIn, "a dump goes where its option says, also when the link is cached", async ({ box, compiler }) => {
  const app = box.project("app", { "app.ipkg": application(), "Main.idr": printing('"hello"') });
  for (const path of ["my cases.txt", "../above/cases.txt", box.file("absolute.txt")]) {
    await succeeds(app, "build", "--", "--dumpcases", path);
    expect(app.read(path)).toContain("hello");
    compiler.take();
    app.remove(path);
    await succeeds(app, "build", "--", "--dumpcases", path);
    expect(app.read(path)).toContain("hello");
    expect(compiler.take().calls).toBe(0);
  }
  expect(await prints(app, "ls", "-A", "target/bin")).toBe("app\napp_app");
});

scenario(idris2, "a Chez program holds no temporary path, and has the object of a `lib` directive", async (world) => {
  const { box, compiler } = world;
  const isReal = compiler.name !== "stand-in";
  const binding =
    '\n%cg chez lib libvoice\n%foreign "scheme:(foreign-procedure \\"voice\\" () string)"\nvoice : PrimIO String\n';
  const app = box.project("app", {
    "app.ipkg": application(isReal ? 'prebuild = "cc -shared -fPIC voice.c -o libvoice.so"' : ""),
    "voice.c": 'const char *voice(void) { return "hello"; }\n',
    "Main.idr": isReal
      ? program(["text <- primIO voice", "putStrLn text"]).replace("\n", binding)
      : printing('"hello"'),
  });
  await succeeds(app, "export", box.file("out"));
  expect(await prints(box, box.file("out/app"))).toBe("hello");
  expect(filesHolding("/job-", box.file("out"))).toEqual([]);
});

/** A package that keeps a file in its install directory, and whose `prebuild` puts that file's path into a module. */
const remembering = (name, ...fields) => ({
  [`${name}.ipkg`]: ipkg(
    name,
    "modules = Paths",
    'prebuild = "sh paths.sh"',
    'postinstall = "sh install.sh"',
    ...fields,
  ),
  "paths.sh": `sed "s|DIR|$(idris2 --libdir)/${name}-0|" template > Paths.idr`,
  "install.sh": `cd "$(idris2 --libdir)/${name}-0" && mkdir -p data && echo found > data/words`,
  template: valueModule("Paths", '"DIR/data/words"'),
  "Main.idr": printing("paths", ["Paths"]),
});
const readsWords = (box, command) => prints(box, "sh", "-c", `cat "$(${command})"`);

scenario(standIn, "the install directory that a dependency's hook names is there afterwards", async (world) => {
  const { box, compiler, toml } = world;
  const remote = gitRepository(remembering("words"));
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { words: { git: remote.url } }),
    "src/Main.idr": printing("paths", ["Paths"]),
  });
  const printedPath = async () => (await output(app)).replace("[ROOT]", box.root);
  const path = await printedPath();
  expect(box.read(path)).toBe("found\n");
  expect(box.exists(path.replace(/words-0\/.*/, "prelude-0.8.0"))).toBe(true);
  compiler.take();
  app.remove("target");
  expect([await printedPath(), compiler.take().calls]).toEqual([path, 0]);

  box.remove(path.replace(/(?<=\/homes)\/.*/, ""));
  expect(box.read(await printedPath())).toBe("found\n");
});

scenario(standIn, "a fetched module that asks for its directory is compiled in a lasting one", async (world) => {
  const { box, toml } = world;
  const files = remembering("words");
  const remote = gitRepository({ ...files, template: `${files.template}ask : String\nask = "idrisDir"\n` });
  const app = box.project("app", { "elba.toml": toml("demo/app", "", { words: { git: remote.url } }) });
  expect((await succeeds(app, "build")).stderr).toMatch(/Rebuilding words in \S*homes/);
});

scenario(standIn, "an installed program finds the install directory that its hook named", async ({ box }) => {
  const program = (name) => remembering(name, "main = Main", `executable = ${name}`);
  const local = box.project("near", program("near"));
  const root = ["--root", box.file("root")];
  await succeeds(local, "install", ...root);
  await succeeds(box, "install", "--git", gitRepository(program("far")).url, ...root);
  await succeeds(local, "install", "--lib", ...root);
  expect(filesHolding(local.file("target"), box.file("root"))).toEqual([]);
  local.remove("target");
  box.remove(box.cache);
  expect([await readsWords(box, "root/bin/near"), await readsWords(box, "root/bin/far")]).toEqual(["found", "found"]);
});

scenario(standIn, "a module with the hooks' installation in it is not compiled in every build", async (world) => {
  const app = world.box.project("app", remembering("words"));
  await succeeds(app, "check");
  world.compiler.take();
  await succeeds(app, "check");
  expect(world.compiler.take().modules).toEqual([]);
});

scenario(["idris2"], "a header that a dependency installs joins those of the RefC backend", async ({ box, toml }) => {
  box.project("native", {
    "native.ipkg": ipkg("native", "modules = Native", 'postinstall = "cp voice.h $(idris2 --libdir)/support/refc/"'),
    "voice.h": 'static char *voice(void) { return "hello"; }\n',
    "Native.idr": 'module Native\n\nexport\n%foreign "C:voice,libvoice,voice.h"\nvoice : PrimIO String\n',
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { native: { path: "../native" } }),
    "src/Main.idr": program(["text <- primIO voice", "putStrLn text"], ["Native"]),
  });
  expect(await output(app, "--backend", "refc")).toBe("hello");
  expect(filesHolding("/job-", app.file("target/bin"))).toEqual([]);
});

scenario(standIn, "a compiled package in `depends/` serves a name that has no source", async ({ box, compiler }) => {
  const words = box.project("words", { "words.ipkg": ipkg("words", "modules = Word") });
  const app = box.project("app", {
    "app.ipkg": application("depends = words"),
    "Main.idr": printing("word", ["Word"]),
    "depends/words-0/.keep": "",
  });
  for (const text of ["one", "two"]) {
    words.write("Word.idr", valueModule("Word", `"${text}"`));
    await words.run(compiler.executable, "--build", "words.ipkg");
    await box.run("cp", "-R", "words/build/ttc/.", "app/depends/words-0");
    expect(await output(app, "--offline")).toBe(text);
  }
});
