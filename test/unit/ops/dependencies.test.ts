import { describe, expect, test } from "vitest";
import { gitRepository } from "../../support/git";
import { httpServer } from "../../support/http";
import { inProcess } from "../../support/in-process";
import { library, packageIndex } from "../../support/index";
import { manifest } from "../../support/sandbox";
import { head, ipkgRepository, setting } from "./setting";

describe("add and remove", () => {
  test("change only that entry, and the lockfile with it", async () => {
    const { app, elba } = setting();
    expect((await elba("add", "demo/json")).stderr).toContain("Added demo/json 2.0.0");
    expect(app.read("elba.toml")).toBe(`${head}"demo/json" = "2.0.0"\n`);
    expect(app.read("elba.lock")).toContain("demo/text@");
    expect(await elba("remove", "json")).toMatchObject({ status: 0 });
    expect(app.read("elba.toml")).toBe(head);
    expect(app.read("elba.lock")).not.toContain("demo/text@");
  });

  test("take the newest version that fits the rest of the project", async () => {
    const { app, index, elba } = setting({ "elba.toml": `${head}"demo/text" = "1.0.0"\n` });
    index.add("demo/text", "2.0.0");
    index.add("demo/json", "3.0.0", { dependencies: { "demo/text": "^2" } });
    await elba("add", "demo/json", "--dev");
    expect(app.read("elba.toml")).toContain('\n[dev_dependencies]\n"demo/json" = "2.0.0"\n');
  });

  test("keep an entry that is there, unless a version is given", async () => {
    const { app, elba } = setting({ "elba.toml": `${head}"Demo/JSON" = '^1' # old\n` });
    await elba("add", "demo/json");
    expect(app.read("elba.toml")).toBe(`${head}"Demo/JSON" = '^1' # old\n`);
    await elba("add", "demo/json|2.0.0");
    expect(app.read("elba.toml")).toBe(`${head}"Demo/JSON" = "2.0.0" # old\n`);
  });

  test("change nothing when they fail or only try", async () => {
    const { box, app, index, elba } = setting();
    index.add("demo/lost", "1.0.0", { location: "tar+file://./nowhere.tar.gz" });
    box.project("tool", { "elba.toml": manifest("demo/tool") });
    const attempts = [
      [["add", "demo/json", "demo/jsno"], 1, "demo/jsno"],
      [["add", "demo/json|9.0.0"], 1, "9.0.0"],
      [["add", "demo/lost"], 1, "nowhere.tar.gz"],
      [["add", "--path", "../tool"], 1, "has no library"],
      [["add", "demo/json", "--locked"], 1, "`--locked` forbids"],
      [["add", "demo/json", "--tag", "v1"], 2, "add `--git URL`"],
      [["add"], 2, "no package to add"],
      [["remove", "demo/json"], 1, "has no dependency `demo/json`"],
      [["add", "demo/json", "--dry-run"], 0, "Would add demo/json 2.0.0"],
    ];
    for (const [words, status, text] of attempts) {
      expect(await elba(...words)).toMatchObject({ status, stderr: expect.stringContaining(text) });
      expect([app.read("elba.toml"), app.exists("elba.lock")]).toEqual([head, false]);
    }
  });

  test("learn the name from a source, and write its path from the manifest's directory", async () => {
    const { box, app, elba } = setting({ "elba.toml": head, "src/.keep": "" });
    box.project("near", library("demo/near"));
    const repository = gitRepository(library("demo/far"));
    await inProcess(app.with({ cwd: "src" }), ["add", "--path", "../../near"]);
    await elba("add", "--git", repository.url, "--branch", "main");
    const far = `"demo/far" = { git = "${repository.url}", branch = "main" }\n`;
    expect(app.read("elba.toml")).toBe(`${head}"demo/near" = { path = "../near" }\n${far}`);
  });

  test("give a package of the collection any version, and keep a yanked pin", async () => {
    const { app, index, collect, elba } = setting();
    collect({ algebra: ipkgRepository("algebra") });
    await elba("add", "demo/json");
    index.amend("demo/json", "2.0.0", { yanked: true });
    expect((await elba("add", "algebra")).stderr).toMatch(/yanked[^]*Added algebra 0.3/);
    expect(app.read("elba.toml")).toBe(`${head}"demo/json" = "2.0.0"\nalgebra = "any"\n`);
  });

  test("edit `depends` in an `.ipkg`, and refuse what it cannot say", async () => {
    const ipkg = 'package app\r\nauthors = "A"\r\n';
    const { app, collect, elba } = setting({ "app.ipkg": ipkg, "pack.toml": 'collection = "set"\n' });
    collect({ algebra: ipkgRepository("algebra") });
    await elba("add", "algebra|0.3");
    expect(app.read("app.ipkg")).toBe(`${ipkg}depends = algebra >= 0.3\r\n`);
    expect((await elba("add", "x", "--index", "main")).stderr).toContain("cannot take `x` from an index");
    await elba("remove", "algebra");
    expect(app.read("app.ipkg")).toBe(ipkg);
  });

  test("put the source of an `.ipkg`'s dependency in `pack.toml`, and keep the rest of its entry", async () => {
    const entry = '# Mine.\n[custom.all.near]\ntest = "test.ipkg"\n';
    const { box, app, elba } = setting({ "app.ipkg": 'package app\nauthors = "A"\n', "pack.toml": entry });
    const repository = ipkgRepository("near");
    expect(await elba("add", "--git", repository.url)).toMatchObject({ status: 0 });
    expect(app.read("pack.toml")).toMatch(/type = "git"\nurl = ".+"\ncommit = "[0-9a-f]{40}"\nipkg = "near.ipkg"\n$/);
    await elba("add", "--git", repository.url, "--branch", "main");
    expect(app.read("pack.toml")).toContain('commit = "latest:main"');

    box.project("near", { "lib/near.ipkg": "package near\nmodules = A\n" });
    await elba("add", "--path", "../near");
    expect(app.read("pack.toml")).toBe(`${entry}type = "local"\nipkg = "lib/near.ipkg"\npath = "../near"\n`);
    expect(app.read("app.ipkg")).toBe('package app\nauthors = "A"\ndepends = near\n');
    expect(await elba("fetch", "--locked")).toMatchObject({ status: 0 });
  });

  test("write no `pack.toml` when solving fails", async () => {
    const { box, app, elba } = setting({ "app.ipkg": 'package app\nauthors = "A"\n' });
    box.project("near", { "near.ipkg": "package near\nversion = 0.1\nmodules = A\n" });
    const { status, stderr } = await elba("add", "near|2", "--path", "../near");
    expect(status).toBe(1);
    expect(stderr).toMatch(/`near.*0\.1/s);
    expect(() => app.read("pack.toml")).toThrow("ENOENT");
  });

  test("point at no line that a failure leaves unwritten", async () => {
    const { elba } = setting();
    const { stderr } = await elba("add", "demo/jsno");
    expect(stderr).toContain("did you mean `demo/json`?");
    expect(stderr).not.toContain("elba.toml:");
  });
});

describe("queries", () => {
  test("search finds names in the index and the collection, and contacts no source", async () => {
    const { index, json } = setting();
    index.add("demo/json", "3.0.0-rc.1");
    index.add("demo/geojson", "0.1.0");
    expect((await json("search", "JSON")).packages).toMatchObject([
      { name: "demo/json", version: "2.0.0" },
      { name: "json-lite", collection: "set" },
      { name: "demo/geojson" },
    ]);
  });

  test("search works outside a project, and past an index that is gone", async () => {
    const { box } = setting();
    box.remove(box.index);
    const result = await inProcess(box, ["search", "json"]);
    expect(result).toMatchObject({ status: 0, stdout: "json-lite  -  collection set\n" });
    expect(result.stderr).toContain("warning: leaving out the index");
    box.remove(box.collections);
    expect(await inProcess(box, ["search", "json"])).toMatchObject({ status: 1 });
  });

  test("info joins the entries of the index with the package's own manifest", async () => {
    const { index, elba, json } = setting();
    const text = manifest("demo/json", 'description = "Reads JSON"\nlicense = "MIT"', "2.1.0");
    index.add("demo/json", "2.1.0", { files: { "elba.toml": text } });
    index.amend("demo/json", "1.0.0", { yanked: true });
    expect((await elba("info", "demo/json")).stdout).toMatch(
      /^demo\/json 2.1.0\nReads JSON\nlicense: +MIT\n[^]*versions: +2.1.0, 2.0.0, 1.0.0 \(yanked\)\n$/,
    );
    expect(await json("info", "demo/json|2.0.0")).toMatchObject({ dependencies: [{ name: "demo/text" }] });
    expect((await elba("info", "json")).stderr).toContain("did you mean `demo/json`");
  });

  test("outdated tells what update would take from what there is, and writes nothing", async () => {
    const { app, index, elba, json } = setting();
    const repository = gitRepository(library("demo/far"));
    await elba("add", "demo/json|1.0.0", `demo/far@git+${repository.url}`);
    const lockfile = app.read("elba.lock");
    index.add("demo/text", "1.1.0");
    const commit = repository.commit({ x: "" });
    expect((await json("outdated")).packages).toMatchObject([
      { name: "demo/far", compatible: `0.1.0 (${commit.slice(0, 9)})` },
      { name: "demo/json", direct: true, locked: "1.0.0", compatible: "1.0.0", latest: "2.0.0" },
      { name: "demo/text", direct: false, locked: "1.0.0", compatible: "1.1.0", latest: "1.1.0" },
    ]);
    expect(await elba("outdated", "--check")).toMatchObject({ status: 1 });
    expect(app.read("elba.lock")).toBe(lockfile);
  });

  test("why shows each package that asks", async () => {
    const { elba } = setting({ "elba.toml": `${head}"demo/json" = "2"\n[dev_dependencies]\n"demo/text" = "1"\n` });
    expect((await elba("why", "text")).stdout.split("\n").slice(1)).toEqual([
      "  demo/app -> demo/text ^1.0.0 (for the tests)",
      "  demo/app -> demo/json -> demo/text ^1.0.0",
      "",
    ]);
    expect((await elba("why", "demo/jsno")).stderr).toContain("did you mean `demo/json`");
  });
});

describe("vendor", () => {
  test("covers every kind of fetched source, and warns once it falls behind", async () => {
    const { box, app, collect, elba } = setting();
    const routes = {};
    const server = await httpServer(routes);
    const index = packageIndex(box.file("remote"), { server, routes, registry: true });
    index.add("demo/served", "1.0.0");
    index.add("demo/inside", "1.0.0", { location: "dir+.inside", checksum: undefined });
    box.project("remote/.inside", library("demo/inside", { version: "1.0.0" }));
    const remote = `index+git+${gitRepository({}, { path: index.path }).url}`;
    box.project("both", library("demo/outer", { dependencies: { "demo/inner": { path: "inner" } } }));
    box.project("both/inner", library("demo/inner"));
    const both = gitRepository({}, { path: box.file("both") });
    const algebra = ipkgRepository("algebra");
    collect({ algebra });
    await elba("add", "demo/served", "demo/inside", "--index", remote);
    await elba("add", "--dev", "algebra", `demo/outer@git+${both.url}#main`);
    expect((await elba("vendor")).stderr).toContain("Vendored 4 sources");

    for (const path of [box.cache, box.collections, algebra.path, "remote", "both"]) box.remove(path);
    expect(await elba("fetch", "--frozen")).toEqual({ status: 0, stdout: "", stderr: "       Ready 5 dependencies\n" });
    expect((await elba("vendor", "--frozen")).stderr).toBe("    Vendored 4 sources in vendor\n");

    app.remove("vendor/algebra-0.3");
    expect((await elba("fetch", "--frozen")).stderr).toMatch(/lacks `algebra`[^]*run `elba vendor`/);
  });

  test("believes no list that points outside its directory", async () => {
    const list = { format: 1, sources: [{ pin: "", folder: "../src", digest: "" }] };
    const { app, elba } = setting({
      "elba.toml": head,
      "src/A.idr": "",
      "vendor/elba-vendor.json": JSON.stringify(list),
    });
    expect((await elba("vendor")).stderr).toContain("the list of vendored sources is damaged");
    expect(await elba("vendor", "--force")).toMatchObject({ status: 0 });
    expect(app.exists("src/A.idr")).toBe(true);
  });
});
