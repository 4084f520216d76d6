import { expect, test } from "vitest";
import { findPatternTokens } from "../../../../../src/compilers/idris2/importers/patterns";
import { tokenize } from "../../../../../src/manifest/source/tokens";

const hasSevenInPattern = (code) => findPatternTokens(tokenize(`module M\n${code}\nlast = x`)).has("7");

test.each([
  ["a clause", "f 7 = a"],
  ["brackets", "f (Just [a, (b, 7)]) = a"],
  ["a named argument", "f {n = 7} = a"],
  ["a clause of several lines", "f a\n  7\n  b = a"],
  ["a local clause of several lines", "f = a where\n  g 7\n    b = a"],
  ["a clause in a namespace, after a deeper block", "namespace N\n  f = do\n    a\n  g 7\n    b = a"],
  ["a clause that goes on after an operator", "f = case a of\n  7 ::\n  b => a"],
  ["a clause that goes on inside brackets", "f = case a of\n  (7,\n  b) => a"],
  ["a case", "f = case a of 7 => a"],
  ["a case in braces", "f = case a of { b => a; 7\n => a }"],
  ["a lambda", "f = \\7, b => a"],
  ["a lambda that goes on in the column of a closed block", "f = let y = a in \\7\n        , b => a"],
  ["a lambda with cases", "f = \\case\n  b => a\n  7 => a"],
  ["a let with a type", "f = let Just 7 : Maybe a := b in a"],
  ["a let whose type has a keyword", "f = let Just 7 : if a then B else C := b in a"],
  ["a binding", "f = do\n  a\n  7 <- b\n  a"],
  ["the alternative of a binding", "f = do\n  b <- a\n    | 7 => a\n  a"],
  ["a comprehension", "f = [a | b <- c, 7 <- c]"],
  ["a with rule", "f 7 with (a)\n  _ | b = a"],
  ["a view", "f a with (a)\n  _ | 7 = a"],
  ["an impossible clause", "f 7 impossible"],
  ["a forced pattern with a lambda", "f .(g 7 (\\b => b)) = a"],
  ["a case inside a string", 'f = "a \\{case b of 7 => a}"'],
])("a literal is found in %s", (_, code) => expect(hasSevenInPattern(code)).toBe(true));

test.each([
  ["a body", "f a = g 7"],
  ["a statement", "f = do\n  g (7)\n  b <- a\n  a"],
  ["the body of a case", "f = case a of\n  b => 7\n  c => a"],
  ["what a case examines", "f = case g 7 of b => a"],
  ["an argument before a lambda", "f = g 7 $ \\b => a"],
  ["the value of a let", "f = let b = 7\n        c = a in a"],
  ["a body before local functions", "f = g 7 where\n  g b = a"],
])("a literal in %s is in no pattern", (_, code) => expect(hasSevenInPattern(code)).toBe(false));
