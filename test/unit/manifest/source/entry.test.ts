import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readManifest } from "../../../../src/manifest/read";
import { locateEntry } from "../../../../src/manifest/source/entry";
import { portableRelative } from "../../../../src/system/fs/files";
import { scratch } from "../../../support/scratch";
import { failure, header, readElba, report } from "../support";

function entryOf(pkg, language = "idris2") {
  const entry = locateEntry(pkg, pkg.programs[0], language);
  const shown = (path) => portableRelative(pkg.root, path);
  return { ...entry, file: shown(entry.file), sourceRoot: shown(entry.sourceRoot) };
}

const program = (path, main, files) =>
  readElba(`${header()}[[bin]]\nname = "app"\npath = "${path}"\nmain = "${main}"`, files);

test.each([
  ["src", "Main.idr", "src/Main.idr", "Main", "src", []],
  ["other", "src/Main.idr", "src/Main.idr", "Main", "src", []],
  ["src/bin", "Whatever", "src/bin/Whatever.idr", "Main", "src/bin", []],
  ["src", "bin/Whatever/Module", "bin/Whatever/Module.lidr", "Main", "bin/Whatever", []],
  ["src", "Whatever.Module.idr", "src/Whatever/Module.idr", "Main", "src", []],
  ["src", "bin/Whatever/Module.custom", "bin/Whatever/Module.idr", "Module", "bin/Whatever", ["Module.custom"]],
  ["bin", "Whatever.Module.custom", "bin/Whatever/Module/custom.idr", "Main", "bin", []],
  ["bin", "Whatever.Module.custom", "bin/Whatever/Module.idr", "Whatever.Module", "bin", ["Whatever.Module.custom"]],
  ["src/", "bin/App.Cli.run", "src/bin/App/Cli.idr", "App.Cli", "src/bin", ["App.Cli.run"]],
  ["src/", "bin/App/Cli.run", "src/bin/App/Cli.idr", "App.Cli", "src/bin", ["App.Cli.run"]],
  ["src/bin", "App.Cli.run", "src/bin/App/Cli.idr", "App.Cli", "src/bin", ["App.Cli.run"]],
  ["src/bin", "App/Cli.run", "src/bin/App/Cli.idr", "App.Cli", "src/bin", ["App.Cli.run"]],
  ["src/bin/App", "Cli.run", "src/bin/App/Cli.idr", "App.Cli", "src/bin", ["App.Cli.run"]],
  ["src", "src/bin/App/Cli.run", "src/bin/App/Cli.idr", "App.Cli", "src/bin", ["App.Cli.run"]],
  ["tests", "Tests.runTests", "tests/Tests.idr", "Tests", "tests", ["Tests.runTests"]],
  ["src", "CLI/Main.idr", "src/CLI/Main.idr", "CLI.Main", "src", []],
  ["tests", "Test/Spec.idr", "Test/Spec.idr", "Test.Spec", "", []],
  ["src", "Main.main", "src/Main.idr", "Main", "src", []],
])("path %j and main %j find %s", (path, main, file, declaredModule, sourceRoot, functions) => {
  const pkg = program(path, main, { [file]: `${file.endsWith(".lidr") ? "> " : ""}module ${declaredModule}\n` });
  expect(entryOf(pkg)).toMatchObject({ file, declaredModule, sourceRoot, functions });
  expect(entryOf(pkg, "idris1")).toMatchObject({ file, declaredModule, sourceRoot, functions });
});

test.each([
  ["Tests.idr", ["Tests", "src/Tests/idr", "src/Tests"]],
  ["App.Cli.run", ["App.Cli", "src/App/Cli/run", "src/App/Cli"]],
  ["bin/Tool", ["bin/Tool", "src/bin/Tool"]],
])("a failure to find %j lists every file in the order tried", (main, stems) => {
  const error = failure(() => entryOf(program("src", main), "idris1"));
  expect(error.notes).toEqual(stems.flatMap((stem) => [`tried ${stem}.idr`, `tried ${stem}.lidr`]));
  expect(error.place.line).toBe(7);
});

test("a capitalised last part is a module before it is a function", () => {
  const pkg = program(".", "App.Main", { "App.idr": "module App", "App/Main.idr": "" });
  expect(entryOf(pkg)).toMatchObject({
    file: "App/Main.idr",
    module: "App.Main",
    declaredModule: "Main",
    functions: [],
  });
});

test("literate Markdown can be the main of Idris 2, but a document hides no source", () => {
  const markdown = "```idris\nmodule Main\n```\n";
  expect(entryOf(program("src", "Main", { "src/Main.md": markdown })).file).toBe("src/Main.md");
  expect(entryOf(program("src", "Main.md", { "src/Main.md": markdown })).functions).toEqual([]);
  expect(entryOf(program("src", "Main", { "Main.md": "# Notes", "src/Main.idr": "" })).file).toBe("src/Main.idr");
  expect(failure(() => entryOf(program("src", "Main"))).notes.at(-1)).toContain(".md");
});

test("Idris 1 keeps the directory where the imports are, whatever the module is called", () => {
  const files = { "src/App/Cli.idr": "module App.Cli\nimport Helper", "src/App/Helper.idr": "" };
  expect(entryOf(program("src/App", "Cli.run", files), "idris1")).toMatchObject({
    sourceRoot: "src/App",
    imports: ["Cli"],
    functions: ["App.Cli.run"],
  });
});

test("a module line that matches no path is an error only for Idris 2", () => {
  const pkg = program("src", "Tool", { "src/Tool.idr": "module Other" });
  expect(() => entryOf(pkg)).toThrow("does not match its path");
  expect(entryOf(pkg, "idris1")).toMatchObject({ module: "Tool", declaredModule: "Other" });
});

test("a main file cannot be a link out of the package", () => {
  const pkg = program(".", "Main");
  symlinkSync(join(scratch({ "Main.idr": "" }), "Main.idr"), join(pkg.root, "Main.idr"));
  expect(() => entryOf(pkg)).toThrow("symbolic link");
});

test("the tests of an .ipkg import the whole library, and its main is always a module", () => {
  const root = scratch({
    "tests.ipkg": "package p\nmodules = A\ntests = T.one, Space.two, three",
    "app.ipkg": "package p\nmain = A.B\nexecutable = p",
    "A.idr": "module A",
    "A/B.idr": "module A.B",
    "T.idr": "module T",
  });
  const read = (file) => readManifest(join(root, file), { role: "root", report });
  expect(entryOf(read("tests.ipkg"), "idris1")).toMatchObject({
    file: "T.idr",
    imports: ["T", "A"],
    functions: ["T.one", "Space.two", "three"],
  });
  expect(entryOf(read("app.ipkg"))).toMatchObject({ file: "A/B.idr", module: "A.B", functions: [] });
});
