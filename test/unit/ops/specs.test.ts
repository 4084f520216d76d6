import { describe, expect, test } from "vitest";
import { parseLocation } from "../../../src/session/location";
import { formatDirect } from "../../../src/core/resolution";
import { tarball } from "../../support/archive";
import { gitRepository } from "../../support/git";
import { followHint, inProcess } from "../../support/in-process";
import { library, packageIndex } from "../../support/index";
import { head, setting } from "./setting";

const locked = (app, name) => new RegExp(`id = "${name}@.*\nversion = "(.*)"`).exec(app.read("elba.lock"))?.[1];

describe("a path or a URL in place of a name", () => {
  test.each([
    ["https://example.com/a/b", "git+https://example.com/a/b"],
    ["https://example.com/b.git#v1", "git+https://example.com/b.git#v1"],
    ["git@example.com:a/b.git", "git+git@example.com:a/b.git"],
    ["github:a/b#v1", "git+https://github.com/a/b#v1"],
    ["https://example.com/b.tar.gz", "tar+https://example.com/b.tar.gz"],
    ["file:../b", "dir+/b"],
    ["libs/a/b", "dir+/here/libs/a/b"],
    ["b/", "dir+/here/b"],
    ["demo/json", undefined],
    ["demo/json@1.0.0", undefined],
    ["json@git+git@example.com:a/b", undefined],
    ["json@dir+../a/b", undefined],
  ])("`%s` is %s", (text, resolution) => {
    const location = parseLocation(text, "/here");
    expect(location && formatDirect(location.source)).toBe(resolution);
  });

  test("`add` takes each kind", async () => {
    const { box, app, elba } = setting();
    box.project("near", library("demo/near"));
    box.project("both", { "a.ipkg": "package one\nmodules = A\n", "b.ipkg": "package two\nmodules = B\n" });
    box.write("packed.tar.gz", tarball(library("demo/packed")));
    const { url } = gitRepository(library("demo/far"));
    const result = await elba("add", "../near", "../both/b.ipkg", "../packed.tar.gz", `git+${url}#main`);
    expect(result.status, result.stderr).toBe(0);
    expect(app.read("elba.toml").slice(head.length).split("\n")).toEqual([
      '"demo/near" = { path = "../near" }',
      'two = { path = "../both" }',
      expect.stringMatching(/^"demo\/packed" = { url = "file:\/\/\.\.\/packed.tar.gz"/),
      `"demo/far" = { git = "${url}", tag = "main" }`,
      "",
    ]);
  });

  test("a directory that reads as a name gets a hint", async () => {
    const { app, elba } = setting();
    app.project("libs/near", library("demo/near"));
    expect((await followHint(app, (await elba("add", "libs/near")).stderr)).stderr).toContain("Added demo/near");
  });
});

describe("one dependency goes back to a version", () => {
  async function withReleases() {
    const here = setting();
    here.index.add("demo/text", "1.1.0");
    here.index.add("demo/json", "2.1.0", { dependencies: { "demo/text": "^1.1" } });
    await here.elba("add", "demo/json@2");
    return here;
  }

  test("with `update`, which moves only what must move and leaves the manifest", async () => {
    const { app, index, elba } = await withReleases();
    const before = app.read("elba.toml");
    expect((await elba("update", "json@2.0.0")).stderr).toContain("demo/json 2.1.0 -> 2.0.0");
    await elba("fetch");
    expect([locked(app, "demo/json"), locked(app, "demo/text")]).toEqual(["2.0.0", "1.1.0"]);
    await elba("update");
    index.amend("demo/text", "1.0.0", { yanked: true });
    expect((await elba("update", "demo/text|1.0.0")).stderr).toContain("is yanked");
    expect([locked(app, "demo/json"), locked(app, "demo/text")]).toEqual(["2.0.0", "1.0.0"]);
    expect(app.read("elba.toml")).toBe(before);
  });

  test("and a version that cannot be taken changes nothing", async () => {
    const { app, elba } = await withReleases();
    const before = app.read("elba.lock");
    expect((await elba("update", "json@2.0.5")).stderr).toContain("`demo/json` has no version 2.0.5");
    const { stderr } = await elba("update", "json@1.0.0");
    expect(stderr).toContain("the manifest asks for `demo/json` `^2.0.0`");
    expect(app.read("elba.lock")).toBe(before);
    await followHint(app, stderr);
    expect(locked(app, "demo/json")).toBe("1.0.0");
  });

  test("with `add`, which settles for a later one only with a warning", async () => {
    const { app, elba } = await withReleases();
    expect((await elba("add", "demo/json==2.0.0")).stderr).toContain("Added demo/json 2.0.0");
    await elba("add", "demo/json@2.1.0");
    expect((await elba("add", "demo/text@1.0.0")).stderr).toContain("warning: `demo/text` gets 1.1.0");
    expect(locked(app, "demo/json")).toBe("2.1.0");
  });

  test("or to a tag of its repository, whether or not the manifest names that", async () => {
    const { app, collect, elba } = setting();
    const ipkg = (version) => ({ "lib/far.ipkg": `package far\nversion = ${version}\nmodules = A\n` });
    const repository = gitRepository(ipkg("0.1"));
    repository.git("tag", "v1");
    collect({ far: { url: repository.url, commit: repository.commit(ipkg("0.2")), ipkg: "lib/far.ipkg" } });
    await elba("add", "far");
    expect((await elba("update", "far@0.1")).stderr).toContain("`elba add far --tag TAG`");
    expect((await elba("add", "far", "--tag", "v1")).stderr).toContain("Added far 0.1");
    expect((await elba("add", "far", "--branch", "main")).stderr).toContain("Added far 0.2");
    expect(app.read("elba.toml")).toBe(`${head}far = { git = "${repository.url}", branch = "main" }\n`);
  });
});

test("a package of a second index is not taken unasked, and the hint adds it", async () => {
  const { box, app, elba } = setting();
  const second = packageIndex(box.file("second"));
  second.add("demo/rare", "1.0.0");
  app.write(".elba/config", `[indices]\nfirst = 'index+dir+${box.index}'\nsecond = '${second.resolution}'\n`);
  const { status, stderr } = await elba("add", "demo/rare");
  expect(status).toBe(1);
  expect(await followHint(app, stderr)).toMatchObject({ status: 0 });
  expect(app.read("elba.toml")).toContain('index = "second"');
});

test("a hint that names a package again keeps its source", async () => {
  const { box, app, elba } = setting();
  box.project("near", library("demo/near"));
  box.project("both", { "a.ipkg": "package one\nmodules = A\n", "b.ipkg": "package two\nmodules = B\n" });
  for (const words of [
    ["install", "../near"],
    ["add", "../both"],
  ]) {
    expect(await followHint(app, (await elba(...words)).stderr)).toMatchObject({ status: 0 });
  }
  await elba("add", "--dev", "demo/near");
  const near = '"demo/near" = { path = "../near" }\n';
  expect(app.read("elba.toml")).toBe(`${head}${near}one = { path = "../both" }\n\n[dev_dependencies]\n${near}`);
  expect((await elba("install", "../both")).stderr).toContain("`--ipkg [ROOT]/both/a.ipkg`");
  expect((await elba("install", "../both", "--ipkg", "../both/a.ipkg")).stderr).toContain("`elba add ../both/a.ipkg`");
  expect(await followHint(app, (await elba("update", "-p", "near")).stderr)).toMatchObject({ status: 0 });
});

test("a new tag leaves a variable in the repository's address unexpanded", async () => {
  const repository = gitRepository(library("demo/far"));
  repository.git("tag", "v1");
  const entry = '"demo/far" = { git = "${REMOTE}"';
  const app = setting({ "elba.toml": `${head}${entry} }\n` }).app.with({ env: { REMOTE: repository.url } });
  expect(await inProcess(app, ["add", "demo/far", "--tag", "v1"])).toMatchObject({ status: 0 });
  expect(app.read("elba.toml")).toBe(`${head}${entry}, tag = "v1" }\n`);
  expect(await inProcess(app, ["update", "--", "-p", "contrib"])).toMatchObject({ status: 0 });
});
