import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { PackageFiles } from "../../../../src/build/graph/package-files";
import { Scanner } from "../../../../src/build/graph/scan";
import { InputTracker } from "../../../../src/system/fs/input-tracker";
import { scratch } from "../../../support/scratch";

const compiler = {
  language: "idris2",
  readsFilesAtCompileTime: ({ text }) => text.includes("%runElab"),
  embedsPaths: ({ text }) => text.includes("idrisDir"),
};

/** Returns the text of a module that imports `imports`. */
const source = (name, ...imports) => [`module ${name}`, ...imports.map((other) => `import ${other}`), ""].join("\n");
const names = (modules) => [...modules].map(({ name }) => name);

/** Returns a compiled library with these modules. */
function library(pkg, moduleNames, isPublic = undefined) {
  const modules = new Map(moduleNames.map((name) => [name, { name, directory: pkg }]));
  return { package: pkg, directory: pkg, modules, isPublic };
}

/** Opens a unit of the package `demo/app`, whose sources are in `root`/src. */
function openUnit(root, libraries = [], sourceRoot = join(root, "src")) {
  const pkg = { name: "demo/app", root, exclude: [], hooks: {}, native: {} };
  const unit = { files: new PackageFiles(pkg, new InputTracker()), sourceRoot, libraries, modules: new Map() };
  const warnings = [];
  const scanner = new Scanner(unit, { compiler, cwd: root, report: ({ message }) => warnings.push(message) });
  const scan = (...listed) => scanner.addListed(listed, "out", { file: "elba.toml" });
  return { unit, scanner, scan, warnings };
}

describe("the package's own modules", () => {
  test("each comes after its imports, and an import that no package has is left to the compiler", () => {
    const root = scratch({
      "src/A.idr": source("A", "B.C", "Data.List", "D", "D"),
      "src/B/C.idr": source("B.C", "D"),
      "src/D.idr": source("D"),
      "src/Unused.idr": source("Unused"),
    });
    const { unit, scan } = openUnit(root);
    expect(names(scan("A"))).toEqual(["A"]);
    expect(names(unit.modules.values())).toEqual(["D", "B.C", "A"]);
    expect(names(unit.modules.get("A").imports)).toEqual(["B.C", "D"]);
    expect(unit.modules.get("B.C").source.path).toBe("B/C.idr");
  });

  test("a cycle is reported with its modules only, at the import that closes it", () => {
    const root = scratch({
      "src/A.idr": source("A", "B"),
      "src/B.idr": source("B", "C"),
      "src/C.idr": source("C", "B"),
    });
    expect(() => openUnit(root).scan("A")).toThrow(
      expect.objectContaining({
        message: "modules import each other in a cycle: B -> C -> B",
        place: { file: join(root, "src/C.idr"), line: 2, text: "import B" },
      }),
    );
  });

  test("a listed module has to have a file", () => {
    expect(() => openUnit(scratch()).scan("A.B")).toThrow("the module `A.B` of `demo/app` has no source file");
  });

  test("two files for one module give one warning", () => {
    const { scan, warnings } = openUnit(scratch({ "src/A.idr": source("A"), "src/A.lidr": "> module A\n" }));
    scan("A", "A");
    expect(warnings).toEqual([expect.stringContaining("are the module `A`; the first is used")]);
  });

  test.each([
    ["%runElab", "readsFilesAtCompileTime"],
    ["idrisDir", "embedsPaths"],
  ])("`%s` marks a module and its importers, and no other", (text, mark) => {
    const root = scratch({
      "src/A.idr": source("A", "B"),
      "src/B.idr": `${source("B", "C")}${text}\n`,
      "src/C.idr": source("C"),
    });
    const modules = openUnit(root).scan("A", "B", "C");
    expect(modules.map((module) => module[mark])).toEqual([true, true, false]);
  });

  test("a file can be added under another name, and a generated module has no file", () => {
    const root = scratch({ "src/my.tool.lidr": "> module Main\n" });
    const { scanner } = openUnit(root);
    const tool = scanner.addFile("App.Tool", join(root, "src/my.tool.lidr"), "out");
    const main = scanner.addGenerated("Start", source("Start", "App.Tool"), "out");
    expect(tool.source.path).toBe("App/Tool.lidr");
    expect(main.source).toMatchObject({ file: undefined, path: "Start.idr" });
    expect(main.imports[0]).toBe(tool);
  });

  test("a program uses the modules of its package's library without scanning them again", () => {
    const root = scratch({ "src/Lib.idr": source("Lib"), "src/Main.idr": source("Main", "Lib") });
    const own = openUnit(root);
    const [lib] = own.scan("Lib");
    const { unit, scanner } = openUnit(root, [{ package: "demo/app", modules: own.unit.modules }]);
    expect(scanner.addFile("Main", join(root, "src/Main.idr"), "out").imports[0]).toBe(lib);
    expect(names(unit.modules.values())).toEqual(["Main"]);
  });
});

describe("the modules of dependencies", () => {
  test("a private module cannot be imported", () => {
    const root = scratch({ "src/A.idr": source("A", "Open"), "src/B.idr": source("B", "Secret") });
    const { scan } = openUnit(root, [library("demo/dep", ["Open", "Secret"], (name) => name === "Open")]);
    expect(names(scan("A")[0].imports)).toEqual(["Open"]);
    expect(() => scan("B")).toThrow("`demo/app` imports `Secret`, which is private to `demo/dep`");
  });

  test("of two libraries with one module the first wins, and every module counts it as an import", () => {
    const root = scratch({ "src/A.idr": source("A", "X"), "src/B.idr": source("B", "X"), "src/C.idr": source("C") });
    const { scan, warnings } = openUnit(root, [library("demo/one", ["X"]), library("demo/two", ["X"])]);
    for (const { imports } of scan("A", "B", "C")) {
      expect(imports).toMatchObject([{ name: "X", directory: "demo/one" }]);
    }
    expect(warnings).toEqual([expect.stringContaining("`demo/app` gets the one of `demo/one`")]);
  });

  test("two libraries with the same source for a module cause no warning", () => {
    const root = scratch({
      "src/A.idr": source("A", "Same", "Other"),
      "one/Same.idr": source("Same"),
      "two/Same.idr": source("Same"),
      "one/Other.idr": source("Other"),
      "two/Other.idr": source("Other", "Same"),
    });
    const libraries = ["one", "two"].map((name) => library(join(root, name), ["Same", "Other"]));
    const { scan, warnings } = openUnit(root, libraries);
    scan("A");
    expect(warnings).toEqual([expect.stringContaining("have the module `Other`")]);
  });

  test("a module that shadows a dependency's comes before all that it does not import", () => {
    const root = scratch({ "src/A.idr": source("A"), "src/X.idr": source("X", "Y"), "src/Y.idr": source("Y") });
    const { unit, scan } = openUnit(root, [library("demo/dep", ["X"])]);
    const [first, shadowing] = scan("A", "X");
    expect(names(unit.modules.values())).toEqual(["Y", "X", "A"]);
    expect(first.imports[0]).toBe(shadowing);
    expect(unit.modules.get("Y").imports).toEqual([]);
  });
});
