import { join } from "node:path";
import { expect, test } from "vitest";
import { exclusionOf, publicModules } from "../../../../src/manifest/patterns";
import { failure, header, readElba, underlined } from "../support";

const main = "module Main\n\nmain : IO ()\nmain = pure ()\n";
const programs = (pkg) => pkg.programs.map(({ kind, name, main }) => `${kind} ${name} ${main.text}`);

test("the layout of the files gives the targets", () => {
  const pkg = readElba(header(), {
    "src/Main.idr": main,
    "src/Demo/Json.idr": "module Demo.Json\n",
    "app/Tool.idr": main,
    "app/Shared.idr": "module Shared\n",
    "tests/Tool.idr": main,
    "tests/Parsing.lidr": "Prose.\n\n> module Main\n> export main : IO ()\n",
    "tests/golden/Test.idr": main,
    "tests/golden/expected": "",
    "examples/hello.idr": "\uFEFFmain : IO ()\r\nmain = pure ()",
    "examples/server/Main.idr": main,
    "examples/own/elba.toml": header("demo/own"),
    "examples/own/Main.idr": main,
    "examples/out/CACHEDIR.TAG": "",
    "examples/out/Copy.idr": main,
  });
  expect(programs(pkg)).toEqual([
    "bin app src/Main.idr",
    "bin Tool app/Tool.idr",
    "test Parsing tests/Parsing.lidr",
    "test test-Tool tests/Tool.idr",
    "example hello examples/hello.idr",
    "example server examples/server/Main.idr",
  ]);
  expect(pkg.library).toMatchObject({ sourceRoot: join(pkg.root, "src"), without: ["Main"] });
});

test.each([
  "-- main : IO ()\n",
  "{-\nmain : IO ()\n-}\n",
  'text : String\ntext = """\nmain : IO ()\n"""\n',
  "run : IO ()\nrun = main where\n  main : IO ()\n",
  "mainly : Int\ndomain : Int\n",
])("%j declares no program", (code) => {
  expect(readElba(header(), { "app/A.idr": `module A\n${code}` }).programs).toEqual([]);
});

test("a quote in a doc comment or a character hides no main", () => {
  const code = `module A\n||| An open " quote\nq : Char\nq = '"'\nmain : IO ()\nmain = putStrLn "a"\n`;
  expect(programs(readElba(header(), { "app/A.idr": code }))).toEqual(["bin A app/A.idr"]);
});

test("declaring a target turns discovery off, and `auto` decides either way", () => {
  const files = { "src/Main.idr": main, "src/Cli.idr": main, "app/Tool.idr": main };
  const declared = '[[targets.bin]]\nname = "cli"\nmain = "Cli"\n[[targets.bin]]\nname = "t"\nmain = "app/Tool"\n';
  expect(programs(readElba(header() + declared, files))).toEqual(["bin cli Cli", "bin t app/Tool"]);
  expect(readElba(`${header()}[targets]\nauto = false\n`, files)).toMatchObject({ programs: [], library: undefined });
  const both = readElba(`${header()}[targets]\nauto = true\n${declared}`, files);
  expect(programs(both)).toEqual(["bin cli Cli", "bin t app/Tool", "bin app src/Main.idr"]);
  expect(both.library).toBeUndefined();
});

test("discovery skips what the manifest excludes", () => {
  const files = { "src/Main.idr": main, "src/Old.idr": "module Old\n", "app/Tool.idr": main };
  for (const line of ['exclude = ["Old.idr", "app/"]', 'include = ["src/", "!Old.idr"]']) {
    const pkg = readElba(header() + line, files);
    expect([programs(pkg), pkg.library]).toEqual([["bin app src/Main.idr"], undefined]);
  }
});

test("`exclude` takes files out of what `include` chooses", () => {
  const isExcluded = exclusionOf({ root: "/p", include: ["src/", "*.md"], exclude: ["secret.*"] });
  const paths = ["src/A.idr", "doc/a.md", "src/secret.md", "notes.txt"];
  expect(paths.filter((path) => !isExcluded(`/p/${path}`, false))).toEqual(["src/A.idr", "doc/a.md"]);
});

test.each([
  [["Demo", "Demo.*", "!*.Internal"], "Demo Demo.Json"],
  [["src/Demo/", "!Internal.idr"], "Demo.Json"],
  [["*.idr", "!src/Demo/"], "Demo Demos"],
  [[], ""],
])("`public = %j` lets through %j", (lines, expected) => {
  const isPublic = publicModules(readElba(`${header()}public = ${JSON.stringify(lines)}\n[targets.lib]\n`));
  expect(["Demo", "Demos", "Demo.Json", "Demo.Internal"].filter(isPublic).join(" ")).toBe(expected);
});

test("the version may be in a file, and an error in it points at that file", () => {
  const manifest = '[package]\nname = "demo/app"\nversion = "VERSION"\n';
  expect(readElba(manifest, { VERSION: "\uFEFFv1.2.3\r\n" }).version.text).toBe("1.2.3");
  expect(failure(() => readElba(manifest, { VERSION: "soon" })).place.file).toMatch(/VERSION$/);
  expect(failure(() => readElba(manifest)).message).toBe("`VERSION` is neither a version nor a file of the package");
  expect(failure(() => readElba(manifest.replace("VERSION", "../VERSION"))).message).toContain("leads out");
});

test("`[extra]` holds any data, in a form that JSON can carry", () => {
  const text = '[extra]\nbig = 9007199254740993\nday = 2020-01-02\n[extra.lint]\nskip = ["$HOME", { a = inf }]\n';
  expect(JSON.parse(JSON.stringify(readElba(header() + text).extra))).toEqual({
    big: "9007199254740993",
    day: "2020-01-02",
    lint: { skip: ["$HOME", { a: "Infinity" }] },
  });
});

test("two targets cannot declare one dependency in different ways", () => {
  const target = (name, version) =>
    `[[targets.bin]]\nname = "${name}"\nmain = "Main"\ndependencies = { "demo/x" = "${version}" }\n`;
  expect(readElba(header() + target("a", "1") + target("b", "1")).devDependencies).toHaveLength(1);
  const error = failure(() => readElba(header() + target("a", "1") + target("b", "2")));
  expect([error.message, underlined(error.place)]).toEqual(["`demo/x` is declared in another way on line 7", '"2"']);
});
