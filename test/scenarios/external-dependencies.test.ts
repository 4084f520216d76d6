import { zipSync } from "fflate";
import { expect } from "vitest";
import { tarball } from "../support/archive";
import { gitRepository } from "../support/git";
import { httpServer } from "../support/http";
import { bin, fails, idris2, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

/** Builds until the stamp answers, which it does only for files that have come to rest. */
async function settle(app) {
  await new Promise((wake) => setTimeout(wake, 40));
  await succeeds(app, "build");
  expect(app.exists(`${app.env.XDG_CACHE_HOME}/elba/meta/stamps`)).toBe(true);
}

scenario(idris2, "hooks build from assets, which are locked, updated and vendored", async ({ box, toml }) => {
  const routes = { "/notes.txt": "notes" };
  const { url, stop } = await httpServer(routes);
  const hook = `[scripts]\nprebuild = 'cp "$ELBA_ASSETS/data/Data.idr" src/'\n[assets]\ndata = { url = "${url}/data.tgz" }\n`;
  box.write("leaf.tgz", tarball({ "elba.toml": toml("demo/leaf", lib("Data") + hook), "src/.keep": "" }));
  const assets = `[assets]\nnotes = { url = "${url}/notes.txt" }\nwhole = { url = "${url}/data.tgz", unpack = false }\n`;
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + assets, { "demo/leaf": { url: "file://../leaf.tgz" } }),
    "src/Main.idr": printing("greeting", ["Data"]),
  });
  const data = (word) => tarball({ "top/Data.idr": valueModule("Greeting", `"${word}"`).replace("Greeting", "Data") });
  routes["/data.tgz"] = data("one");
  expect(await output(app)).toBe("one");
  expect(app.read("target/assets/notes/notes.txt")).toBe("notes");
  expect(app.exists("target/assets/whole/data.tgz")).toBe(true);
  routes["/data.tgz"] = data("two");
  expect((await succeeds(app, "update", "data")).stderr).toContain("data");
  await succeeds(app, "vendor");
  await stop();
  box.remove(box.cache);
  app.remove("target");
  expect(await output(app, "--frozen")).toBe("two");
});

scenario(standIn, "a build with nothing to do notices a variable, and an asset that is gone", async ({ box, toml }) => {
  for (const word of ["one", "two"]) {
    box.project(word, {
      "elba.toml": toml("demo/leaf", lib("Leaf")),
      "src/Leaf.idr": valueModule("Leaf", `"${word}"`),
    });
  }
  const assets = `[assets]\ncode = { git = "${gitRepository({ "c/a.c": "int a;" }).path}" }\nown = { path = "data" }\n`;
  const dependencies = { "demo/leaf": { path: "../${WHICH}" } };
  const files = {
    "elba.toml": toml("demo/app", bin("app") + assets, dependencies),
    "src/Main.idr": printing("leaf", ["Leaf"]),
    "data/a": "mine",
  };
  const app = box.project("app", files).with({ env: { WHICH: "one" } });
  expect(await output(app)).toBe("one");
  await settle(app);
  app.remove("target/assets/code/c/a.c");
  await settle(app);
  expect(app.read("target/assets/code/c/a.c")).toBe("int a;");
  expect(await output(app.with({ env: { WHICH: "two" } }), "--locked")).toBe("two");
  app.write("elba.toml", toml("demo/app", bin("app"), dependencies));
  await succeeds(app, "build");
  expect([app.exists("target/assets/own"), app.read("data/a"), app.read("elba.lock").includes("assets")]).toEqual([
    false,
    "mine",
    false,
  ]);
});

const nodePackage = (version, scripts = {}) =>
  tarball({
    "package/package.json": JSON.stringify({ name: "greet", version, scripts }),
    "package/index.js": `module.exports = "${version}";`,
  });
const noRegistry = { npm_config_offline: "true", PIP_NO_INDEX: "1", PIP_CONFIG_FILE: "/dev/null" };

scenario(standIn, "npm installs what a package.json lists, and its scripts obey `hooks`", async ({ box, toml }) => {
  const list = (file) => JSON.stringify({ dependencies: { greet: `file:${file}` } });
  const app = box
    .project("app", {
      "elba.toml": toml("demo/app", `${lib("Leaf")}[npm_dependencies]\nfrom = "js/package.json"\n`),
      "src/Leaf.idr": valueModule("Leaf", '""'),
      "js/package.json": list("one.tgz"),
      "js/one.tgz": nodePackage("1.0.0"),
      "js/two.tgz": nodePackage("2.0.0", { postinstall: "echo > ran" }),
    })
    .with({ env: noRegistry });
  await succeeds(app, "build");
  expect(app.read("elba.lock")).toContain('resolved = "file:js/one.tgz"');
  await settle(app);
  app.remove("target/node_modules");
  await settle(app);
  expect(app.read("target/node_modules/greet/index.js")).toContain("1.0.0");
  app.write("js/package.json", list("two.tgz"));
  expect(await fails(app, "build", "--locked")).toContain("would have to change");
  expect(await fails(app.with({ env: { ELBA_HOOKS: "deny" } }), "build")).toContain(
    "`npm:greet` needs to run its hooks",
  );
  expect(app.exists("target/node_modules/greet/ran")).toBe(false);
  await succeeds(app, "build", "--frozen");
  expect(app.exists("target/node_modules/greet/ran")).toBe(true);
});

scenario(["idris2"], "a program for Node finds its packages and assets, run or installed", async ({ box, toml }) => {
  const supplies = '[npm_dependencies]\ngreet = "./greet.tgz"\n[assets]\nword = { path = "word" }\n';
  const code = "() => require('greet') + require('fs').readFileSync(process.env.ELBA_ASSETS + '/word/word')";
  const app = box
    .project("app", {
      "elba.toml": toml("demo/app", bin("app") + supplies),
      "src/Main.idr": `module Main\n\n%foreign "node:lambda:${code}"\ngreet : PrimIO String\n\nmain : IO ()\nmain = primIO greet >>= putStrLn\n`,
      "greet.tgz": nodePackage("1.0.0"),
      word: "!",
    })
    .with({ env: noRegistry });
  expect(await app.elba("run", "--backend", "node")).toMatchObject({ status: 0, stdout: "1.0.0!\n" });
  await succeeds(app, "install", "--backend", "node");
  box.remove("app");
  expect(await box.run(`${box.home}/.elba/bin/app`)).toMatchObject({ status: 0, stdout: "1.0.0!\n" });
});

function wheel(version) {
  const files = {
    "greet.py": `word = "${version}"\n`,
    [`greet-${version}.dist-info/METADATA`]: `Metadata-Version: 2.1\nName: greet\nVersion: ${version}\n`,
    [`greet-${version}.dist-info/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    [`greet-${version}.dist-info/RECORD`]: "",
  };
  const bytes = zipSync(Object.fromEntries(Object.entries(files).map(([path, text]) => [path, Buffer.from(text)])));
  return { [`wheels/greet-${version}-py3-none-any.whl`]: Buffer.from(bytes) };
}

scenario(standIn, "a script finds the locked version of what a pyproject.toml lists", async ({ box, toml }) => {
  const rest = `[scripts]\nshow = "python3 -c 'import greet; print(greet.word)'"\n[pypi_dependencies]\nfrom = "pyproject.toml"\n`;
  const app = box
    .project("app", {
      "elba.toml": toml("demo/app", rest),
      "pyproject.toml": '[project]\ndependencies = ["greet>=1"]\n',
      ...wheel("1.0"),
    })
    .with({ env: { ...noRegistry, PIP_FIND_LINKS: box.file("app/wheels") } });
  await succeeds(app, "fetch");
  expect(app.read("elba.lock")).toContain('[[pypi]]\nname = "greet"\nversion = "1.0"');
  app.write(wheel("2.0"));
  box.remove(box.cache);
  expect(await app.elba("script", "show")).toMatchObject({ status: 0, stdout: "1.0\n" });
});
