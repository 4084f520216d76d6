/** The hooks of an `.ipkg` find what they would find under `idris2 --build` and `--install`. */
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { application, ipkg, prints } from "./ipkg";
import { bin, fails, idris2, output, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

const onNode = 'opts = "--cg node"';

for (const [field, directory] of [
  ["", "build/exec"],
  ['builddir = ".out"', ".out/exec"],
  ['outputdir = "site"', "site"],
  ['outputdir = "."', "."],
  ['opts = "--cg node --output-dir web"', "web"],
]) {
  scenario(standIn, `postbuild finds the new program in \`${directory}\`, beside the user's files`, async ({ box }) => {
    const app = box.project("app", {
      "app.ipkg": application(onNode, field, `postbuild = "cat ${directory}/banner ${directory}/app > copy.txt"`),
      "Main.idr": printing('"first"'),
      [`${directory}/app`]: "stale",
      [`${directory}/banner`]: "banner\n",
    });
    for (const text of ["first", "second", "first"]) {
      app.write("Main.idr", printing(`"${text}"`));
      await succeeds(app, "build");
      expect(app.read("copy.txt")).toBe(`banner\n${app.read("target/bin/app")}`);
      expect(await prints(app, "node", `${directory}/app`)).toBe(text);
    }
    expect(app.exists("target/bin/banner")).toBe(false);
  });
}

scenario(standIn, "an `outputdir` gets the program without any hook, and gets it back", async ({ box, compiler }) => {
  const app = box.project("app", {
    "app.ipkg": application(onNode, 'outputdir = "static"').replace("= app\n", '= "app.js"\n'),
    "Main.idr": printing('"hi"'),
  });
  await succeeds(app, "build");
  compiler.take();
  await succeeds(app, "build");
  app.remove("static/app.js");
  await succeeds(app, "build");
  expect(await prints(app, "node", "static/app.js")).toBe("hi");
  expect(compiler.take().calls).toBe(0);
});

scenario(idris2, "an `executable` that is a path starts at the output directory", async ({ box }) => {
  const app = box.project("app", {
    "app.ipkg": application(onNode).replace("= app\n", '= "../../site/app.js"\n'),
    "Main.idr": printing('"hi"'),
    "site/index.html": "",
  });
  await succeeds(app, "build");
  expect(await prints(app, "node", "site/app.js")).toBe("hi");
  expect(await prints(app, "sh", "-c", "test -x target/bin/app.js && node target/bin/app.js")).toBe("hi");
});

scenario(standIn, "postbuild finds the new modules, and the compiler gets its own back", async ({ box, compiler }) => {
  const app = box.project("app", {
    "app.ipkg": ipkg("app", "modules = Word", 'postbuild = "cat build/ttc/*/*.ttc > seen.txt"'),
    "Word.idr": valueModule("Word", '"old"'),
  });
  await app.run(compiler.executable, "--build", "app.ipkg");
  app.write("Word.idr", valueModule("Word", '"new"'));
  await succeeds(app, "build");
  expect(app.read("seen.txt")).toContain("new");
  expect(app.read("seen.txt")).not.toContain("old");
  expect(await prints(app, "sh", "-c", "ls -A build; cat build/ttc/*/Word.ttc")).toMatch(/^ttc\n\{.*old/);
});

scenario(idris2, "what hooks make of a program is run, exported and installed", async ({ box }) => {
  const app = box.project("app", {
    "app.ipkg": application(
      'prebuild = "mkdir -p build/exec && cp -n note build/exec/early || true"',
      'postbuild = "sh -e finish.sh"',
    ),
    "finish.sh": `cp note build/exec/app_app/extra
touch build/exec/_tmpchez
{ echo '#!/bin/sh'; echo 'cat "$(dirname "$(readlink -f "$0")")"/early'; cat build/exec/app; } > wrapped
cat wrapped > build/exec/app`,
    note: "note\n",
    "build/exec/other": "the program of another package",
    "Main.idr": printing('"hi"'),
  });
  expect(await output(app)).toBe("note\nhi");
  expect(await output(app)).toBe("note\nhi");
  await succeeds(app, "export", box.file("out"));
  expect(await prints(box, "ls", "out")).toBe("app\napp_app\nearly");
  await succeeds(app, "install", "--root", box.file("root"));
  app.remove("target");
  expect(await prints(box, box.file("root/bin/app"))).toBe("note\nhi");
  expect(await prints(box, "find", "root", "-name", "extra")).toMatch(/app_app\/extra$/);
});

scenario(standIn, "the hook of an elba.toml adds to its program, and leaves no `build`", async ({ box, toml }) => {
  const hook = "cp note build/exec/app_app/one && cp note target/bin/app_app/two";
  const app = box.project("app", {
    "elba.toml": toml("demo/app", `${bin("app")}[scripts]\npostbuild = "${hook}"\n`),
    note: "",
    "src/Main.idr": printing('"hi"'),
  });
  await succeeds(app, "export", box.file("out"));
  expect(["one", "two"].map((name) => box.exists(`out/app_app/${name}`))).toEqual([true, true]);
  expect(app.exists("build")).toBe(false);
});

scenario(standIn, "a check shows postbuild no old program, and links only if it must", async ({ box, compiler }) => {
  const hooked = (postbuild) => application(onNode, 'prebuild = "touch dirty"', `postbuild = "${postbuild}"`);
  const app = box.project("app", {
    "app.ipkg": hooked("rm dirty; ls build/exec > seen.txt"),
    "Main.idr": printing('"new"'),
    "build/exec/app": "stale",
  });
  await succeeds(app, "check");
  expect([app.exists("dirty"), app.read("seen.txt"), app.read("build/exec/app")]).toEqual([false, "", "stale"]);
  expect(compiler.take().links).toBe(0);

  app.write("app.ipkg", hooked("cp build/exec/app copy.js"));
  await succeeds(app, "check");
  expect(await prints(app, "node", "copy.js")).toBe("new");
  app.write("app.ipkg", hooked("exit 3"));
  expect(await fails(app, "check")).toContain("the `postbuild` hook of `app` exited with status 3");
});

scenario(standIn, "install hooks run only where the library is used as an installed one", async ({ box }) => {
  const logging = (name) =>
    ["pre", "post"].map((when) => `${when}install = "echo ${when} ${name} >> ${box.file("log")}"`);
  const app = box.project("app", {
    "app.ipkg": application("modules = Word", ...logging("app")),
    "Word.idr": valueModule("Word", '"word"'),
    "Main.idr": printing("word", ["Word"]),
    "test/test.ipkg": ipkg("test", "depends = app", "main = Main", "executable = test", ...logging("test")),
    "test/Main.idr": printing("word", ["Word"]),
  });
  const logOf = async (...words) => {
    box.write("log", "");
    await succeeds(app, ...words);
    return box.read("log");
  };
  for (const words of [["check"], ["build"], ["doc"], ["exec", "--", "true"], ["export", box.file("out")]]) {
    expect(await logOf(...words), words[0]).toBe("");
  }
  const root = ["--root", box.file("root")];
  for (const words of [["test"], ["install", ...root], ["install", "--lib", ...root]]) {
    expect(await logOf(...words), words.join(" ")).toBe("pre app\npost app\n");
  }
});

scenario(idris2, "the hook of a dependency runs that dependency's own executable", async ({ box, toml }) => {
  const generator = (name, text) => ({
    [`${name}.ipkg`]: ipkg(
      name,
      "main = Main",
      "executable = generate",
      'builddir = "made"',
      onNode,
      `postbuild = "mkdir -p data/js && node made/exec/generate > data/js/${name}.js"`,
    ),
    "Main.idr": printing(`"const ${name}_say = () => '${text}';"`),
  });
  const remote = gitRepository(generator("far", "fetched"));
  box.project("near", generator("near", "local"));
  const binding = (name) => `\n%foreign "node:support:say,${name}"\n${name} : PrimIO String\n`;
  const steps = ["far", "near"].flatMap((name) => [`text <- primIO ${name}`, "putStrLn text"]);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { far: { git: remote.url }, near: { path: "../near" } }),
    "src/Main.idr": program(steps).replace("\n\n", `\n${binding("far")}${binding("near")}`),
  });
  await succeeds(app, "build", "--backend", "node");
  expect(await prints(app, "node", "target/bin/app")).toBe("fetched\nlocal");
});

scenario(standIn, "a dependent imports the main module of an .ipkg, listed or not", async ({ box, toml }) => {
  const tool = (name, ...fields) => ({
    [`${name.toLowerCase()}.ipkg`]: ipkg(name.toLowerCase(), `main = ${name}`, "executable = tool", ...fields),
    [`src/${name}.idr`]: `${valueModule(name, `"${name}"`)}\nmain : IO ()\nmain = putStrLn ""\n`,
    "src/Other.idr": "module Other\n",
  });
  const remote = gitRepository(tool("Far", 'sourcedir = "src"'));
  box.project("near", tool("Near", 'sourcedir = "src"', "modules = Other"));
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { far: { git: remote.url }, near: { path: "../near" } }),
    "src/Main.idr": printing("far ++ near", ["Far", "Near"]),
  });
  expect(await output(app)).toBe("FarNear");
});

scenario(standIn, "a dependency's `outputdir` outside its source is not written to", async ({ box, toml }) => {
  const fields = [`outputdir = "${box.file("outside")}"`, 'postbuild = "test -f build/exec/app"'];
  const remote = gitRepository({ "app.ipkg": application(...fields), "Main.idr": printing('""') });
  const user = box.project("user", { "elba.toml": toml("demo/user", "", { app: { git: remote.url } }) });
  await succeeds(user, "build");
  expect(box.exists("outside")).toBe(false);
});

scenario(standIn, "`clean --target` runs the clean hooks, and takes back the program's copy", async ({ box }) => {
  const listing = (name) => `${name} = "ls . site > ${name}.txt"`;
  const app = box.project("app", {
    "app.ipkg": application('outputdir = "site"', listing("preclean"), listing("postclean")),
    "Main.idr": printing('"hi"'),
    "site/index.html": "",
  });
  await succeeds(app, "build");
  await succeeds(app, "clean", "--target");
  expect(app.read("preclean.txt")).toMatch(/target\n\nsite:\napp\napp_app\nindex.html\n$/);
  expect(app.read("postclean.txt")).toMatch(/site\n\nsite:\nindex.html\n$/);
  app.write("app.ipkg", application('preclean = "exit 4"'));
  expect(await fails(app, "clean", "--target")).toContain("the `preclean` hook of `app` exited with status 4");
});
