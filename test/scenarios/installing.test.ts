import { readdirSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { realChez } from "../support/compilers";
import { gitRepository } from "../support/git";
import { collection, packageIndex } from "../support/index";
import { manifest } from "../support/sandbox";
import {
  bin,
  everyCompiler,
  fails,
  idris2,
  lib,
  printing,
  program,
  scenario,
  standIn,
  succeeds,
  valueModule,
} from "./world";

const command = (name) => `home/.elba/bin/${name}`;
const says = async (box, path, ...args) => (await box.run(path, ...args)).stdout.trimEnd();
const installed = async (box, ...options) =>
  JSON.parse((await succeeds(box, "install", "--list", "--json", ...options)).stdout).programs;

/** Two binaries, `one` and `two`, that print their name and `text`. */
function pair(name, text, version = "0.1.0") {
  const source = (module) => program(`putStrLn "${module} ${text}"`, [], module);
  return {
    "elba.toml": manifest(name, `language = "idris2"\n${bin("one", "One")}${bin("two", "Two")}`, version),
    "src/One.idr": source("One"),
    "src/Two.idr": source("Two"),
  };
}

scenario(everyCompiler, "programs run when moved, through a link, and without project or cache", async (world) => {
  const { box, toml } = world;
  const remote = gitRepository({
    "elba.toml": toml("demo/remote", lib("Remote")),
    "src/Remote.idr": valueModule("Remote", '"hello"'),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "CLI.Main"), { "demo/remote": { git: remote.url } }),
    "src/CLI/Main.idr": program("putStrLn remote", ["Remote"], "CLI.Main"),
  });
  const { stderr } = await succeeds(app, "install", "--root", "../root");
  expect(stderr.match(/is not on the PATH/g)).toHaveLength(1);
  expect(box.exists(command(""))).toBe(false);
  await succeeds(app, "export", "../out");
  expect(await fails(app, "export", "../out")).toContain("--force");
  await succeeds(app, "export", "../out", "--force");

  for (const directory of ["app", box.cache]) box.remove(directory);
  for (const directory of ["root", "out"]) renameSync(box.file(directory), box.file(`moved ${directory}`));
  symlinkSync(box.file("moved root/bin/app"), box.file("installed"));
  symlinkSync(box.file("moved out/app"), box.file("exported"));
  expect([await says(box, "./installed"), await says(box, "./exported")]).toEqual(["hello", "hello"]);
  await succeeds(box, "uninstall", "demo/app", "--root", "moved root");
  expect(readdirSync(box.file("moved root/bin"))).toEqual([".programs"]);
  expect(readdirSync(box.file("moved root/bin/.programs/store"))).toEqual([]);
});

scenario(standIn, "a taken name or a failed build installs nothing, and only --force replaces", async ({ box }) => {
  const app = box.project("app", pair("demo/app", "old"));
  box.write(command("two"), "the user's");
  expect(await fails(app, "install")).toContain("`two` was not installed by elba");
  expect(box.exists(command("one"))).toBe(false);
  await succeeds(app, "install", "--bin", "one");
  expect(await fails(app, "install", "--bin", "one")).toContain("`one` is from `demo/app` 0.1.0");

  app.write({ ...pair("demo/app", "new"), "src/Two.idr": program("nonsense", [], "Two") });
  await fails(app, "install", "--force");
  expect([await says(box, command("one")), box.read(command("two"))]).toEqual(["One old", "the user's"]);
  app.write(pair("demo/app", "new"));
  await succeeds(box, "install", "--path", "app", "--force");
  expect([await says(box, command("one")), await says(box, command("two"))]).toEqual(["One new", "Two new"]);

  box.remove(command("one"));
  box.remove(command("two"));
  box.write(command("two"), "the user's again");
  await succeeds(app, "uninstall");
  expect([await installed(box), box.read(command("two"))]).toEqual([[], "the user's again"]);
});

scenario(standIn, "a spec picks among versions and indices, and an unclear one lists the choices", async ({ box }) => {
  const [first, second] = [packageIndex(box.file("first")), packageIndex(box.file("second"))];
  const add = (index, version, fields?) =>
    index.add("demo/tool", version, { files: pair("demo/tool", version, version), ...fields });
  for (const version of ["1.0.0", "1.1.0", "2.0.0-beta"]) add(first, version);
  add(first, "1.2.0", { yanked: true });
  add(second, "3.0.0");
  box.configure(`indices = ${JSON.stringify([first.resolution, second.resolution])}\n`);

  expect(await fails(box, "install", "demo/tool")).toMatch(/first\|1\.1\.0[^]*second\|3\.0\.0/);
  expect(await fails(box, "install", "demo/tool|9.0.0")).toContain("has no version 9.0.0");
  expect(await fails(box, "install", "demo/toll")).toContain("did you mean `demo/tool`");
  await succeeds(box, "install", "demo/tool|1.0.0", "--bin", "one");
  await succeeds(box, "install", `demo/tool@${second.resolution}`, "--bin", "two");
  expect(await says(box, command("one"))).toBe("One 1.0.0");

  expect(await fails(box, "uninstall", "demo/tool")).toMatch(/first\|1\.0\.0[^]*second\|3\.0\.0/);
  await succeeds(box, "uninstall", `demo/tool@${first.resolution}`);
  expect(await installed(box)).toMatchObject([{ name: "two", package: "demo/tool", version: "3.0.0" }]);
});

scenario(idris2, "an .ipkg from git installs with its backend, and its hook only where allowed", async ({ box }) => {
  const repository = gitRepository({
    "tool.ipkg":
      'package tool\nmain = Main\nexecutable = tool\nopts = "--cg node"\nprebuild = "cp template Main.idr"\n',
    template: program(
      ["arguments <- getArgs", "putStrLn (unwords (drop 1 arguments))", "exitWith (ExitFailure 3)"],
      ["System", "Data.List", "Data.String"],
    ),
  });
  repository.git("tag", "v1");
  repository.commit({ template: "broken" });
  box.configure('hooks = "deny"\n');
  expect(await fails(box, "install", "--git", repository.url, "--tag", "v1")).toContain("needs to run its hooks");
  box.configure("");
  await succeeds(box, "install", "--git", repository.url, "--tag", "v1");
  expect(await box.run(command("tool"), "a", "b")).toMatchObject({ status: 3, stdout: "a b\n" });
  expect(await installed(box)).toMatchObject([{ source: expect.stringContaining(repository.first) }]);
  expect(readdirSync(join(box.cache, "src"), { recursive: true }).join()).not.toContain("Main.idr");
});

scenario(idris2, "a packagePath program of the collection sees the project that it runs in", async ({ box, toml }) => {
  const shown = ["IDRIS2_PACKAGE_PATH", "IDRIS2_LIBS", "IDRIS2_DATA"].flatMap((name) => [
    `value <- getEnv "${name}"`,
    'putStrLn (fromMaybe "unset" value)',
  ]);
  const server = gitRepository({
    "server.ipkg": "package server\nmain = Main\nexecutable = server\n",
    "Main.idr": program(shown, ["System", "Data.Maybe"]),
  });
  box.write(
    "home/default-collections/collections/nightly-251031.toml",
    `${collection({ server })}packagePath = true\n`,
  );
  await succeeds(box, "install", "server");
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing("nonsense") });
  const inside = (await says(app, box.file(command("server")))).split("\n");
  expect(inside).toEqual([
    expect.stringContaining("[ROOT]/app/target/"),
    expect.stringMatching(/lib$/),
    expect.stringMatching(/support$/),
  ]);
  expect(await says(box, command("server"))).toMatch(/^[^\n]*idris2-\d.*\n.*lib\n.*support$/);
});

scenario(standIn, "a path is installed, and a program's own name uninstalls it", async ({ box, toml }) => {
  const files = { "elba.toml": toml("demo/tools", bin("one") + bin("two")), "src/Main.idr": printing('"a"') };
  const tools = box.project("tools", files);
  const installed = async () => (await succeeds(box, "install", "--list")).stdout.match(/^\w+/gm);
  await succeeds(tools, "install", "--bin", "one", "two");
  await succeeds(tools, "install", ".", "--force");
  await succeeds(box, "uninstall", "one");
  expect(await installed()).toEqual(["two"]);
  await succeeds(box, "uninstall", "tools");
  await succeeds(box, "install", "./tools", "--bin", "one", "two");
  expect(await installed()).toEqual(["one", "two"]);
  await succeeds(box, "uninstall", "./tools");
  expect(await installed()).toBeNull();
});

scenario(["idris2"], "an installed program outlives an upgrade of Chez Scheme", async ({ box, toml }) => {
  const chez = box.tool("own-chez", `exec "${realChez}" "$@"`);
  const files = { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"alive"') };
  await succeeds(box.with({ env: { CHEZ: chez } }).project("app", files), "install");
  box.tool("own-chez", `if [ "$1" = --version ]; then echo 99; else exec "${realChez}" "$@"; fi`);
  box.write("home/.elba/bin/.programs/current/programs/app/files/app_app/app.so", "code of another version");
  expect(await says(box, box.file(command("app")))).toBe("alive");
});
