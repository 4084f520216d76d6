import { expect, test } from "vitest";
import { schemeNameOf } from "../../../../../src/compilers/idris2/chez/scheme-names";
import { Reader, ttcVersions } from "../../../../../src/compilers/idris2/ttc/reader";

const integer = (value) => [value + 127];
const text = (value) => [...integer(Buffer.byteLength(value)), ...Buffer.from(value)];
const word = (value) => [1, ...text(value)];

test.each([
  ["a word", word("gö'"), "gC-246C-39"],
  ["an operator", word("<#>"), "C-60C-35C-62"],
  ["a field", [5, ...text("size")], "rf--size"],
  ["a method", [4, ...text("show"), ...word("show_Show_Tree")], "u--show_Show_Tree"],
  ["a local function", [6, ...integer(90), ...integer(7), ...word("go")], "n--90-7-u--go"],
  ["a case block", [7, ...text("case block in f"), ...integer(4)], "case--caseC-32blockC-32inC-32f-4"],
  ["a with block", [8, ...text("f"), ...integer(4)], "with--f-4"],
  ["a machine name", [2, ...text("eta"), ...integer(0)], "eta-0"],
])("%s is spelt as the compiler spells it in Scheme", (_, inner, scheme) => {
  const bytes = Buffer.from([0, ...integer(2), ...text("Tree"), ...text("Data"), ...inner]);
  expect(schemeNameOf(new Reader(bytes, ttcVersions["0.8"]).name())).toBe(`DataC-45Tree-${scheme}`);
});
