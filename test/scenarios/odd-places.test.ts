import { chmodSync, readdirSync } from "node:fs";
import { expect } from "vitest";
import { elbaScript } from "../support/sandbox";
import { bin, everyCompiler, fails, idris2, lib, output, printing, program, scenario } from "./world";
import { standIn, suite, valueModule } from "./world";

function withDependency(box, toml, parent) {
  box.project(`${parent}/fig`, {
    "elba.toml": toml("demo/fig", lib("Fig")),
    "src/Fig.idr": valueModule("Fig", '"sweet"'),
  });
  return box.project(`${parent}/app`, {
    "elba.toml": toml("demo/app", bin("app") + suite("taste", "Taste"), { "demo/fig": { path: "../fig" } }),
    "src/Main.idr": printing("fig", ["Fig"]),
    "tests/Taste.idr": program("putStrLn fig", ["Fig"], "Taste"),
  });
}

scenario(everyCompiler, "a colon in the project, the cache and the home does no harm", async ({ box, toml }) => {
  const env = {
    TMPDIR: box.project("tmp").path,
    ELBA_DIRECTORIES_CACHE: box.file("cache 10:30"),
    HOME: box.project("home:2", { ".elba/config": box.read("home/.elba/config").replaceAll("dir+", "dir+../home/") })
      .path,
  };
  const app = withDependency(box, toml, "run 10:30").with({ env });
  expect(await app.elba("run")).toMatchObject({ status: 0, stdout: "sweet\n" });
  expect(await app.elba("test")).toMatchObject({ status: 0, stdout: expect.stringContaining("sweet") });
});

scenario(idris2, "a compiler under `exec` finds libraries whose paths have a colon", async ({ box, toml }) => {
  const temporary = box.project("tmp").path;
  const app = withDependency(box, toml, "run:2").with({ env: { TMPDIR: temporary } });
  const check = () => app.elba("exec", "--", "idris2", "--source-dir", "src", "--check", "src/Main.idr");
  expect(await check()).toMatchObject({ status: 0, stdout: "1/1: Building Main (src/Main.idr)\n" });

  const links = readdirSync(temporary).find((name) => name.startsWith("elba-links-"));
  chmodSync(`${temporary}/${links}`, 0o777);
  expect(await check()).toMatchObject({ status: 1, stderr: expect.stringMatching(/has a colon[^]*only you can/) });
});

scenario(standIn, "a user without a home builds once the cache has a place", async ({ box, toml }) => {
  box.write(
    "homeless.cjs",
    `const os = require("node:os");
os.homedir = os.userInfo = () => {
  throw Object.assign(new Error("no such user"), { code: "ERR_SYSTEM_ERROR" });
};
const fs = require("node:fs");
const { mkdirSync } = fs;
fs.mkdirSync = (path, options) => {
  if (path.startsWith(${JSON.stringify(box.root)})) return mkdirSync(path, options);
  throw Object.assign(new Error("permission denied"), { code: "EACCES", syscall: "mkdir", path });
};`,
  );
  const unset = ["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"].map((name) => [name, undefined]);
  const sources = { ELBA_INDICES: `index+dir+${box.index}`, ELBA_COLLECTIONS: `dir+${box.collections}` };
  const app = withDependency(box, toml, "plain").with({ env: { ...Object.fromEntries(unset), ...sources } });
  const check = (env) => app.with({ env }).run(process.execPath, "-r", box.file("homeless.cjs"), elbaScript, "check");
  for (const HOME of [undefined, ""]) {
    expect(await check({ HOME })).toMatchObject({ status: 1, stderr: expect.stringContaining("`HOME` is not set") });
  }
  expect(await check({ HOME: "/not-mine" })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("`ELBA_DIRECTORIES_CACHE`"),
  });
  expect(await check({ ELBA_DIRECTORIES_CACHE: box.cache })).toMatchObject({ status: 0 });
});

scenario(everyCompiler, "variables that are empty or meant for another tool mislead no compiler", async (world) => {
  const empty = ["IDRIS2_PREFIX", "IDRIS_LIBRARY_PATH", "CC", "CFLAGS"].map((name) => [name, ""]);
  const env = { ...Object.fromEntries(empty), TARGET: "x86_64-linux-gnu", IDRIS2_CG: "none", IDRIS2_PATH: "/stale" };
  expect(await output(withDependency(world.box, world.toml, "plain").with({ env }))).toBe("sweet");
});

scenario(["idris1"], "a variable that hides Idris 1's prelude or breaks its link is named", async ({ box, toml }) => {
  const app = withDependency(box, toml, "plain");
  for (const name of ["IDRIS_LIBRARY_PATH", "idris_datadir", "GHCRTS", "IDRIS_CC"]) {
    expect(await fails(app.with({ env: { [name]: box.file("absent") } }), "build")).toContain(`\`${name}\``);
  }
});

scenario(
  standIn,
  "a failed link names the variables that steer it, and a fault in a source does not",
  async (world) => {
    const { box, compiler, toml } = world;
    const app = withDependency(box, toml, "plain").with({ env: { CHEZSCHEMELIBDIRS: "/stale" } });
    compiler.before(
      'case "$1" in --build) echo "Error: INTERNAL ERROR: Chez exited with return code 255"; exit 1; esac',
    );
    expect(await fails(app, "build")).toMatch(/the environment sets .*`CHEZSCHEMELIBDIRS`/);
    compiler.before();
    app.write("src/Main.idr", printing("unknown"));
    expect(await fails(app, "build")).not.toContain("CHEZSCHEMELIBDIRS");
  },
);
