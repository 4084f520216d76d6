import { appendFileSync, cpSync, symlinkSync } from "node:fs";
import { expect } from "vitest";
import { InputTracker } from "../../src/system/fs/input-tracker";
import { statKeyOf } from "../../src/system/fs/stat-key";
import { findExecutable } from "../../src/system/process/environment";
import { installStandIn, useCompiler } from "../support/compilers";
import { bin, fails, idris2, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

const hello = ({ box, toml }) =>
  box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"hello"') });

scenario(["idris1"], "with both languages installed, each package gets its own", async ({ box, compiler, toml }) => {
  const other = useCompiler(box, "stand-in");
  const files = (language) => ({
    "elba.toml": toml("demo/app", lib("Word")).replace("idris1", language),
    "src/Word.idr": valueModule("Word", '"word"'),
  });
  await succeeds(box.project("one", files("idris1")), "build");
  expect([compiler.take().modules, other.take().modules]).toEqual([["Word"], []]);
  await succeeds(box.project("two", files("idris2")), "build");
  expect([compiler.take().modules, other.take().modules]).toEqual([[], ["Word"]]);
});

scenario(standIn, "a compiler is known by its content, not by its version or its place", async (world) => {
  const { box } = world;
  const app = hello(world);
  const builds = async (name) => {
    const { stderr } = await succeeds(app.with({ env: { ELBA_COMPILER: box.file(`${name}/bin/idris2`) } }), "build");
    return stderr.includes("Compiling");
  };
  for (const name of ["first", "copy", "patched", "other-prelude"]) installStandIn(box.file(name));
  appendFileSync(box.file("patched/bin/idris2"), "// Patched.\n");
  appendFileSync(box.file("other-prelude/idris2-0.8.0/prelude-0.8.0/2025081600/Prelude.ttc"), " ");
  const compiled = [];
  for (const name of ["first", "copy", "patched", "other-prelude", "first"]) compiled.push(await builds(name));
  expect(compiled).toEqual([true, false, true, true, false]);
});

scenario(idris2, "nothing installed or left in a variable replaces a locked dependency", async (world) => {
  const { box, compiler, toml } = world;
  const words = (version, text) => ({
    "words.ipkg": `package words\nversion = ${version}\nmodules = Word\n`,
    "Word.idr": valueModule("Word", `"${text}"`),
  });
  box.project("words", words("1.0", "locked"));
  const rival = box.project("rival", words("9.0", "rival"));
  expect(await rival.run(compiler.executable, "--build", "words.ipkg")).toMatchObject({ status: 0 });
  for (const directory of ["app/depends", "global"]) {
    cpSync(rival.file("build/ttc"), box.file(`${directory}/words-9.0`), { recursive: true });
  }
  const env = {
    IDRIS2_PATH: box.file("global/words-9.0"),
    IDRIS2_PACKAGE_PATH: box.file("global"),
    IDRIS2_CG: "gambit",
  };
  const app = box.with({ env }).project("app", {
    "elba.toml": toml("demo/app", bin("app", "Main", 'idris_opts = ["-p", "words"]'), { words: { path: "../words" } }),
    "src/Main.idr": printing("word", ["Word"]),
  });
  const libdir = (await box.run(compiler.executable, "--libdir")).stdout.trim();
  const installation = () => new InputTracker().walk(libdir).map((path) => [path, statKeyOf(`${libdir}/${path}`)]);
  const before = installation();
  expect(await output(app)).toBe("locked");
  expect(installation()).toEqual(before);
  expect(await fails(app.with({ env: { IDRIS2_PREFIX: box.file("old") } }), "build")).toMatch(
    /no prelude[^]*IDRIS2_PREFIX/,
  );
});

scenario(idris2, "Chez is found by a relative path, linked again when it moves, and missed plainly", async (world) => {
  const { box, compiler } = world;
  const app = hello(world);
  await succeeds(app, "build");
  compiler.take();
  const commands = [box.env.CHEZ ?? [], "chez", "chezscheme", "chez-scheme", "scheme"].flat();
  const chez = commands.map((command) => findExecutable(command, box.env, box.path)).find(Boolean);
  // Chez looks for its boot files by the name that it was started under.
  const relative = `moved/${chez.replace(/.*\//, "")}`;
  app.write("moved/.keep", "");
  symlinkSync(chez, app.file(relative));
  expect(await output(app.with({ env: { CHEZ: relative } }))).toBe("hello");
  expect(compiler.take()).toMatchObject({ modules: [], links: 1 });
  expect(app.read("target/bin/app_app/app.so")).toContain(app.file(relative));

  const without = app.with({ env: { CHEZ: "nowhere/scheme" } });
  expect(await fails(without, "build")).toMatch(/`CHEZ` is `nowhere\/scheme`[^]*--backend node/);
  await succeeds(without, "check");
});

scenario(standIn, "a custom backend is a compiler of its own, and is told where the libraries are", async (world) => {
  const { box } = world;
  const custom = installStandIn(box.file("custom"));
  box.remove("custom/idris2-0.8.0");
  box.tool(
    "idris2-lua",
    `for word; do shift; [ "$word" = lua ] && word=node; set -- "$@" "$word"; done
if [ -f elba-job.ipkg ]; then sed 's/--cg lua/--cg node/' elba-job.ipkg > edited && mv edited elba-job.ipkg; fi
exec '${custom}' "$@"`,
  );
  const app = hello(world);
  expect(await output(app, "--backend", "lua")).toBe("hello");
  expect(await output(app.with({ env: { ELBA_COMPILER: custom } }))).toBe("hello");
});
