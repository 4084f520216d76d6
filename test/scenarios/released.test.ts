/** What elba 1.0.0 offered keeps working, and what it stored opens whole. `fixtures/released/` describes the data. */
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { extract } from "tar";
import ts from "typescript";
import { expect, test } from "vitest";
import { parseCommandLine } from "../../src/cli/parse";
import { commands } from "../../src/cli/table";
import { checksum } from "../support/archive";
import { registryIn } from "../support/registry";
import { manifest, sandbox } from "../support/sandbox";
import { checkout, scratch } from "../support/scratch";
import { released, releasedFiles, releasedProject } from "./released-world";
import { scenario, standIn, succeeds } from "./world";

const readReleased = (path) => readFileSync(join(released, path), "utf8");
const offered = JSON.parse(readReleased("interface.json"));

test("every command of 1.0.0 takes every argument and option that it took", () => {
  const withCommand = offered.globalOptions.filter((option) => !["-V", "--version"].includes(option));
  const lines = Object.entries(offered.commands).flatMap(([command, options]) =>
    ["", ...options.split(", "), ...withCommand].map((option) => `${command} ${option}`.trim()),
  );
  // What follows the first argument of `exec` belongs to the program, so its options go before that.
  const wordsOf = (line) => line.replace(/^exec x x (.+)/, "exec $1 x x").split(" ");
  const refusals = [...offered.globalOptions, ...lines].flatMap((line) => {
    const { error } = parseCommandLine(wordsOf(line), commands, checkout);
    return error === undefined ? [] : [`${line}: ${error.message}`];
  });
  expect(refusals).toEqual([]);
});

test("every setting of 1.0.0 is known, and has the value that it had", async () => {
  const box = sandbox({ ".elba/config": readReleased("every-setting.toml"), ".elba/included.toml": "" });
  const { stdout, stderr } = await succeeds(box, "print-config", "--json");
  expect(stderr).toBe("");
  const values = Object.fromEntries(JSON.parse(stdout).settings.map(({ key, value }) => [key, value]));
  expect(values).toMatchObject(offered.settings);
});

test("the built library has every function of 1.0.0, and its source exports every type", async () => {
  const script = `const elba = require(${JSON.stringify(checkout)});
    console.log(JSON.stringify(Object.keys(elba).filter((name) => typeof elba[name] === "function")));`;
  const functions = JSON.parse((await sandbox().run(process.execPath, "--eval", script)).stdout);
  expect(offered.functions.filter((name) => !functions.includes(name))).toEqual([]);

  const source = readFileSync(join(checkout, "src", "index.ts"), "utf8");
  const { statements } = ts.createSourceFile("index.ts", source, ts.ScriptTarget.Latest);
  const names = statements.flatMap(({ exportClause }) => exportClause?.elements ?? []).map(({ name }) => name.text);
  expect(offered.types.filter((name) => !names.includes(name))).toEqual([]);
});

/** Serves a copy of the store of 1.0.0. */
function releasedRegistry(box) {
  box.project("store", releasedFiles("store"));
  return registryIn(box);
}

scenario(standIn, "a lockfile of 1.0.0 keeps every kind of source where it was pinned", async ({ box }) => {
  const { app, moveOn } = await releasedProject(box, (await releasedRegistry(box)).url);
  const lockfile = app.read("elba.lock");
  moveOn();

  expect((await succeeds(app, "fetch", "--locked")).stderr).not.toContain("warning");
  const { packages } = JSON.parse((await succeeds(app, "metadata")).stdout);
  const dependencies = packages.filter(({ name }) => name !== "demo/app");
  expect(dependencies.map(({ version }) => version)).toEqual(Array(15).fill("1.0.0"));
  expect(app.read("elba.lock")).toBe(lockfile);

  const { changes } = JSON.parse((await succeeds(app, "update", "demo/head", "demo/leaf", "--json")).stdout);
  expect(changes.map(({ name, to }) => `${name} ${to.version}`).sort()).toEqual(["demo/head 1.1.0", "demo/leaf 1.1.0"]);
  const otherEntries = (text) => text.split("\n\n").filter((entry) => !/^id = "demo\/(head|leaf)@/m.test(entry));
  expect(otherEntries(app.read("elba.lock"))).toEqual(otherEntries(lockfile));
});

test("a registry store of 1.0.0 serves its index, its archives and its pages", async () => {
  const { url, text } = await releasedRegistry(sandbox());
  const lines = (await text("/index/demo/leaf")).trim().split("\n");
  const entries = lines.map((line) => JSON.parse(line));
  expect(entries).toMatchObject([
    { version: "1.0.0", yanked: false },
    { version: "1.1.0", yanked: false },
    { version: "1.2.0", yanked: true },
  ]);
  for (const entry of entries) {
    const download = await fetch(`${url}/api/v1/demo/leaf/${entry.version}/download`);
    expect(checksum(Buffer.from(await download.arrayBuffer()))).toBe(entry.checksum);
  }
  expect(await text("/index/names.txt")).toBe("demo/leaf\ndemo/tool\n");
  expect(await text("/api/v1/demo/leaf/1.0.0/about")).toContain("A leaf");
  expect(await text("/api/v1/search?q=tool")).toContain("demo/tool");
  expect(await text("/packages/demo/leaf")).toContain("It has one value.");
  for (const path of ["/", "/style.css", "/index/index.toml", "/index.tar.gz"]) {
    expect([path, (await fetch(url + path)).status]).toEqual([path, 200]);
  }
});

scenario(standIn, "a login of 1.0.0 publishes to and yanks in a store of 1.0.0", async ({ box }) => {
  const { url, index, text } = await releasedRegistry(box);
  box.write("home/.local/share/elba/logins.toml", readReleased("logins.toml").replace("http://registry.invalid", url));
  const leaf = box.project("leaf", {
    "elba.toml": manifest("demo/leaf", 'language = "idris2"\n[targets.lib]\nmods = ["Leaf"]', "1.3.0"),
    "src/Leaf.idr": "module Leaf\n",
  });
  await succeeds(leaf, "publish", "--index", index);
  await succeeds(leaf, "yank", "demo/leaf|1.0.0", "--index", index);
  const lines = (await text("/index/demo/leaf")).trim().split("\n");
  expect(lines.map((line) => JSON.parse(line).yanked)).toEqual([true, false, true, false]);
});

test("a program that 1.0.0 installed is listed, runs and can be uninstalled", async () => {
  const box = sandbox();
  const programs = box.project("home/.elba/bin");
  await extract({ file: join(released, "programs.tar.gz"), cwd: programs.path, preservePaths: true });
  const list = async () => JSON.parse((await succeeds(box, "install", "--list", "--json")).stdout).programs;
  expect(await list()).toMatchObject([{ name: "tool", package: "demo/tool", version: "1.0.0" }]);
  expect(await box.run(programs.file("tool"))).toMatchObject({ status: 0, stdout: "hello from 1.0.0\n" });

  await succeeds(box, "uninstall", "demo/tool");
  expect(await list()).toEqual([]);
  expect(programs.exists("tool")).toBe(false);
});

/** Unpacks the one bundle of an export, and gives its description and its compiled module. */
async function onlyBundle(file) {
  const directory = scratch();
  await extract({ file, cwd: directory });
  const [key, ...others] = Object.keys(JSON.parse(readFileSync(join(directory, "elba-cache.json"), "utf8")).state);
  expect(others).toEqual([]);
  const cwd = join(directory, "bundle");
  mkdirSync(cwd);
  await extract({ file: join(directory, "bundles", `${key}.tar.gz`), cwd });
  const read = (path) => readFileSync(join(cwd, path), "utf8");
  return { ...JSON.parse(read("bundle.json")).state, module: read("files/2025081600/Leaf.ttc") };
}

test("a shared-cache bundle of 1.0.0 enters the cache whole", async () => {
  const box = sandbox();
  const file = join(released, "builds.tar");
  await succeeds(box, "cache", "import", file);
  const verified = await succeeds(box, "cache", "verify", "--json");
  expect(JSON.parse(verified.stdout)).toMatchObject({ checked: 1, damaged: [] });
  await succeeds(box, "cache", "export", "again.tar");
  expect(await onlyBundle(box.file("again.tar"))).toMatchObject(await onlyBundle(file));
});
