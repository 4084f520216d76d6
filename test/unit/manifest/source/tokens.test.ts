import { expect, test } from "vitest";
import { findTokens, tokenize } from "../../../../src/manifest/source/tokens";

const textsOf = (code) => tokenize(code).map(({ text }) => text);

test.each([
  ["names and operators", "x' = Data.List.map f <$> 12", "x' = Data . List . map f <$> 12"],
  ["comments", "a -- b : c\n{- d {- e -} : -} f\n||| g : h\ni", "a f i"],
  ["characters", `f '"' '(' '\\'' x' y'`, "f ' ' ' x' y'"],
  ["strings", 'f "a : \\" (" "" g', 'f " " g'],
  ["interpolation", '"a \\{f "b \\{x}" {n = 1}} c : d" e', '" \\{ f " \\{ x } { n = 1 } } e'],
  ["raw strings", '#"a " \\{b} \\#{c}"# d', '" \\{ c } d'],
  ["multi-line strings", 'a """\n  " b : \\{c}\n  """ d', 'a " \\{ c } d'],
  ["pragmas", '%cg chez { a : b }\n%cg node c "\n%foreign f @{g}', "%foreign f @{ g }"],
])("%s are split as the compiler splits them", (_, code, expected) => {
  expect(textsOf(code).join(" ")).toBe(expected);
  expect(textsOf(code.replaceAll("\n", "\r\n")).join(" ")).toBe(expected);
});

test("a token knows its place, and whether it is the first of its line", () => {
  expect(tokenize("a\n{- 𝕩 -} b c")).toEqual([
    { text: "a", line: 0, column: 0, startsLine: true },
    { text: "b", line: 1, column: 8, startsLine: true },
    { text: "c", line: 1, column: 10, startsLine: false },
  ]);
});

test("a word is not found in a comment, in a string or inside a longer name", () => {
  const code = 'failing\' = "failing" -- failing\nnotfailing = "\\{%runElab x}"';
  expect(findTokens(code, ["failing", "%runElab"])).toEqual(["%runElab"]);
});
