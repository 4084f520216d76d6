import { expect, test } from "vitest";
import { autoArgument, findAnnotations } from "../../../../../src/compilers/idris2/importers/annotations";

const namesOf = (words) => [...words].filter((word) => /^\w/.test(word)).join(" ");

test.each([
  ["a signature", "f : (x : A) -> B\nf x = value", "A B"],
  ["a signature over several lines", "f :\n  A\n  -> B\nf = value", "A B"],
  ["a let", "f = let x : T (a = b) = value in body", "T a b"],
  ["a let with its colon on the next line", "f = do\n  let x\n      : A\n      -> B := value\n  rest", "A B"],
  ["a type that has a let", "f = do\n  x : let y = a in T y <- value\n  rest", "let y a in T value"],
  ["a bound result", "f = do\n  x : T <- value\n  rest", "T"],
  ["a local signature", "f = body\n  where\n    go : A\n    go = value", "A"],
  ["a data type", "data D : Type where\n  C : A -> D", "Type A D"],
  ["a comprehension", "f : T [x | y]", "T Nil Lin x pure guard y"],
  ["a pragma", '%foreign (name "x") other\nf : A', "name other A"],
  ["syntax that stands for calls", 'f : T (-1) "\\{a}"', "T negate 1 interpolate concat Nil a"],
])("the words of %s are found, and none of a value", (_, code, expected) => {
  expect(namesOf(findAnnotations(code).words)).toBe(expected);
});

test("arguments in braces are listed by their names", () => {
  const { namedArguments } = findAnnotations("f = g {n, size = h x} @{named} ({ field := other } record)");
  expect([...namedArguments].map(([name, words]) => [name, namesOf(words)])).toEqual([
    ["size", "n size h x"],
    [autoArgument, "named"],
  ]);
});

test("an impossible clause counts only in code", () => {
  expect(findAnnotations("f Refl impossible").hasImpossibleClause).toBe(true);
  expect(findAnnotations('f = crash "impossible" -- impossible').hasImpossibleClause).toBe(false);
});

test.each([
  ["a clause", 'f x (g "a") (Just y) = value z\nf (a, b) (c :: cs) K = other', "g Just K"],
  ["a clause over several lines", "f : A\nf x = value\n  more\nf (g x)\n  (h y)\n  = other z", "g h"],
  ["a clause of an operator", "(<+>) : a => a\n(<+>) (g x) y = value", "g"],
  ["a bound result", "f = do\n  first x\n  C y <- value", "C"],
  ["a dotted pattern", "f .(name) = value", "f name"],
  ["a with rule", "f x with (view x)\n  f [] | g y = value", "Nil Lin g"],
  ["alternatives", "f = case a b of g x :: xs => value y\n                C (x `h` y) => other", "g C h"],
  ["an impossible clause", "f x = value\nf (M.name) Refl impossible", "M name Refl"],
])("the functions in the patterns of %s are found", (_, code, expected) => {
  const { patternWords } = findAnnotations(code);
  expect([namesOf(patternWords), patternWords.has("<+>")]).toEqual([expected, false]);
});
