/** The real Idris 2 carries some pragmas from one module to the next. No output may depend on that. */
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { getCurrentTest } from "vitest/suite";
import { walkFiles } from "../../src/system/fs/walk";
import { sha256 } from "../../src/system/hash";
import { bin, elba, fails, lib, output, printing, scenario, succeeds, valueModule } from "./world";

const script = (name, imports, language, value) =>
  `module ${name}\n${imports}import Language.Reflection\n${language}\nexport\nvalue : Nat\nvalue = %runElab pure ${value}\n`;
const language = "%language ElabReflection";

scenario(["idris2"], "a module that relies on another's `%language` builds alone too", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Second", "First")),
    "src/First.idr": script("First", "", language, 1),
    "src/Second.idr": script("Second", "", "", 2),
  });
  expect((await succeeds(app, "check")).stderr).toContain("relies on the `%language` line of `First`");
  app.write("src/Second.idr", script("Second", "", "", 3));
  await succeeds(app, "check");
  expect(app.exists("src/ElbaJobPrimer.idr")).toBe(false);

  // An importer is compiled later, so its line is of no help.
  app.write("src/First.idr", script("First", "import Second\n", language, 1));
  expect(await fails(app, "check")).toContain("%language ElabReflection not enabled");
});

for (const imports of [["OnChez"], []]) {
  const how = imports.length > 0 ? "imports" : "does not import";
  scenario(["idris2"], `a program gets the present \`%foreign_impl\` of a module that it ${how}`, async (world) => {
    const { box, compiler, toml } = world;
    const { stdout: version } = await box.run(compiler.executable, "--version");
    if (version.includes("version 0.7.0\n")) getCurrentTest().context.skip("Idris 2 0.7.0 has no `%foreign_impl`");
    const implementation = (change) =>
      `module OnChez\nimport Native\n%foreign_impl Native.change "scheme:string-${change}"\n`;
    const app = box.project("app", {
      "elba.toml": toml("demo/app", lib("Native", "OnChez", "Sample") + bin("app")),
      "src/Native.idr": 'module Native\nexport\n%foreign "node:lambda: text => text"\nchange : String -> String\n',
      "src/OnChez.idr": implementation("upcase"),
      "src/Sample.idr": valueModule("Sample", '"MiXed"'),
      "src/Main.idr": printing("change sample", ["Sample", "Native", ...imports]),
    });
    expect(await output(app, "--jobs", "1")).toBe("MIXED");
    app.write("src/OnChez.idr", implementation("downcase"));
    expect(await output(app, "--jobs", "1")).toBe("mixed");
  });
}

scenario(["idris2"], "modules come out of one batch byte for byte as they do one by one", async ({ box, toml }) => {
  const sources = {
    Reflective: `module Reflective\nimport Language.Reflection\n${language}\n${"-- This one is the longest.\n".repeat(500)}`,
    Quoting: "module Quoting\nimport Language.Reflection\nexport\nmine : TTImp -> Nat\nmine _ = 1\n%TTImpLit mine\n",
    Logging: 'module Logging\n%logging "declare.type" 1\n',
    Names:
      'module Names\npublic export\nfromName : String -> String\nfromName x = x ++ x\nexport\nx : String\nx = fromName "a"\n',
    Late: "module Late\nimport Names\nimport Language.Reflection\nexport\nquoted : TTImp\nquoted = `(1)\n",
  };
  const files = Object.fromEntries(Object.entries(sources).map(([name, text]) => [`src/${name}.idr`, text]));
  const names = Object.keys(sources);
  const compile = async (directory, lists) => {
    const app = box.with({ env: { ELBA_DIRECTORIES_CACHE: box.file(`${directory}-cache`) } }).project(directory, files);
    let printed = "";
    for (const modules of lists) {
      app.write("elba.toml", toml("demo/app", lib(...modules)));
      const { status, stderr } = await elba(app, "check", "--jobs", "1");
      expect(status, stderr).toBe(0);
      printed += stderr;
    }
    expect(printed).not.toContain("LOG");
    const outputs = walkFiles(app.file("target/lib")).filter((file) => file.endsWith(".ttc"));
    return outputs.map((file) => [file, sha256(readFileSync(app.file(`target/lib/${file}`)))]);
  };
  const together = await compile("together", [names]);
  expect(together).toHaveLength(names.length);
  expect(together).toEqual(
    await compile(
      "apart",
      names.map((_, at) => names.slice(0, at + 1)),
    ),
  );
});

scenario(["idris2"], "a module is compiled once, whatever its importers say of directories", async (world) => {
  const { box, compiler, toml } = world;
  const asking = (mark) =>
    `module Asking\nimport Reflecting\nimport Words\n${language}\nexport\nasking : String\nasking = "${mark}" ++ %runElab idrisDir SourceDir\n`;
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app")),
    "src/Base.idr": valueModule("Base", '"base"'),
    "src/Words.idr": `${valueModule("Words", 'base ++ "IdrisDir"', ["Base"])}data Place = ProjectDir\n`,
    "src/Reflecting.idr": "module Reflecting\nimport public Language.Reflection\n",
    "src/Asking.idr": asking("1"),
    "src/Main.idr": printing("asking", ["Asking"]),
  });
  expect(await output(app)).toMatch(/^1.*src$/);
  expect(compiler.take().modules).toEqual(["Asking", "Base", "Main", "Reflecting", "Words"]);
  app.write("src/Asking.idr", asking("2"));
  expect(await output(app)).toMatch(/^2.*src$/);
  expect(compiler.take().modules).toEqual(["Asking"]);
  app.write("notes.txt", "Only a module that loads reflection can read this.");
  await succeeds(app, "check");
  expect(compiler.take().modules).not.toContain("Words");
});
