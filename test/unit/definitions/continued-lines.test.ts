import { expect, test } from "vitest";
import { findContinuedLines } from "../../../src/definitions/continued-lines";

test.each([
  ["f x =\ng x\nf y = y", { 1: 0 }],
  ["f : Nat -> -- a comment\n\nNat\nf = id", { 2: 0 }],
  ["f = a `plus`\nb +\nc", { 1: 0, 2: 1 }],
  ["f = if a then\nb else\nc", { 1: 0, 2: 1 }],
  ["f = [ (a\n), b\n]\ng = 1", { 1: 0, 2: 0 }],
  ['f = """\n\\{a}\n\\{b}\n"""\ng = 1', { 1: 0, 2: 1 }],
  ["f = do\na\n  b\nc", { 1: 0, 3: 0 }],
  ["f = do\n  a\n  b\ng = c\n  d", { 1: 0, 2: 0 }],
  ["f =\r\na\r\ng = 1\r\n", { 1: 0 }],
])("the lines of %j continue those in %j", (code, lines) => {
  expect(Object.fromEntries(findContinuedLines(code))).toEqual(lines);
});

test.each([
  "f : ?\nf = 1",
  "export infixl 5 +++, ***\nf = 1",
  "f = '('\ng = \"[\" -- {\nh = 1",
  "f = [| a |]\ng = (+)\nh = 1",
  "data Empty : Type where\nf = 1",
])("no line of %j continues another", (code) => {
  expect(findContinuedLines(code).size).toBe(0);
});
