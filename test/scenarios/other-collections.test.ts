/** A project meets collections that were made for earlier and later compilers than its own. */
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { followHint } from "../support/in-process";
import { collection } from "../support/index";
import { bin, elba, fails, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

const [early, own, later] = ["nightly-200101", "nightly-300101", "nightly-300601"];

/**
 * `leaf` has moved in each collection, and does not compile in the early one. Only the later one has `sloe`, which
 * needs `leaf`, and `broken`.
 */
function setUp({ box, toml }) {
  const ipkg = (name, module, depends = "base") => `package ${name}\ndepends = ${depends}\nmodules = ${module}\n`;
  const leaf = gitRepository({ "leaf.ipkg": ipkg("leaf", "Leaf"), "Leaf.idr": valueModule("Leaf", "removed") });
  const at = (word) => ({ url: leaf.url, commit: leaf.commit({ "Leaf.idr": valueModule("Leaf", `"${word}"`) }) });
  const sloe = gitRepository({
    "lib/sloe.ipkg": ipkg("sloe", "Sloe", "leaf"),
    "lib/Sloe.idr": valueModule("Sloe", "leaf", ["Leaf"]),
  });
  const broken = gitRepository({ "broken.ipkg": ipkg("broken", "Broken"), "Broken.idr": valueModule("Broken", "x") });
  box.project(`${box.collections}/collections`, {
    [`${early}.toml`]: collection({ leaf }, { version: "0.7.0", commit: "c".repeat(40) }),
    [`${own}.toml`]: collection({ leaf: at("own") }, { commit: "a".repeat(40) }),
    [`${later}.toml`]: collection(
      { leaf: at("later"), sloe: { ...sloe, ipkg: "lib/sloe.ipkg" }, broken },
      { commit: "b".repeat(40) },
    ),
    "HEAD.toml": collection({ leaf: { url: leaf.url, commit: "latest:main" } }, { commit: "main" }),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { leaf: "any" }),
    "src/Main.idr": printing("leaf", ["Leaf"]),
  });
  return { app, at };
}

const filesOf = (app) => ["elba.toml", "elba.lock", "pack.toml"].map((file) => app.exists(file) && app.read(file));

scenario(standIn, "`--collection` beats every file, changes none, and is forgotten afterwards", async (world) => {
  const { app, at } = setUp(world);
  app.write("pack.toml", `collection = "${own}"\n`);
  expect(await output(app)).toBe("own");
  const before = filesOf(app);
  expect(await output(app, "--collection", "latest", "--locked")).toBe("later");
  at("newest");
  expect(await output(app, "--collection", "HEAD")).toBe("newest");
  expect((await succeeds(app, "tree", "--collection", later)).stdout).toContain(later);
  expect(filesOf(app)).toEqual(before);
  expect(await output(app)).toBe("own");
  const { stderr } = await succeeds(app.with({ env: { ELBA_COLLECTION: later } }), "tree");
  expect(stderr).toMatch(/`ELBA_COLLECTION` is overruled[^]*--collection nightly-300601/);
});

scenario(standIn, "a trial of `HEAD` follows the branches even if `HEAD` is locked", async (world) => {
  const { app, at } = setUp(world);
  await succeeds(app.with({ env: { ELBA_COLLECTION: "HEAD" } }), "fetch");
  const { commit } = at("newest");
  expect((await succeeds(app, "tree", "--json", "--collection", "HEAD")).stdout).toContain(commit);
});

scenario(standIn, "a trial of an unknown collection fails even if nothing needs one", async ({ box }) => {
  const app = box.project("app", { "app.ipkg": "package app\n" });
  expect(await fails(app, "check", "--collection", "nightly-1")).toContain("there is no collection `nightly-1`");
  expect(await elba(app, "check", "--collection", "../x")).toMatchObject({ status: 2 });
});

scenario(standIn, "a package that was locked for another compiler fails with that cause first", async (world) => {
  const { app } = setUp(world);
  await succeeds(app.with({ env: { ELBA_COLLECTION: early } }), "fetch");
  const printed = await fails(app, "check");
  expect(printed).toMatch(
    /`nightly-200101` is made for Idris 2 version 0.7.0[^]*removed[^]*install Idris 2 version 0.7.0/,
  );
  const script = `[ "$1" = --version ] && { echo 'Idris 2, version 0.7.0'; exit; }\nexec '${world.compiler.executable}' "$@"`;
  app.tool("idris2", script, app.file("../old"));
  const withOld = app.with({ path: [app.env.PATH, app.file("../old")] });
  expect(await fails(withOld, "check")).toMatch(
    /set `compilers.idris2` to `.*old.idris2`, which is Idris 2 version 0.7.0/,
  );
  await followHint(app, printed);
  await succeeds(app, "check");
  app.write("src/Main.idr", printing("mistake"));
  expect(await fails(app, "check", "--collection", later)).not.toContain("probably because");
});

scenario(standIn, "a version is not taken for the archive of a toolchain", async ({ box }) => {
  expect(await fails(box, "toolchain", "add", "0.8.0")).toMatch(/neither builds a compiler[^]*idris2-pack/);
});

scenario(standIn, "the commands that look for packages tell of a later collection", async (world) => {
  const { app } = setUp(world);
  const made = "`nightly-300601`, which is made for the later compiler Idris 2 version 0.8.0 (bbbbbbbbb), has";
  for (const words of [["update"], ["outdated"], ["info", "leaf"], ["add", "leaf"]]) {
    const { stderr } = await succeeds(app, ...words);
    expect(stderr).toContain(`${made} a newer commit of \`leaf\``);
    expect(stderr).toContain(`elba add leaf --from ${later}`);
  }
  for (const command of ["search", "info"]) {
    const { stdout, stderr } = await succeeds(app, command, "sloe");
    expect(stdout).toMatch(/^sloe[^]*nightly-300601/);
    expect(stderr).toContain(`elba add sloe --from ${later}`);
  }
  expect(await fails(app, "install", "sloe")).toContain(`elba install sloe --collection ${later}`);
  expect((await succeeds(app.with({ env: { ELBA_COLLECTION: later } }), "outdated")).stderr).not.toContain("Later");
});

scenario(standIn, "a package is taken from a later collection with what it needs, if it compiles", async (world) => {
  const { app } = setUp(world);
  await succeeds(app, "fetch");
  const before = filesOf(app);
  expect(await fails(app, "add", "broken", "--from", "latest", "--check")).toContain("stays as it was");
  expect(filesOf(app)).toEqual(before);
  const added = await followHint(app, await fails(app, "add", "sloe"));
  expect(added.status, added.stderr).toBe(0);
  app.write("src/Main.idr", printing("sloe", ["Sloe"]));
  await succeeds(app, "update");
  expect(await output(app, "--locked")).toBe("later");
});

scenario(standIn, "a project moves to another collection for good, if it compiles", async (world) => {
  const { app } = setUp(world);
  await succeeds(app, "fetch");
  const before = filesOf(app);
  expect(await fails(app, "update", "--to", early, "--check")).toContain("stays as it was");
  expect(filesOf(app)).toEqual(before);
  await succeeds(app, "update", "--to", "latest", "--check");
  await succeeds(app, "update");
  expect(await output(app, "--locked")).toBe("later");

  const other = world.box.project("other", { "other.ipkg": "package other\ndepends = leaf\n" });
  await succeeds(other, "add", "sloe", "--from", later);
  await succeeds(other, "update", "--to", later);
  expect(other.read("pack.toml")).toMatch(/^collection = "nightly-300601"\n[^]*\[custom\.all\.sloe\]/);
});
