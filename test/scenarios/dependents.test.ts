import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { collection, packageIndex } from "../support/index";
import { memoryCache, otherMachine } from "../support/registry";
import { manifest } from "../support/sandbox";
import { elba, idris2, lib, printing, program, scenario, standIn, valueModule } from "./world";

const core = (...values) =>
  `module Core\n${values.map(([name, text]) => `\nexport\n${name} : String\n${name} = "${text}"\n`).join("")}`;
const published = core(["old", "old"], ["kept", "kept"]);
const withoutOld = core(["kept", "kept"]);
const coreFiles = { "core.ipkg": "package core\nversion = 1.0\nmodules = Core\n", "Core.idr": published };

/** The files of a package with one module, whose value is `expression`. */
function user(name, expression, { on = "core", rest = "" } = {}) {
  const capital = (text) => text.replace(/^(.)(\w*).*/, (_, first, others) => first.toUpperCase() + others);
  return {
    [`${name}.ipkg`]: `package ${name}\ndepends = ${on}\nmodules = ${capital(name)}\n${rest}`,
    [`${capital(name)}.idr`]: valueModule(capital(name), expression, [capital(on)]),
  };
}

function suiteOf(name, condition) {
  return {
    "test/test.ipkg": `package ${name}-test\ndepends = ${name}, core\nmain = Main\nexecutable = runner\n`,
    "test/Main.idr": program(`if ${condition} then exitSuccess else exitFailure`, ["System", "Core"]),
  };
}

/** Publishes `core` and these packages in a collection, and returns a working copy of `core`. */
function collected({ box }, packages) {
  const entries = Object.entries({ core: coreFiles, ...packages }).map(([name, files]) => [name, gitRepository(files)]);
  box.write("home/default-collections/collections/set.toml", collection(Object.fromEntries(entries)));
  box.write(".elba/config", 'collection = "set"\n');
  return box.project("core", coreFiles);
}

async function survey(directory, ...words) {
  const { status, stdout, stderr } = await elba(directory, ...words, "--dependents", "--json");
  const { type, results } = JSON.parse(stdout.trimEnd().split("\n").at(-1));
  expect(type, stderr).toBe("dependents");
  return { status, ...Object.fromEntries(results.map((result) => [result.name, result.status])) };
}

scenario(
  idris2,
  "`check --dependents` shows what a change breaks, and a repeated run compiles nothing",
  async (world) => {
    const library = collected(world, { user: user("user", "old") });
    library.write("Core.idr", withoutOld);
    const first = await elba(library, "check", "--dependents");
    expect(first.status, first.stderr).toBe(1);
    expect(first.stdout).toMatch(
      /Undefined name old[^]*^user +0 +broken by this change +could not compile `user`: User$/m,
    );
    world.compiler.take();
    expect((await elba(library, "check", "--dependents")).stdout).toBe(first.stdout);
    expect(world.compiler.take().jobs).toEqual([]);
  },
);

scenario(standIn, "each kind of dependent gets its own verdict", async (world) => {
  const library = collected(world, {
    user: user("user", "old"),
    above: user("above", "user", { on: "user" }),
    calm: user("calm", "kept"),
    rotten: user("rotten", "mistake"),
    worse: { ...user("worse", "mistake", { rest: ", More" }), "More.idr": valueModule("More", "old", ["Core"]) },
    bounded: user("bounded", "kept", { on: "core < 2" }),
    lacking: user("lacking", "kept", { on: "core, absent" }),
    tool: {
      "tool.ipkg": "package tool\ndepends = core\nmain = Main\nexecutable = tool\n",
      "Main.idr": printing("old", ["Core"]),
    },
    apart: { "apart.ipkg": "package apart\n" },
  });
  const harmless = { status: 0, above: "ok", bounded: "ok", calm: "ok", lacking: "skipped", tool: "ok", user: "ok" };
  const rotten = { rotten: "already-broken", worse: "already-broken" };
  library.write("Core.idr", core(["old", "edited"], ["kept", "kept"]));
  expect(await survey(library, "check")).toEqual({ ...harmless, ...rotten });
  library.write({ "Core.idr": withoutOld, "core.ipkg": coreFiles["core.ipkg"].replace("1.0", "2.0") });
  const broken = Object.fromEntries(["above", "bounded", "tool", "user", "worse"].map((name) => [name, "broken"]));
  expect(await survey(library, "check")).toEqual({ ...harmless, ...rotten, ...broken, status: 1 });
});

scenario(standIn, "`test --dependents` runs suites, which fall under the `hooks` setting", async (world) => {
  const library = collected(world, {
    strict: { ...user("strict", "old"), ...suiteOf("strict", 'kept == "kept"') },
    failing: { ...user("failing", "kept"), ...suiteOf("failing", "False") },
    hooked: user("hooked", "kept", { rest: `prebuild = "touch ${world.box.file("hook-ran")}"\n` }),
  });
  library.write("Core.idr", core(["old", "old"], ["kept", "changed"]));
  world.box.configure('hooks = "deny"\n');
  expect(await survey(library, "test")).toEqual({
    status: 0,
    strict: "skipped",
    failing: "skipped",
    hooked: "skipped",
  });
  expect([world.compiler.take().links, world.box.exists("hook-ran")]).toEqual([0, false]);
  world.box.configure("");
  expect(await survey(library, "test")).toEqual({
    status: 1,
    strict: "broken",
    failing: "already-broken",
    hooked: "ok",
  });
  world.box.configure('hooks = "deny"\n');
  library.write("Core.idr", withoutOld);
  expect(await survey(library, "test")).toMatchObject({ strict: "broken", failing: "skipped" });
});

scenario(standIn, "shards divide the dependents, and share what they build", async (world) => {
  const { box, compiler } = world;
  collected(world, {
    first: user("first", "kept"),
    second: user("second", "first", { on: "first" }),
    third: user("third", "kept"),
  });
  const remote = `collection = "set"\n[cache]\nremote = "${(await memoryCache()).url}"\nupload = true\n`;
  const job = (name) => otherMachine(box, name, remote).project("core", coreFiles);
  expect(await survey(job("one"), "check", "--shard", "1/2")).toEqual({ status: 0, first: "ok", third: "ok" });
  compiler.take();
  expect(await survey(job("two"), "check", "--shard", "2/2")).toEqual({ status: 0, second: "ok" });
  expect(compiler.take().modules).toEqual(["Core", "Second"]);
  for (const [words, message] of [
    ["--shard 1/2", "`--shard` needs `--dependents`"],
    ["--dependents --shard 0/2", "`0/2` is not a shard"],
  ]) {
    expect((await elba(box, "check", ...words.split(" "))).stderr).toContain(message);
  }
});

scenario(standIn, "the dependents in an index are tried whatever their bounds", async ({ box }) => {
  const index = packageIndex(box.index);
  index.add("demo/core", "1.0.0", { files: { "src/Core.idr": core(["ancient", "ancient"]) } });
  index.add("demo/core", "2.0.0", { files: { "src/Core.idr": published } });
  const add = (name, needed, bound, value) => {
    const files = { [`src/${name}.idr`]: valueModule(name, value, [needed]) };
    index.add(`demo/${name.toLowerCase()}`, "1.0.0", {
      dependencies: { [`demo/${needed.toLowerCase()}`]: bound },
      files,
    });
  };
  add("Stale", "Core", "1", "ancient");
  add("User", "Core", "2", "old");
  add("Above", "User", "1", "user");
  add("Calm", "Core", "2", "kept");
  const library = box.project("core", {
    "elba.toml": manifest("demo/core", lib("Core"), "3.0.0"),
    "src/Core.idr": withoutOld,
  });
  expect(await survey(library, "check")).toEqual({
    status: 1,
    "demo/above": "broken",
    "demo/calm": "ok",
    "demo/stale": "already-broken",
    "demo/user": "broken",
  });
});
