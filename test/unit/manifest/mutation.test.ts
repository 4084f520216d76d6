import fc from "fast-check";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseIpkg } from "../../../src/manifest/ipkg/ipkg";
import { peekIpkgName } from "../../../src/manifest/ipkg/syntax";
import { exclusionOf, publicModules } from "../../../src/manifest/patterns";
import { readHeader } from "../../../src/manifest/source/header";
import { codeOf } from "../../../src/manifest/source/literate";
import { isModuleName } from "../../../src/manifest/source/modules";
import { isInside } from "../../../src/system/fs/files";
import { cases, expectToSurvive, outcomeOf } from "../../support/mutation";
import { scratch } from "../../support/scratch";

const commentTokens = ["{-", "-}", "--", "-", "{", "}", "|||", "'\\", '\\"'];

const idris2Package = `package demo-json {- a {- nested -} comment -}
version = 1.2.0 -- the version
authors = "A \\"B\\" C"
langversion >= 0.6 && < 0.9
depends = base, contrib >= 0.5 && <= 1
        , text == 2.0
sourcedir = "src"
opts = "--total -p network --cg node"
modules = Json, Json.Parser
main = Main
executable = json
prebuild = "make"
`;

const idris1Package = `package json
version = 1.2 beta
author = A <a@example.invalid>
sourcedir = "src\\47lib"
pkgs = effects, contrib
modules = Json, Json.Parser
tests = Json.Test.run
libs = m, gmp
objs = json.o
makefile = Makefile
`;

test.each([
  ["Idris 2", idris2Package],
  ["Idris 1", idris1Package],
])("a damaged .ipkg of %s is refused, or gives a package that stays in its directory", (_, sample) => {
  const root = scratch({ "src/lib/.keep": "" });
  const parse = (text) => {
    peekIpkgName(text);
    return parseIpkg(text, join(root, "json.ipkg"), { role: "dependency", tree: root });
  };
  return expectToSurvive(parse, {
    samples: [sample],
    tokens: [...commentTokens, "=", ",", ", a", ".", ".A", ".1", "&&", ">=", "-p ", "../", "a/", "\\0", "\nmain = A"],
    check({ library }) {
      if (library === undefined) return;
      expect(isInside(root, library.sourceRoot)).toBe(true);
      expect(library.modules.every(isModuleName)).toBe(true);
    },
  });
});

const code = '||| Docs\nmodule A.B\n{- x {- "-}" -} \'"\' -}\nimport public C.D as E -- note\nimport F;\n\nf : Int\n';
const fenced = (opener, closer) => `Prose\n${opener}\n${code}${closer}\nMore prose\n`;
const birdTracks = `Prose\n\n${code.replace(/^(?=.)/gm, "> ")}`;

test.each([
  ["A.idr", "idris2", code],
  ["A.idr", "idris1", `#!/bin/idris\n%unqualified\n${code}`],
  ["A.lidr", "idris2", birdTracks],
  ["A.lidr", "idris1", birdTracks],
  ["A.md", "idris2", fenced("```idris", "```")],
  ["A.org", "idris2", fenced("#+BEGIN_SRC idris", "#+END_SRC")],
  ["A.tex", "idris2", fenced("\\begin{code}", "\\end{code}")],
  ["A.typ", "idris2", fenced("/* idris", "*/")],
])("a damaged %s of %s gives imports that are on the lines it names", (file, language, sample) => {
  expect(readHeader(sample, file, language).module).toBe("A.B");
  return expectToSurvive((text) => readHeader(text, file, language), {
    samples: [sample],
    tokens: [...commentTokens, "import ", "\nimport A", " as ", ";", "%", ">", "\n```idris", "\n```", "\n/* idris"],
    check({ imports }, text) {
      const lines = text.split("\n");
      expect(codeOf(text, file, language).split("\n")).toHaveLength(lines.length);
      for (const { module, line } of imports) expect(lines[line - 1]).toContain(module);
    },
  });
});

function matchesOf(pattern, module = "Demo.Json.Parser") {
  const root = "/nowhere";
  const file = `${root}/src/${module.replaceAll(".", "/")}.idr`;
  return {
    included: !exclusionOf({ root, include: [pattern], exclude: [] })(file, false),
    excluded: exclusionOf({ root, exclude: [pattern] })(file, false),
    public: publicModules({ root, library: { sourceRoot: `${root}/src` }, public: [pattern] })(module),
  };
}

test("a damaged pattern of `include`, `exclude` or `public` is refused, or means the same in the first two", () => {
  return expectToSurvive(matchesOf, {
    samples: ["Demo.*", "*.Parser", "src/**/*.idr", "/src/Demo/", "[A-Z]?rser.idr"],
    tokens: ["*", "**/", "*a", "?", "[", "]", "[z-a]", "(", ")", "{", "+", "$", "#", "."],
    check: ({ included, excluded }) => expect(included).toBe(excluded),
  });
});

test("a pattern with many stars does not stall on a name that nearly matches", () => {
  const matches = outcomeOf(() => matchesOf(`${"*A".repeat(20)}*B`, "A".repeat(60)));
  expect(matches).toEqual({ included: false, excluded: false, public: false });
});

test("a pattern with too many `**` to match in good time is refused", () => {
  expect(() => matchesOf(`${"**/A/".repeat(7)}B`)).toThrow("has `**` more than 6 times");
});

test("the stars of a pattern for modules match as a regular expression would", () => {
  const spelled = (...letters) => fc.stringOf(fc.constantFrom(...letters), { minLength: 1, maxLength: 6 });
  const property = fc.property(spelled("A", "B", "*"), spelled("A", "B"), (pattern, module) => {
    const expression = new RegExp(`^${pattern.replaceAll("*", ".*")}$`);
    expect(matchesOf(pattern, module).public).toBe(expression.test(module));
  });
  fc.assert(property, cases(300));
});
