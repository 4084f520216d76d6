/** Teammates share a lockfile, although their releases of elba and their own `pack.toml` files differ. */
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { collection, library, section } from "../support/index";
import { npmRegistry } from "../support/npm";
import { registryIn } from "../support/registry";
import { firstRelease, release, releases, secondRelease } from "../support/releases";
import { releasedFiles, releasedProject } from "./released-world";
import { fails, lib, output, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

const globalFile = "home/.config/pack/pack.toml";
const entry = (scope, { url }) =>
  section(`custom.${scope}.words`, { type: "git", url, commit: "latest:main", ipkg: "words.ipkg" });

function words(text) {
  return gitRepository({
    "words.ipkg": "package words\nmodules = Words\n",
    "Words.idr": valueModule("Words", `"${text}"`),
  });
}

/** A program that prints which `words` it was built with. The collection `a` has the upstream one. */
function wordsProject(box, packToml = 'collection = "a"\n') {
  box.write("home/default-collections/collections/a.toml", collection({ words: words("upstream") }));
  return box.project("app", {
    "app.ipkg": "package app\ndepends = words\nmain = Main\nexecutable = app\n",
    "Main.idr": printing("words", ["Words"]),
    "pack.toml": packToml,
  });
}

for (const commit of releases) {
  scenario(standIn, `today's elba and ${commit} agree on a lockfile with every kind of source`, async ({ box }) => {
    box.project("store", releasedFiles("store"));
    const { app } = await releasedProject(box, (await registryIn(box)).url);
    const old = release(commit);
    app.remove("elba.lock");
    await old.succeeds(app, "fetch");
    const theirs = app.read("elba.lock");
    await succeeds(app, "fetch");
    expect(app.read("elba.lock")).toBe(theirs);
    app.remove("elba.lock");
    await succeeds(app, "fetch");
    expect(app.read("elba.lock")).toBe(theirs);
  });
}

scenario(
  standIn,
  "a personal entry is built unless the build is locked, and only `update` locks it",
  async ({ box }) => {
    const app = wordsProject(box);
    await release(firstRelease).succeeds(app, "fetch");
    const lockfile = app.read("elba.lock");
    const fork = words("fork");
    const local = section("custom.all.words", { type: "local", path: fork.path, ipkg: "words.ipkg" });
    for (const text of [entry("all", fork), local, section("custom.a.words", { url: fork.url, commit: fork.first })]) {
      box.write(globalFile, text);
      expect([await output(app, "--frozen"), await output(app)]).toEqual(["upstream", "fork"]);
      expect(app.read("elba.lock")).toBe(lockfile);
    }
    await succeeds(app, "update");
    expect(app.read("elba.lock")).toContain("global = true");
    box.write(globalFile, entry("all", words("another fork")));
    expect(await output(app, "--frozen")).toBe("fork");
  },
);

scenario(standIn, "under `--locked`, no personal file chooses among the project's own entries", async ({ box }) => {
  const app = wordsProject(box, entry("all", words("ours")) + entry("a", words("ours for a")));
  await release(firstRelease).succeeds(app, "fetch");
  for (const text of ['collection = "a"\n', `collection = "b"\n${entry("b", words("fork"))}`]) {
    box.write(globalFile, text);
    expect(await output(app, "--frozen")).toBe("ours");
  }
  app.write("pack.toml", entry("all", words("edited")));
  expect(await fails(app, "build", "--locked")).toContain("would have to change");
});

/** The suite's one golden test depends on `words`, which the suite does not list. */
function goldenProject(box, script) {
  box.write("home/default-collections/collections/a.toml", collection({ words: words("upstream") }));
  return box.project("app", {
    "app.ipkg": "package app\nmodules = App\n",
    "App.idr": valueModule("App", '""'),
    "pack.toml": 'collection = "a"\n',
    "tests/tests.ipkg": "package runtests\ndepends = test, app\nmain = Main\nexecutable = runtests\n",
    "tests/Main.idr": program('ignore (system "cd one && sh ./run")', ["System"]),
    "tests/one/run": script,
    "tests/one/case.ipkg": "package case\ndepends = words\nmain = Main\nexecutable = case\n",
    "tests/one/Main.idr": printing("words", ["Words"]),
  });
}

scenario(standIn, "a golden project's lockfile from the first release stays, and its tests run", async ({ box }) => {
  const app = goldenProject(box, "pack -q run case.ipkg\n");
  await release(firstRelease).succeeds(app, "fetch");
  const lockfile = app.read("elba.lock");
  expect((await succeeds(app, "test", "--frozen")).stderr).toContain("run without what the lockfile lacks");
  for (const options of [["--locked"], []]) {
    const { stdout, stderr } = await succeeds(app, "test", ...options);
    expect(stdout).toContain("upstream\n");
    expect(stderr).toContain("`words`, which the lockfile does not pin");
  }
  await succeeds(app, "fetch");
  expect(app.read("elba.lock")).toBe(lockfile);

  await succeeds(app, "update");
  expect((await succeeds(app, "test", "--frozen")).stderr).not.toContain("warning");

  app.write({ "elba.lock": lockfile, "tests/tests.ipkg": app.read("tests/tests.ipkg").replace("app", "app, words") });
  expect(await fails(app, "test", "--locked")).toContain("would have to change");
});

scenario(standIn, "the first release leaves today's pins for golden tests where they are", async ({ box }) => {
  const app = goldenProject(box, "pack -q run case.ipkg\n");
  await succeeds(app, "fetch");
  const lockfile = app.read("elba.lock");
  for (const line of [["fetch"], ["test", "--locked"]]) await release(firstRelease).succeeds(app, ...line);
  expect(app.read("elba.lock")).toBe(lockfile);

  box.write("home/default-collections/collections/a.toml", collection({ words: words("newer") }));
  app.write("app.ipkg", app.read("app.ipkg").replace("\n", "\nversion = 2\n"));
  await succeeds(app, "check");
  expect(app.read("elba.lock")).toContain("[[packages.golden]]");
  const { stdout, stderr } = await succeeds(app, "test", "--locked");
  expect(stdout).toContain("upstream\n");
  expect(stderr).not.toContain("warning");
});

scenario(standIn, "a golden project's lockfile from the second release stays", async ({ box }) => {
  const app = goldenProject(box, "pack -q run case.ipkg\n");
  await release(secondRelease).succeeds(app, "fetch");
  const lockfile = app.read("elba.lock");
  expect(lockfile).toContain('"words@');
  expect((await succeeds(app, "test")).stdout).toContain("upstream\n");
  expect(app.read("elba.lock")).toBe(lockfile);
});

scenario(standIn, "a ref that nothing asks for any more is no reason to write the lockfile", async ({ box, toml }) => {
  const leaf = gitRepository(library("demo/leaf"));
  leaf.git("tag", "v1");
  box.project("mid", library("demo/mid", { dependencies: { "demo/leaf": { git: leaf.url, tag: "v1" } } }));
  box.project("side", library("demo/side", { dependencies: { "demo/leaf": { git: leaf.url, branch: "main" } } }));
  const neighbours = { "demo/mid": { path: "../mid" }, "demo/side": { path: "../side" } };
  const app = box.project("app", { "elba.toml": toml("demo/app", "", neighbours) });
  const old = release(firstRelease);
  await old.succeeds(app, "fetch");
  app.write("elba.toml", app.read("elba.toml") + section("patch", { "demo/leaf": { git: leaf.url, tag: "v1" } }));
  await old.succeeds(app, "fetch");
  const lockfile = app.read("elba.lock");
  expect(lockfile).toContain("branch=main");
  await succeeds(app, "fetch");
  expect(app.read("elba.lock")).toBe(lockfile);
});

scenario(standIn, "`--locked` takes the npm packages that the first release locked", async ({ box, toml }) => {
  const registry = await npmRegistry(["needed", "extra"].map((name) => ({ name, version: "1.0.0" })));
  box.write("home/.npmrc", `registry=${registry.url}/\nfetch-retries=0\n`);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", `${lib("Leaf")}[npm_dependencies]\nfrom = "package.json"\n`),
    "src/Leaf.idr": valueModule("Leaf", '""'),
    "package.json": JSON.stringify({ dependencies: { needed: "1" }, optionalDependencies: { extra: "1" } }),
  });
  await release(firstRelease).succeeds(app, "fetch");
  expect((await succeeds(app, "build", "--locked")).stderr).toContain("the lockfile lacks the peers");
  expect(["needed", "extra"].map((name) => app.exists(`target/node_modules/${name}`))).toEqual([true, false]);
});
