import { chmodSync, readdirSync, symlinkSync } from "node:fs";
import { expect } from "vitest";
import { createSession, repl } from "../../src/index";
import { gitRepository } from "../support/git";
import { collection } from "../support/index";
import { elbaScript } from "../support/sandbox";
import { bin, everyCompiler, idris2, lib, printing, program, scenario, standIn, valueModule } from "./world";

function leaf({ box, compiler, toml }) {
  box.configure(`compiler = "${compiler.wrapper}"\n`);
  return box.project("leaf", {
    "elba.toml": toml("demo/leaf", lib("Leaf")),
    "src/Leaf.idr": valueModule("Leaf", '"leaf"'),
  });
}

scenario(everyCompiler, "a script runs from its `#!` line, and the second time without the compiler", async (world) => {
  const { box, compiler } = world;
  leaf(world);
  const text = `#!/usr/bin/env elba\n-- depends: ../leaf\n${printing("leaf ++ helper", ["Leaf", "Helper"])}`;
  const here = box.project("tools-dir", { "my-tool": text, "Helper.idr": valueModule("Helper", '"!"') });
  chmodSync(here.file("my-tool"), 0o755);
  box.tool("elba", `exec '${process.execPath}' '${elbaScript}' "$@"`);
  symlinkSync(here.file("my-tool"), box.file("linked"));
  expect(await box.run(box.file("linked"))).toMatchObject({ status: 0, stdout: "leaf!\n" });
  expect(readdirSync(here.path).sort()).toEqual(["Helper.idr", "my-tool"]);
  compiler.take();
  here.write("unrelated.txt", "");
  expect(await here.run(box.file("linked"))).toEqual({ status: 0, stdout: "leaf!\n", stderr: "" });
  expect(compiler.take().calls).toBe(0);
});

scenario(
  standIn,
  "a script follows edits to itself, its neighbours and its libraries, and a cleaned cache",
  async (world) => {
    const { box } = world;
    const library = leaf(world);
    const here = box.project("here", { "Tool.idr": printing("leaf", ["Leaf"]) });
    const run = async () => (await here.elba("run", "--with", "../leaf", "Tool.idr")).stdout;
    expect(await run()).toBe("leaf\n");
    library.write("src/Leaf.idr", valueModule("Leaf", '"edited"'));
    expect(await run()).toBe("edited\n");
    here.write("Leaf.idr", valueModule("Leaf", '"near"'));
    expect(await run()).toBe("near\n");
    here.write("Tool.idr", `\uFEFF${program('putStrLn "named"', [], "Other.Name").replaceAll("\n", "\r\n")}`);
    expect(await run()).toBe("named\n");
    expect(await here.elba("gc", "--max-size", "0")).toMatchObject({ status: 0 });
    expect(await run()).toBe("named\n");
  },
);

scenario(standIn, "the words after a script are its own, and its status is elba's", async ({ box }) => {
  const steps = ["args <- getArgs", "putStrLn (unwords (drop 1 args))", "exitWith (ExitFailure 7)"];
  box.write("Echo.idr", program(steps, ["System", "Data.List", "Data.String"]));
  for (const [line, printed] of [
    ["run Echo.idr --help -v x", "--help -v x"],
    ["run Echo.idr --with contrib -- --with a", "--with a"],
    ["./Echo.idr -- --with a", "-- --with a"],
  ]) {
    expect(await box.elba(...line.split(" "))).toMatchObject({ status: 7, stdout: `${printed}\n` });
  }
});

scenario(
  standIn,
  "a script takes libraries from the collection and the compiler, even one of its own name",
  async ({ box }) => {
    const json = gitRepository({
      "json.ipkg": "package json\nversion = 0.2\nmodules = Json\n",
      "Json.idr": valueModule("Json", '"json!"'),
    });
    box.write("home/default-collections/collections/set.toml", collection({ json }));
    const body = printing("dropLast 1 json", ["Json", "Data.String.Extra"]);
    box.write(
      "json.idr",
      `{- A note.\n-- depends: absent\n-}\n-- depends = json >= 0.1 && < 1,\n-- depends: contrib -- why\n${body}`,
    );
    const { stdout, stderr } = await box.elba("run", "json.idr");
    expect(stdout, stderr).toBe("json\n");
  },
);

scenario(standIn, "a mistake in a script is shown at its place", async ({ box }) => {
  const errorOf = async (text, ...words) => {
    box.write("tool", `#!/usr/bin/env elba\n${text}`);
    const { status, stderr } = await box.elba("run", ...words, "tool");
    expect(status).not.toBe(0);
    return stderr;
  };
  expect(await errorOf(printing("mistake"))).toMatch(/^tool:8:13/m);
  expect(await errorOf("-- depends: contrib, no$name\n")).toMatch(/`no\$name` is not a package name\n --> tool:2:22/);
  expect(await errorOf("-- depends: contrib network\n")).toContain("put a comma between two packages");
  expect(await errorOf("-- depends: absent\n")).toMatch(/there is no package `absent`\n --> tool:2:13/);
  expect(await errorOf("", "--with", "https://example.com/a")).toContain("write `NAME@git+URL`");
  expect(await errorOf(printing('""', ["Data.String.Extra"]))).toContain("`-- depends: contrib`");
  expect(await errorOf("", "--locked")).toContain("`--locked` does not apply to a script");
  expect(await box.elba("run", "Absent.idr")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("there is no file `Absent.idr`"),
  });
  expect((await box.elba("run", "server")).stderr).toContain("`elba run --bin server`");
});

scenario(standIn, "`run --watch` runs a script again after an edit", async ({ box }) => {
  const here = box.project("here", { "Tool.idr": printing('"first"') });
  const running = here.spawn("run", "--watch", "Tool.idr");
  await running.waitFor("first\n");
  here.write("Tool.idr", printing('"second"'));
  await running.waitFor("second\n");
});

scenario(idris2, "`repl --with` has a library in scope, with no project", async (world) => {
  leaf(world);
  const here = world.box.project("here").with({ stdin: "leaf\n:q\n" });
  expect((await here.elba("repl", "--with", "../leaf")).stdout).toContain('"leaf"');
  expect(readdirSync(here.path)).toEqual([]);
});

scenario(
  standIn,
  "`--with` adds to a project without locking, and the REPL reads a script's comment",
  async (world) => {
    const { box, toml } = world;
    leaf(world);
    const app = box.project("app", {
      "elba.toml": toml("demo/app", lib("Own") + bin("app")),
      "src/Own.idr": valueModule("Own", '"own"'),
      "src/Main.idr": printing("leaf", ["Leaf"]),
      "Tool.idr": `#!/usr/bin/env elba\n-- depends: ../leaf\n${printing('"tool " ++ leaf', ["Leaf"])}`,
    });
    expect(await app.elba("run", "--with", "../leaf")).toMatchObject({ status: 0, stdout: "leaf\n" });
    expect((await app.with({ stdin: "own ++ leaf\n" }).elba("repl", "--with", "../leaf")).stdout).toContain(
      '"ownleaf"',
    );
    expect((await app.with({ stdin: ":exec main\n" }).elba("repl", "Tool.idr")).stdout).toContain("tool leaf");
    expect(app.exists("elba.lock")).toBe(false);
    expect(await app.elba("run")).toMatchObject({ status: 1 });
  },
);

scenario(standIn, "only a REPL on a terminal runs under `rlwrap`", async ({ box }) => {
  box.write("Lone.idr", valueModule("Lone", '"lone"'));
  box.tool("rlwrap", 'echo "$@" > "$HOME/wrapped"');
  const start = (env, options) =>
    repl(createSession({ cwd: box.path, env: { ...box.env, ...env } }), { file: "Lone.idr", ...options });
  await start({ TERM: "xterm" }, { editsLines: true });
  expect(box.read("home/wrapped")).toMatch(/--history-filename \S+repl-history \S+idris2 .*Lone\.idr/);
  box.remove("home/wrapped");
  expect(await box.with({ env: { TERM: "xterm" }, stdin: "lone\n" }).elba("repl", "Lone.idr")).toMatchObject({
    stdout: expect.stringContaining(`"lone"`),
  });
  expect(box.exists("home/wrapped")).toBe(false);
});
