/** Today's elba does what the releases did. Each test runs a release too, so what it expects is known to be a promise. */
import { cpSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buildSync } from "esbuild";
import ts from "typescript";
import { expect, test } from "vitest";
import { allRoutes, routeName, routeOptions } from "../../src/cli/command";
import { globalOptions } from "../../src/cli/options";
import { commands } from "../../src/cli/table";
import { gitRepository } from "../support/git";
import { registryIn } from "../support/registry";
import { firstRelease, release, releases, secondRelease } from "../support/releases";
import { checkout } from "../support/scratch";
import { fails, output, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

/** Lists each command, and each spelling of its options with the words that it offers as values. */
function commandLines(table, everywhere) {
  return allRoutes(table).flatMap((route) => {
    const options = Object.entries({ ...everywhere, ...routeOptions(route) });
    const words = options.flatMap(([key, { short, aliases = [], type }]) => {
      const values = Array.isArray(type?.completion) ? type.completion : [];
      return [key, short ?? key, ...aliases, ...values.map((value) => `${key}=${value}`)];
    });
    const positionals = Object.keys(route.at(-1).positionals ?? {}).map((_, index) => `argument ${index}`);
    return ["", ...words, ...positionals].map((word) => `${routeName(route)} ${word}`);
  });
}

const missingFrom = (now, before) => before.filter((item) => !now.includes(item));

test("every command of the second release has every argument and option that it had", () => {
  const { directory } = release(secondRelease);
  const outfile = join(directory, "table.cjs");
  const contents = 'export { commands } from "./src/cli/table"; export { globalOptions } from "./src/cli/options";';
  const options = { bundle: true, platform: "node", packages: "external", define: { ELBA_VERSION: '"1.0.0"' } };
  buildSync({ ...options, stdin: { contents, resolveDir: directory }, outfile });
  const old = createRequire(import.meta.url)(outfile);
  const offered = commandLines(old.commands, old.globalOptions);
  expect(offered).toContain("elba build incremental=compiler");
  expect(missingFrom(commandLines(commands, globalOptions), offered)).toEqual([]);
});

test("the library exports every name that the second release exported", () => {
  const exportsOf = (directory) => {
    const source = readFileSync(join(directory, "src", "index.ts"), "utf8");
    const { statements } = ts.createSourceFile("index.ts", source, ts.ScriptTarget.Latest);
    return statements.flatMap(({ exportClause }) => exportClause?.elements ?? []).map(({ name }) => name.text);
  };
  const offered = exportsOf(release(secondRelease).directory);
  expect(offered).toContain("createSession");
  expect(missingFrom(exportsOf(checkout), offered)).toEqual([]);
});

/** A package whose library, binary, test and example are all discovered. */
function application({ box, toml }, rest = "", files = {}) {
  const leaf = gitRepository({ "elba.toml": toml("demo/leaf", ""), "src/Leaf.idr": valueModule("Leaf", '"leaf"') });
  return box.project("app", {
    "elba.toml": toml("demo/app", rest, { "demo/leaf": { git: leaf.url } }),
    "src/Greeting.idr": valueModule("Greeting", '"hello " ++ leaf', ["Leaf"]),
    "src/Main.idr": printing("greeting", ["Greeting"]),
    "tests/Passes.idr": program('putStrLn "passed"', [], "Passes"),
    "examples/Shows.idr": program('putStrLn "shown"', [], "Shows"),
    ...files,
  });
}

for (const commit of releases) {
  scenario(standIn, `the data that ${commit} printed has the same fields and values`, async (world) => {
    const app = application(world);
    const old = release(commit);
    // The name of a cache entry is elba's own business.
    const data = ({ stdout }) => JSON.parse(stdout.replace(/(?<=\/elba\/src\/)[0-9a-f]+/g, "KEY"));
    await old.succeeds(app, "fetch");
    for (const words of [["metadata"], ["tree", "--json"], ["why", "demo/leaf", "--json"], ["plan", "--json"]]) {
      const before = data(await old.succeeds(app, ...words));
      expect(data(await succeeds(app, ...words)), words[0]).toMatchObject(before);
    }
    const keys = ({ stdout }) => JSON.parse(stdout).settings.map(({ key }) => key);
    const offered = keys(await old.succeeds(app, "print-config", "--json"));
    expect(missingFrom(keys(await succeeds(app, "print-config", "--json")), offered)).toEqual([]);
  });

  scenario(standIn, `a project that ${commit} built is built in the same places, and fails alike`, async (world) => {
    const app = application(world);
    const old = release(commit);
    const everything = ["build", "--bin", "--test", "--examples"];
    const outputs = () => ["bin", "examples"].map((name) => readdirSync(app.file(`target/${name}`)));
    await old.succeeds(app, ...everything);
    const [lockfile, places] = [app.read("elba.lock"), outputs()];
    app.write("src/Greeting.idr", valueModule("Greeting", '"edited"'));
    expect(await output(app, "--frozen")).toBe("edited");
    app.remove("target");
    await succeeds(app, ...everything);
    expect([app.read("elba.lock"), outputs()]).toEqual([lockfile, places]);

    app.write("tests/Passes.idr", program("exitFailure", ["System"], "Passes"));
    for (const words of [["test"], ["run", "--bin", "absent"], ["build", "--absent"]]) {
      const { status } = await old.elba(app, ...words);
      expect(status).toBeGreaterThan(0);
      expect((await app.elba(...words)).status, words.join(" ")).toBe(status);
    }
  });

  scenario(standIn, `what ${commit} installed, published and logged in to is still there`, async ({ box, toml }) => {
    const old = release(commit);
    const { url, index, token, text } = await registryIn(box);
    const tool = box.project("tool", { "elba.toml": toml("demo/tool", ""), "src/Main.idr": printing('"installed"') });
    await old.succeeds(tool.with({ stdin: `${token}\n` }), "login", "--index", index);
    await old.succeeds(tool, "publish", "--index", index);
    await old.succeeds(tool, "install");

    const { programs } = JSON.parse((await succeeds(box, "install", "--list", "--json")).stdout);
    expect(programs).toMatchObject([{ name: "tool", package: "demo/tool" }]);
    await succeeds(box, "uninstall", "demo/tool");
    box.configure(`indices = ["index+sparse+${url}/index/"]\n`);
    await succeeds(box, "install", "demo/tool");
    expect(await box.run(join(box.home, ".elba/bin/tool"))).toMatchObject({ stdout: "installed\n" });
    await succeeds(box, "yank", "demo/tool|0.1.0", "--index", index);
    expect(JSON.parse(await text("/index/demo/tool"))).toMatchObject({ yanked: true });
  });
}

scenario(standIn, "a build runs the hooks of an `elba.toml` that the first release ran", async (world) => {
  const hooks = ["prebuild", "postbuild", "preinstall", "postinstall"];
  const app = application(world, `[scripts]\n${hooks.map((name) => `${name} = "echo ${name} >> log"\n`).join("")}`);
  const hooksRunBy = async (run, ...words) => {
    app.remove("log");
    await run(app, ...words);
    return app.read("log").trim().split("\n");
  };
  const old = release(firstRelease);
  expect([await hooksRunBy(old.succeeds, "build"), await hooksRunBy(succeeds, "build")]).toEqual([hooks, hooks]);
  expect(await hooksRunBy(succeeds, "build", "--lib")).toEqual(hooks);

  app.remove("src/Greeting.idr");
  app.write("src/Main.idr", printing('"no library"'));
  expect(await hooksRunBy(succeeds, "build")).toEqual(await hooksRunBy(old.succeeds, "build"));
});

scenario(standIn, "the output stays in `target/`, whichever part of it is left", async (world) => {
  const app = application(world);
  await succeeds(app, "build", "--bin", "--examples");
  renameSync(app.file("target"), app.file("../saved"));
  const parts = [[".elba", ".gitignore"], ["bin"], ["lib"], ["examples"], ["bin", "lib"], [".elba", "bin"]];
  for (const names of parts) {
    app.remove("target");
    for (const name of names) cpSync(app.file(`../saved/${name}`), app.file(`target/${name}`), { recursive: true });
    expect(await output(app), names.join()).toBe("hello leaf");
    expect(app.exists("target/elba"), names.join()).toBe(false);
  }
});

scenario(standIn, "files of others under the names that elba uses do not make `target/` elba's", async (world) => {
  const app = application(world);
  for (const path of ["bin/app", "lib/mine.jar", "docs/index.html", ".elba/config", "package/mine.zip"]) {
    app.remove("target");
    app.write(`target/${path}`, "# theirs");
    await succeeds(app, "check");
    expect([path, app.exists("target/elba"), app.read(`target/${path}`)]).toEqual([path, true, "# theirs"]);
  }
  app.write("out/bin/other", "theirs");
  expect(await fails(app, "build", "--target-dir", "out")).toContain("holds files that are not elba's");
});
