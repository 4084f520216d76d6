import fc from "fast-check";
import { join, resolve } from "node:path";
import { describe, expect, test } from "vitest";
import { allows, anyVersion } from "../../../../src/core/constraint";
import { formatConstraint } from "../../../../src/core/constraint-text";
import { ElbaError } from "../../../../src/core/errors";
import { formatVersion, makeVersion, parseLooseVersion } from "../../../../src/core/version";
import { parseElbaManifest } from "../../../../src/manifest/elba/elba";
import { writeToml } from "../../../../src/manifest/elba/write";
import { parseIpkg } from "../../../../src/manifest/ipkg/ipkg";
import { writeIpkg } from "../../../../src/manifest/ipkg/write";
import { readManifest } from "../../../../src/manifest/read";
import { parseToml } from "../../../../src/system/toml/toml";
import { corpus, scratch } from "../../../support/scratch";
import { failure, filesBelow, report, underlined } from "../support";

const root = resolve("/nowhere/pkg");
const read = (text, options = {}) => parseIpkg(text, join(root, "x.ipkg"), { role: "root", ...options });

const idris2 = `-- A comment
package my-lib {- and {- another -} -}
version = 0.0.1.2
langversion >= 0.6 && < 1
authors = "A, B" maintainers = "C" license = "MIT" brief = "Short"
depends = base, json >= 1.0 && < 2.0
        , exact == 0.3
sourcedir = "src"
datadir = "support"
builddir = ".build"
opts = "-p contrib --cg node -Wno-shadowing --package=linear"
prebuild = "printf 'a\\n'"
postclean = "make clean"
modules = A, A.B, Main
main = Main
executable = my-tool
`;

const idris1 = `package old
version = v1.2 (beta)
author = A <a@example.com>
homepage = http://example.com/--x
sourcedir = src
pkgs = contrib, effects
opts = "-p contrib --total --codegen node"
modules = A
modules = lower.B
makefile = Makefile.c
objs = a.o, a.h
libs = gtk-3.0
tests = A.one, lower.B.two
`;

test("every field of Idris 2 is read", () => {
  const pkg = read(idris2);
  expect(pkg).toMatchObject({
    name: "my-lib",
    language: "idris2",
    version: parseLooseVersion("0.0.1.2"),
    about: { authors: ["A, B"], maintainer: "C", license: "MIT", description: "Short" },
    dataDir: join(root, "support"),
    hooks: { prebuild: "printf 'a\\n'" },
    library: { sourceRoot: join(root, "src"), modules: ["A", "A.B", "Main"], options: ["-Wno-shadowing"] },
    programs: [{ kind: "bin", name: "my-tool", main: { module: "Main" }, backend: "node" }],
  });
  expect(pkg.dependencies.map(({ name }) => name)).toEqual(["base", "json", "exact", "contrib", "linear"]);
  const admitted = (constraint, ...versions) => versions.filter((text) => allows(constraint, parseLooseVersion(text)));
  expect(admitted(pkg.dependencies[1].constraint, "0.9", "1", "1.9.9.9", "2.0")).toEqual(["1", "1.9.9.9"]);
  expect(admitted(pkg.dependencies[2].constraint, "0.3.0", "0.3.1")).toEqual(["0.3.0"]);
  expect(admitted(pkg.langversion, "0.5.1", "0.8.0", "1.0.0")).toEqual(["0.8.0"]);
  expect(pkg.dependencies[2].place).toMatchObject({ line: 7, column: 11 });
});

test("a short lower bound admits the same version written in full, as it does for the compiler", () => {
  const { dependencies } = read("package x\ndepends = short > 0.7, full > 0.7.0\n");
  expect(dependencies.map(({ constraint }) => allows(constraint, parseLooseVersion("0.7.0")))).toEqual([true, false]);
});

test("every field of Idris 1 is read", () => {
  expect(read(idris1)).toMatchObject({
    language: "idris1",
    version: parseLooseVersion("1.2"),
    about: { authors: ["A <a@example.com>"], homepage: "http://example.com/--x" },
    dependencies: [{ name: "contrib" }, { name: "effects" }],
    library: { sourceRoot: join(root, "src"), modules: ["A", "lower.B"], options: ["--total"] },
    native: { makefile: "Makefile.c", objects: ["a.o", "a.h"], libraries: ["gtk-3.0"] },
    programs: [{ kind: "test", backend: "node", main: { functions: ["A.one", "lower.B.two"] } }],
  });
});

test.each([
  ['version = 1.0 -- note\nlicense = "MIT"\nmodules = A', undefined],
  ["", undefined],
  ["sourcedir = src", "idris1"],
  ["license = MIT", "idris1"],
  ["version = 1.0-beta", "idris1"],
  ["executable = a-b\nmain = M", "idris2"],
  ["version = 1.0 modules = A", "idris2"],
])("the language of %j is %s", (fields, language) => {
  expect(read(`package p\n${fields}`).language).toBe(language);
});

test.each([
  ["", [], 0],
  ["main = Main", ["Main"], 0],
  ["main = Main\nexecutable = p", undefined, 1],
  ["depends = base\nmodules = A\nmodules = B", ["B"], 0],
])("%j has the library %j and %i programs", (fields, modules, programs) => {
  const pkg = read(`package p\n${fields}`);
  expect([pkg.library?.modules, pkg.programs.length]).toEqual([modules, programs]);
});

test.each([
  ["sourcedir = src\ndepends = base", 2, "src", "double quotes"],
  ["sourcedir = src/main", 2, "src/main", "double quotes"],
  ["pkgs = contrib\ndepends = base", 3, "depends", "where Idris 1 has"],
  ["depends = base\nmodule = A", 3, "module", "did you mean `modules`?"],
  ["modules = A,\nmain = M", 3, "main", "none at the end"],
  ["modules = A\n  B\n", 3, "B", "commas"],
  ["depends = a >= 1 && > 2", 2, ">", "keep one"],
  ["depends = a = 1", 2, "=", "`==`"],
  ["depends = a\nversion = 1.0-beta", 3, "1.0-beta", "numbers"],
  ['brief = "open', 2, '"open', "end it"],
  ["executable = p", 2, "p", "main = Main"],
  ['main = M\nexecutable = "bin/.."', 3, '"bin/.."', "plain file name"],
  ['opts = "-p"', 2, '"-p"', "add the name"],
])("%j is refused with its place and a remedy", (fields, line, culprit, hint) => {
  const { place, hints } = failure(() => read(`package p\n${fields}`));
  expect([place.line, underlined(place), hints.join()]).toEqual([line, culprit, expect.stringContaining(hint)]);
});

test("the directories of a dependency may leave its own directory, but not its source", () => {
  const text = 'package p\nsourcedir = "../src"';
  expect(() => read(text, { role: "dependency" })).toThrow("leads out");
  expect(() => read('package p\ndatadir = "/etc"', { role: "dependency" })).toThrow("is absolute");
  expect(read(text, { role: "dependency", tree: join(root, "..") }).library.sourceRoot).toBe(join(root, "../src"));
});

test("a file with a byte order mark and CRLF reads like a clean one", () => {
  const directory = scratch({ "x.ipkg": `\uFEFF${idris1.replaceAll("\n", "\r\n")}` });
  expect(readManifest(join(directory, "x.ipkg"), { role: "root", report }).about).toEqual(read(idris1).about);
});

test("a damaged file is read or refused at a line, and never crashes the reader", () => {
  const pieces = [
    "",
    '"',
    "\\",
    "{-",
    "-}",
    "--",
    ",",
    "=",
    "&&",
    "<",
    ".",
    "\n",
    "9".repeat(30),
    "\0",
    "é",
    "\u{1F600}",
  ];
  const edits = fc.array(fc.tuple(fc.nat(500), fc.nat(12), fc.constantFrom(...pieces)), { maxLength: 4 });
  const property = fc.property(fc.constantFrom(idris1, idris2), edits, (original, changes) => {
    const text = changes.reduce((old, [at, cut, piece]) => old.slice(0, at) + piece + old.slice(at + cut), original);
    try {
      read(text);
    } catch (error) {
      expect(error).toBeInstanceOf(ElbaError);
      expect(error.place.line).toBeGreaterThan(0);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 1000 });
});

// At this size a reader that took quadratic time would not finish.
test.each([
  ["modules = A", ",B"],
  ["depends = a", ",a>1"],
  ["main = M ", "executable=a{- -}"],
  ["", '\nopts = "-p a"'],
  ["", "{-"],
])("%j followed by very many %j is read", (start, piece) => {
  expect(read(`package p\n${start}${piece.repeat(200_000 / piece.length)}`).name).toBe("p");
});

/** Returns what a package means, without where and how it was written. */
function meaning(pkg) {
  return {
    name: pkg.name,
    version: makeVersion(pkg.version.numbers).text,
    about: pkg.about,
    langversion: pkg.langversion && formatConstraint(pkg.langversion),
    dependencies: pkg.dependencies.map(({ name, constraint }) => [name, formatConstraint(constraint ?? anyVersion)]),
    library: pkg.library && { ...pkg.library, place: undefined },
    hooks: pkg.hooks,
    native: pkg.native,
    dataDir: pkg.dataDir,
    programs: pkg.programs.flatMap(({ kind, name, path, main, options, backend }) =>
      (main.functions ?? [main.module ?? main.text]).map((start) => [
        kind === "bin" && name,
        path,
        start,
        options,
        backend,
      ]),
    ),
  };
}

function expectSameAsToml(pkg) {
  const document = parseToml(writeToml(pkg), join(pkg.root, "elba.toml"));
  const copy = parseElbaManifest(document, { role: "root", report }).package;
  expect([meaning(copy), copy.language, copy.scripts]).toEqual([meaning(pkg), pkg.language, pkg.scripts]);
}

function expectSameAsIpkg(pkg) {
  const bin = pkg.programs.find(({ kind }) => kind === "bin");
  const backend = pkg.programs[0]?.backend;
  const bounds = ({ cuts: [low, high] }) => {
    const numbers = ({ version }) => version.numbers.join(".");
    const upper = high && `${high.side === "below" ? "<" : "<="} ${numbers(high)}`;
    const lower = low.version.prerelease === "" && `${low.side === "below" ? ">=" : ">"} ${numbers(low)}`;
    return [lower, upper].filter(Boolean).join(" && ");
  };
  const description = {
    ...pkg,
    version: formatVersion(pkg.version),
    langversion: pkg.langversion && bounds(pkg.langversion),
    depends: pkg.dependencies.map(({ name, constraint }) => (constraint ? `${name} ${bounds(constraint)}` : name)),
    sourcedir: pkg.library?.sourceRoot ?? bin.path,
    datadir: pkg.dataDir,
    modules: pkg.library?.modules,
    options: [...(pkg.library ?? bin).options, ...(backend ? ["--codegen", backend] : [])],
    main: bin?.main.module,
    executable: bin?.name,
    tests: pkg.programs.find(({ kind }) => kind === "test")?.main.functions,
  };
  const copy = parseIpkg(writeIpkg(description, pkg.language ?? "idris2"), pkg.manifestPath, { role: "root" });
  expect(meaning(copy)).toEqual(meaning(pkg));
}

test.each([
  ["Idris 1", idris1],
  ["Idris 2", idris2],
])("a package of %s survives being written in either format", (_, text) => {
  expectSameAsToml(read(text));
  expectSameAsIpkg(read(text));
});

test("a package that gets a group gets a semantic version", () => {
  expect(writeToml(read(idris2), "demo/lib")).toContain('name = "demo/lib"\nversion = "0.0.1+2"');
  expect(() => writeToml(read('package p\nsourcedir = ".."'))).toThrow("outside its directory");
});

test.each(["idris1", "idris2"])("no description can add a field to an .ipkg for %s", (language) => {
  const text = fc
    .array(fc.constantFrom('"', "\\", "\n", "--", "{-", " ", "=", "main = M"))
    .map((parts) => parts.join(""));
  const property = fc.property(text, (prose) => {
    const about = { authors: [prose], description: prose, license: prose };
    expect(read(writeIpkg({ name: "p", about, modules: ["A"] }, language)).library.modules).toEqual(["A"]);
  });
  fc.assert(property, { seed: 6 });
});

test("a written .ipkg starts with its package line, as Idris 1 demands", () => {
  expect(writeIpkg({ name: "p", comment: "Generated" }, "idris1")).toMatch(/^package p\n-- Generated\n/);
});

test("a value that an .ipkg cannot hold is an error, not another value", () => {
  expect(() => writeIpkg({ name: "p", sourcedir: 'a"b' }, "idris2")).toThrow("cannot read");
  expect(() => writeIpkg({ name: "p", options: ["a b"] }, "idris1")).toThrow("cannot read the option");
});

describe.skipIf(!corpus("ipkg"))("real .ipkg files (skipped without the corpus)", () => {
  test("all are read, none as Idris 1, and survive being written in either format", () => {
    const files = filesBelow(corpus("ipkg"), /\.ipkg$/);
    expect(files).toHaveLength(176);
    for (const file of files) {
      const pkg = readManifest(file, { role: "dependency", report });
      expect(pkg.language, file).not.toBe("idris1");
      expectSameAsToml(pkg);
      expectSameAsIpkg(pkg);
    }
  });
});
