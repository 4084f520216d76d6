/** What an edit leaves of a user's file, and what elba says of a file that it cannot be sure to read right. */
import { chmodSync, linkSync, lstatSync, readFileSync, renameSync, statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { gitRepository } from "../support/git";
import { library, packageIndex, section } from "../support/index";
import { manifest, sandbox } from "../support/sandbox";

const head = manifest("demo/app", 'language = "idris2"\n[dependencies]');
const codePage = (text) => Buffer.from(text, "latin1");

function setting(files) {
  const box = sandbox();
  box.configure('[compilers]\nidris2 = "absent"\nidris1 = "absent"\n');
  const index = packageIndex(box.index);
  index.add("demo/fig", "1.0.0");
  index.add("demo/kiwi", "1.0.0");
  return { box, index, app: box.project("app", files) };
}

async function succeeds(app, ...words) {
  const result = await app.elba(...words);
  expect(result.status, result.stderr).toBe(0);
  return result;
}

test("adding again changes what is given, and keeps the keys that still mean something", async () => {
  const repository = gitRepository(library("demo/fig", { version: "1.2.0" }));
  repository.git("tag", "v1");
  const git = `git = '${repository.url}'`;
  const entry = (fields) => `${head}"demo/fig" = { ${fields} } # mine\n`;
  const { box, app } = setting({ "elba.toml": entry(`${git}, version = "1", submodules = false, branch = "main"`) });
  box.project("fig", library("demo/fig", { version: "1.3.0" }));

  await succeeds(app, "add", "--git", repository.url, "--tag", "v1");
  await succeeds(app, "add", "--git", repository.url);
  expect(app.read("elba.toml")).toBe(entry(`${git}, version = "1", submodules = false, tag = "v1"`));
  await succeeds(app, "add", "--path", "../fig");
  expect(app.read("elba.toml")).toBe(entry('version = "1", path = "../fig"'));
  await succeeds(app, "add", "demo/fig", "--index", `index+dir+${box.index}`);
  expect(app.read("elba.toml")).toBe(entry(`version = "1", index = "index+dir+${box.index}"`));
});

test("a new source that an earlier bound excludes gets a hint that leads there", async () => {
  const { box, app } = setting({ "elba.toml": `${head}"demo/fig" = "1"\n` });
  box.project("fig", library("demo/fig", { version: "2.0.0" }));
  const refused = await app.elba("add", "../fig");
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining("run `elba remove demo/fig` and then") });
  expect((await app.elba("add", "demo/fig@3", "--path", "../fig")).stderr).not.toContain("elba remove");

  await succeeds(app, "remove", "demo/fig");
  await succeeds(app, "add", "../fig");
  expect(app.read("elba.toml")).toBe(`${head}"demo/fig" = { path = "../fig" }\n`);
});

test("adding again keeps the type and the branch of an entry in `pack.toml`", async () => {
  const { url } = gitRepository({ "fig.ipkg": "package fig\nmodules = Fig\n" });
  const pack = section("custom.all.fig", { type: "github", url, commit: "latest:main", ipkg: "fig.ipkg" });
  const { app } = setting({ "app.ipkg": "package app\nversion = 1\ndepends = fig\n", "pack.toml": pack });
  await succeeds(app, "add", "fig", "--git", url);
  expect(app.read("pack.toml")).toBe(pack);
});

test.skipIf(process.platform === "win32")("a lockfile and settings keep their links, mode and style", async () => {
  const { box, app } = setting({ "elba.toml": `${head}"demo/fig" = "1"\n`, ".elba/config": "jobs = 1\r\n" });
  await succeeds(app, "fetch");
  const styled = (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");
  app.write("elba.lock", styled(`# A licence.\n${app.read("elba.lock")}`));
  renameSync(app.file("elba.lock"), box.file("kept.lock"));
  symlinkSync("../kept.lock", app.file("elba.lock"));
  chmodSync(box.file("kept.lock"), 0o666);
  linkSync(app.file(".elba/config"), box.file("kept.config"));

  await succeeds(app, "add", "demo/kiwi");
  await succeeds(app, "config", "set", "jobs", "2");
  const fresh = box.project("fresh", { "elba.toml": app.read("elba.toml") });
  await succeeds(fresh, "fetch");
  expect(readFileSync(box.file("kept.lock"))).toEqual(styled(`# A licence.\n${fresh.read("elba.lock")}`));
  expect(lstatSync(app.file("elba.lock")).isSymbolicLink()).toBe(true);
  expect(statSync(box.file("kept.lock")).mode & 0o777).toBe(0o666);
  expect(box.read("kept.config")).toBe("jobs = 2\r\n");
});

test("`--locked` forbids an edit of the manifest, even one that moves no pin", async () => {
  const text = `${head}"demo/fig" = "any"\n`;
  const { app } = setting({ "elba.toml": text });
  await succeeds(app, "fetch");
  const { status, stderr } = await app.elba("add", "demo/fig|1.0.0", "--locked");
  expect([status, stderr]).toEqual([1, expect.stringContaining("`elba.toml` would have to change")]);
  expect(app.read("elba.toml")).toBe(text);
});

test("each file whose encoding is a guess gets one warning", async () => {
  const { box, app } = setting({
    "elba.toml": codePage(`${head}near = { path = "../near" }\n"demo/fig" = "1"\n# \xcf\xf0\n`),
    "pack.toml": Buffer.from("# No mark.\n", "utf16le"),
    ".elba/config": codePage("# \xe9\n"),
    "../near/near.ipkg": codePage("package near\nmodules = Near\n-- \xe9\n"),
    "../pack.toml": Buffer.from("\uFEFF# This one is marked.\n", "utf16le"),
  });
  box.write("home/default-index/index.toml", codePage("[index]\nsecure = false # \xe9\n"));
  const { stderr } = await succeeds(app, "fetch");
  const warned = [...stderr.matchAll(/guesses that its encoding is (\S+)\n.*--> .*?([\w.]+)\n/g)];
  expect(warned.map(([, encoding, file]) => `${file} ${encoding}`).sort()).toEqual([
    "config Windows-1252",
    "elba.toml Windows-1252",
    "index.toml Windows-1252",
    "near.ipkg Windows-1252",
    "pack.toml UTF-16",
  ]);
});

test("the bundle reads all of TOML 1.0, and the mistakes that elba 1.0.0 let pass", async () => {
  const { app } = setting({ "elba.toml": `${head}[extra]\nsince = [2024-01-15]\n` });
  await succeeds(app, "fetch");
  app.write("elba.toml", `${head}[extra.tool]\na = 1\n[extra]\ntool.b = 2\n`);
  await succeeds(app, "fetch");
});
