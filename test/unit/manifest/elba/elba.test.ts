import { symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { formatConstraint, parseConstraint } from "../../../../src/core/constraint-text";
import { defaultLimits } from "../../../../src/core/limits";
import { writeToml } from "../../../../src/manifest/elba/write";
import { readManifest } from "../../../../src/manifest/read";
import { corpus, scratch } from "../../../support/scratch";
import { failure, filesBelow, header, readElba, report, underlined } from "../support";

const sha256 = "ab".repeat(32);
const everything = `${header()}authors = ["Zoë"]
licence = "MIT"
ignore = ["*.tmp"]
language = "idris2"
langversion = ">= 0.7"
collection = "nightly-251031"
datadir = "support"
makefile = "Makefile"
objs = ["a.o"]
libs = ["m"]

[dependencies]
"a/index" = { version = "1.2", index = "work" }
"a/path" = { path = "../path", version = "2" }
"a/tag" = { git = "git@example.com:a/tag", tag = "v1" }
"a/branch" = { git = "https://example.com/b", branch = "next" }
"legacy/rev" = { git = "https://example.com/c", rev = "abcdef12", ipkg = "./sub/x.ipkg" }
"a/tar" = { url = "https://example.com/d.tar.gz", sha256 = "${sha256}" }

[dev_dependencies]
contrib = "any"

[patch]
"a/deep" = { path = "vendor/deep" }

[targets.lib]
opts = ["--total"]

[[bin]]
name = "app"
main = "Main"
backend = "node"

[[targets.test]]
main = "unit/Tests.run"

[scripts]
prebuild = "make"
postinstall = "make install"
greet = "echo hello"

[workspace]
"a/member" = "pkgs/member"
`;

test("every section is read, with its defaults", () => {
  const pkg = readElba(everything);
  const { root } = pkg;
  expect(pkg).toMatchObject({
    name: "demo/app",
    about: { authors: ["Zoë"], license: "MIT" },
    exclude: ["*.tmp"],
    language: "idris2",
    langversion: parseConstraint(">= 0.7"),
    collection: "nightly-251031",
    dataDir: join(root, "support"),
    native: { makefile: "Makefile", objects: ["a.o"], libraries: ["m"] },
    dependencies: [
      { constraint: parseConstraint("1.2"), source: { kind: "index", index: "work", base: root } },
      { constraint: parseConstraint("2"), source: { source: { kind: "dir", path: resolve(root, "../path") } } },
      { constraint: undefined, source: { source: { url: "git@example.com:a/tag", ref: { kind: "any", name: "v1" } } } },
      { source: { source: { ref: { kind: "branch", name: "next" } } } },
      { name: "rev", source: { ipkg: "sub/x.ipkg", source: { ref: { kind: "rev", name: "abcdef12" } } } },
      { source: { source: { kind: "tar", sha256 } } },
    ],
    devDependencies: [{ name: "contrib", source: { kind: "default" } }],
    patches: [{ name: "a/deep" }],
    library: { sourceRoot: join(root, "src"), modules: undefined, options: ["--total"] },
    programs: [
      { kind: "bin", name: "app", path: join(root, "src"), backend: "node" },
      { kind: "test", name: "test-unit_Tests_run", path: join(root, "tests") },
    ],
    workspace: [{ name: "a/member", path: join(root, "pkgs/member") }],
  });
  expect(pkg.hooks).toEqual({ prebuild: "make", postinstall: "make install" });
  expect(pkg.scripts.get("greet")).toBe("echo hello");
});

const withoutPlaces = (pkg) =>
  JSON.stringify({ ...pkg, scripts: [...pkg.scripts] }, (key, value) => {
    if (key === "place") return undefined;
    return value?.cuts ? formatConstraint(value) : value;
  })
    .replaceAll(join(pkg.root, ".."), "")
    .replaceAll(/elba-test-\w+/g, "");

test("a manifest that is written out reads back the same", () => {
  const pkg = readElba(everything);
  expect(withoutPlaces(readElba(writeToml(pkg)))).toBe(withoutPlaces(pkg));
});

test("UTF-16 with CRLF gives the same package", () => {
  const saved = Buffer.from(`\uFEFF${everything.replaceAll("\n", "\r\n")}`, "utf16le");
  expect(withoutPlaces(readElba(saved))).toBe(withoutPlaces(readElba(everything)));
});

test("a package may have no targets", () => {
  expect(readElba(header())).toMatchObject({ library: undefined, programs: [] });
});

const bin = (lines) => `[[targets.bin]]\n${lines}`;

test.each([
  ["Main.idr", "app"],
  ["src/Main.idr", "app"],
  ["bin/App.Cli.run", "Cli"],
  ["App/Cli.run", "Cli"],
  ["src/bin/Tool.lidr", "Tool"],
])("a binary with no name and `main = %j` is called `%s`", (main, name) => {
  const text = `[package]\nname = "demo/app"\nversion = "1.0.0"\n[[bin]]\nmain = "${main}"\n`;
  expect(readElba(text).programs).toMatchObject([{ kind: "bin", name }]);
});

test.each([
  ['language = "idris3"', "cannot be `idris3`", '"idris3"'],
  ['licence = "A"\nlicense = "B"', "another spelling", "licence"],
  ['authors = "me"', "must be an array", '"me"'],
  ['datadir = "../data"', "leads out", '"../data"'],
  ['objs = ["../a.o"]', "leads out", '"../a.o"'],
  ['libs = ["-o"]', "not the name of a C library", '"-o"'],
  ['collection = "../x"', "not the name of a collection", '"../x"'],
  ['[dependencies]\n"a/b/c" = "1"', "not a package name", '"a/b/c"'],
  ['[dependencies]\n"a/b" = "one"', "one", '"one"'],
  ['[dependencies]\n"a/b" = 1.0', "a version in quotes", "1.0"],
  ['[dependencies]\n"a/b-c" = "1"\n"A/b_c" = "1"', "the same package", '"A/b_c"'],
  ['[dependencies]\nb = { path = "x", git = "y" }', "both `path` and `git`", "git"],
  ['[dependencies]\nb = { git = "https://example.com/x", tag = "a", rev = "b" }', "both `tag` and `rev`", "rev"],
  ['[dependencies]\nb = { path = "x", branch = "y" }', "nothing without `git`", "branch"],
  ['[dependencies]\nb = { url = "https://example.com/x", sha256 = "12" }', "12", '"12"'],
  ['[dependencies]\nb = { path = "x", ipkg = "a/../../x.ipkg" }', "inside the source", '"a/../../x.ipkg"'],
  ["[patch]\nb = {}", "changes nothing", "{}"],
  ['[targets.lib]\npath = "/src"', "is absolute", '"/src"'],
  ["[targets.lib]\npath = 'C:\\src'", "is absolute", "'C:\\src'"],
  ["[targets.lib]\npath = 'a\\..\\..'", "leads out", "'a\\..\\..'"],
  ['[targets.lib]\nmods = ["A", "../B"]', "not the name of a module", '"../B"'],
  ["[[targets.lib]]\n[[targets.lib]]", "only one library", "lib"],
  ['[targets.bin]\nname = "a"', "an array of tables", "bin"],
  [bin('name = "a"'), "needs the key `main`", "bin"],
  [bin('name = "../a"\nmain = "Main"'), "cannot be the name", '"../a"'],
  [bin('name = "a"\nmain = "../Main.idr"'), "leads out", '"../Main.idr"'],
  [bin('name = "a"\nmain = "x/../Main"'), "names no file", '"x/../Main"'],
  [bin('name = "a"\nmain = "M"\n[[bin]]\nname = "A"\nmain = "N"'), "two bin targets", '"A"'],
  ['[workspace]\n"a/b" = ".."', "leads out", '".."'],
  ["[scripts]\nx = [1]", "must be a string", "[1]"],
])("%j is refused at the value that is wrong", (text, message, culprit) => {
  const error = failure(() => readElba(header() + text));
  expect(error.message).toContain(message);
  expect(underlined(error.place)).toBe(culprit);
});

test("a name needs a group and a version three numbers, except for a package that was an .ipkg", () => {
  expect(() => readElba(header("app"))).toThrow("has no group");
  expect(failure(() => readElba(header().replace("1.0.0", "1.0"))).place.line).toBe(3);
  expect(readElba(header("legacy/app").replace("1.0.0", "0.0.1.2")).name).toBe("app");
  expect(() => readElba("")).toThrow("no `[package]`");
});

test("a path cannot leave the package through a link", () => {
  const root = scratch({ "elba.toml": `${header()}[targets.lib]\npath = "out/new"` });
  symlinkSync(scratch(), join(root, "out"));
  expect(() => readManifest(join(root, "elba.toml"), { role: "root", report })).toThrow("symbolic link");
});

test("an unknown key is an error with a suggestion in the root, and a warning in a dependency", () => {
  const text = `${header()}[dev-dependencies]\n`;
  const expected = { hints: ["did you mean `dev_dependencies`?"], place: { line: 4 } };
  expect(failure(() => readElba(text))).toMatchObject(expected);
  const events = [];
  readElba(text, {}, { role: "dependency", report: (event) => events.push(event) });
  expect(events).toMatchObject([{ type: "warning", ...expected }]);
});

test("a malformed manifest of a dependency gives its path, line and key", () => {
  const error = failure(() => readElba(`${header()}[targets.lib]\nmods = 3`, {}, { role: "dependency" }));
  expect(error).toMatchObject({ place: { file: expect.stringMatching(/elba\.toml$/), line: 5 } });
  expect(error.message).toContain("`targets.lib.mods`");
});

test("the limits of the settings apply", () => {
  expect(() => readElba(header(), {}, { limits: { ...defaultLimits, manifestBytes: 9 } })).toThrow("limit of 9");
});

describe.skipIf(!corpus("elba"))("real manifests (skipped without the corpus)", () => {
  test("all are read as roots, and the one that is not TOML fails at its line", () => {
    const files = filesBelow(corpus("elba"), /elba\.toml$/);
    const failures = files.flatMap((file) => {
      try {
        readManifest(file, { role: "root", report });
        return [];
      } catch (error) {
        return [[error.message, error.place.line]];
      }
    });
    expect(files).toHaveLength(44);
    expect(failures).toEqual([[expect.stringContaining("invalid TOML"), 1]]);
  });
});
