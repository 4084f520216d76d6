/** A standalone program gets the C libraries that the system's own loader gave the original. This needs no Idris. */
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { machine } from "node:os";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { makeStandalone } from "../../src/ops/install/standalone";
import { findExecutable } from "../../src/system/process/environment";
import { sandbox } from "../support/sandbox";

const chez = ["chezscheme", "chez", "scheme"].map((name) => findExecutable(name, process.env, "/")).find(Boolean);
const hasTools = process.platform === "linux" && chez !== undefined && spawnSync("cc", ["--version"]).status === 0;
const rpath = (path) => `-Wl,--disable-new-dtags,-rpath,${path}`;
const runpath = (path) => `-Wl,--enable-new-dtags,-rpath,${path}`;

/** Each library has one function, named after it. The program prints what `outer` of `libouter.so` returns. */
function world() {
  const box = sandbox();
  const spoilers = [];
  const compile = (path, code, ...flags) => {
    box.project(dirname(path));
    const options = { cwd: box.root, input: code };
    execFileSync("cc", ["-shared", "-fPIC", "-o", path, "-xc", "-", "-xnone", ...flags], options);
  };
  const leaf = (directory, value, ...flags) => {
    spoilers.push(() => compile(`${directory}/libleaf.so`, "int leaf(void) { return -1; }", ...flags));
    compile(`${directory}/libleaf.so`, `int leaf(void) { return ${value}; }`, ...flags);
  };
  const caller = (directory, name, called, ...flags) =>
    compile(`${directory}/lib${name}.so`, `int ${called}(void); int ${name}(void) { return ${called}(); }`, ...flags);

  const check = async (libraryPath, expected, loads = ["libouter.so"]) => {
    const lines = loads.map((name) => `(load-shared-object "${name}")\n`).join("");
    const code = `#!${chez} --program\n(import (chezscheme))\n${lines}(display ((foreign-procedure "outer" () int)))`;
    box.write({
      "bin/app": `#!/bin/sh\nDIR=$(dirname "$0")\nexport LD_LIBRARY_PATH="$DIR/app_app:$LD_LIBRARY_PATH"\nexec "$DIR/app_app/app.so" "$@"\n`,
      "bin/app_app/app.ss": code,
      "bin/app_app/app.so": code,
    });
    for (const file of ["bin/app", "bin/app_app/app.so"]) chmodSync(box.file(file), 0o755);
    const here = box.with({ env: { LD_LIBRARY_PATH: libraryPath } });
    expect(await here.run(box.file("bin/app"))).toMatchObject({ stdout: expected });

    const elsewhere = sandbox();
    cpSync(box.file("bin"), elsewhere.file("out"), { recursive: true });
    const { signal } = new AbortController();
    const session = { cwd: box.root, env: here.env, report: () => {}, signal };
    const settings = { directories: { cache: box.cache } };
    const needs = await makeStandalone({ ...session, settings }, { path: box.file("bin/app") }, elsewhere.file("out"));
    for (const spoil of spoilers) spoil();
    expect(await elsewhere.run(elsewhere.file("out/app")), "beside others").toMatchObject({ stdout: expected });
    for (const name of readdirSync(box.root)) box.remove(name);
    expect(await elsewhere.run(elsewhere.file("out/app")), "alone").toMatchObject({ stdout: expected });
    expect(needs.join()).not.toMatch(/leaf|mid|outer/);
  };
  return { box, compile, leaf, caller, check };
}

describe.skipIf(!hasTools)("with Chez Scheme and a C compiler", () => {
  test("an RPATH is inherited, and wins over LD_LIBRARY_PATH and over the program's own directory", async () => {
    const { box, leaf, caller, check } = world();
    leaf("private", 1);
    leaf("lib", 2);
    leaf("bin/app_app", 3);
    caller("private", "mid", "leaf", "-Lprivate", "-lleaf");
    caller("lib", "outer", "mid", "-Lprivate", "-lmid", rpath(box.file("private")));
    await check(box.file("lib"), "1");
  });

  test("a RUNPATH comes after LD_LIBRARY_PATH, and shuts out an inherited RPATH", async () => {
    const { box, leaf, caller, check } = world();
    leaf("private", 1);
    leaf("lib", 2);
    leaf("own", 3);
    caller("private", "mid", "leaf", "-Lown", "-lleaf", runpath(box.file("own")));
    caller("lib", "outer", "mid", "-Lprivate", "-lmid", rpath(box.file("private")));
    await check("nowhere;lib", "2");
  });

  test("of two libraries that need a third, the one nearer to the program decides", async () => {
    const { box, compile, leaf, caller, check } = world();
    leaf("near", 1);
    leaf("far", 2);
    caller("lib", "mid", "leaf", "-Lfar", "-lleaf", runpath(box.file("far")));
    const code = "int mid(void), leaf(void); int outer(void) { return 10 * mid() + leaf(); }";
    compile("lib/libouter.so", code, "-Llib", "-lmid", "-Lnear", "-lleaf", runpath(box.file("near")));
    await check(box.file("lib"), "11");
  });

  test("`$ORIGIN` is where a library was found, even through a link or beside the program", async () => {
    const { box, leaf, caller, check } = world();
    leaf("links/deps", 1);
    leaf("store/deps", 2);
    caller("store", "mid", "leaf", "-Lstore/deps", "-lleaf", runpath("${ORIGIN}/deps"));
    await box.run("ln", "-s", "../store/libmid.so", "links/libmid.so");
    caller("bin/app_app", "outer", "mid", "-Llinks", "-lmid", runpath("$ORIGIN/../../links"));
    await check(undefined, "1");
  });

  test("`$LIB` is what the loader makes of it", async () => {
    const { box, leaf, caller, check } = world();
    const directories = ["lib", "lib64", `lib/${machine()}-linux-gnu`];
    for (const [at, directory] of directories.entries()) leaf(`prefix/${directory}`, at);
    caller("lib", "outer", "leaf", "-Lprefix/lib", "-lleaf", runpath(box.file("prefix/$LIB")));
    const { stdout } = await box.run("ldd", "lib/libouter.so");
    await check(box.file("lib"), String(directories.indexOf(/prefix\/(.*)\/libleaf/.exec(stdout)[1])));
  });

  test("a library for another processor is passed over", async () => {
    const { box, leaf, caller, check } = world();
    leaf("right", 1);
    const foreign = readFileSync(box.file("right/libleaf.so"));
    foreign.writeUInt16LE(43, 18);
    writeFileSync(box.project("wrong").file("libleaf.so"), foreign);
    caller("lib", "outer", "leaf", "-Lright", "-lleaf", rpath(`${box.file("wrong")}:${box.file("right")}`));
    await check(box.file("lib"), "1");
  });

  test("a library that is linked by its path travels too, with its symbol versions", async () => {
    const { box, leaf, caller, check } = world();
    box.write("versions", "LEAF_1 { global: leaf; };");
    leaf("private", 1, "-Wl,--version-script,versions");
    caller("lib", "outer", "leaf", box.file("private/libleaf.so"));
    await check(box.file("lib"), "1");
  });

  test("a library with two names is loaded once", async () => {
    const { box, compile, check } = world();
    const counter =
      '__attribute__((constructor)) static void start(void) { setenv(getenv("ONE") ? "TWO" : "ONE", "", 1); }';
    compile("lib/libleaf.so.1", `#include <stdlib.h>\n${counter} int leaf(void) { return getenv("TWO") ? 2 : 1; }`);
    await box.run("ln", "-s", "libleaf.so.1", "lib/libleaf.so");
    compile("lib/libouter.so", "int leaf(void); int outer(void) { return leaf(); }", "-Llib", "-l:libleaf.so.1");
    await check(box.file("lib"), "1", ["libouter.so", "libleaf.so"]);
  });
});
