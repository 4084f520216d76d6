/** Reading, renaming and splitting the Scheme that Idris 2 generates. The scenarios run the parts on the real Chez. */
import { expect, test } from "vitest";
import { splitIntoParts } from "../../../../../src/compilers/idris2/chez/parts";
import { readProgram, UnexpectedScheme } from "../../../../../src/compilers/idris2/chez/program";
import { withStableNames } from "../../../../../src/compilers/idris2/chez/stable-names";

const program = (definitions) => `(import (chezscheme))\n(let ()\n${definitions}\n(Main-main))`;
const renamed = (definitions) =>
  withStableNames(readProgram(program(definitions))).definitions.map(({ form }) => form.join(" "));

test("two programs that differ only in the compiler's numbers have the same parts", () => {
  const numbered = (serial) => `
    (define csegen-${serial} (cons 'erased '()))
    (define Main-n--${serial}-${serial + 1}-go (lambda (arg-0 eta-${serial}) (let ((e-${serial} arg-0)) e-${serial})))
    (define Main-main (lambda () (Main-n--${serial}-${serial + 1}-go csegen-${serial} 0)))`;
  const partsOf = (serial) => splitIntoParts(withStableNames(readProgram(program(numbered(serial)))));
  expect(partsOf(1200)).toEqual(partsOf(345));
});

test("two shared expressions with the same text stay two objects", () => {
  const [first, second, user] = renamed(
    "(define csegen-1 (box 0)) (define csegen-2 (box 0)) (define both (cons csegen-1 csegen-2))",
  );
  const names = [first, second].map((form) => form.split(" ")[2]);
  expect(new Set(names).size).toBe(2);
  expect(user).toBe(`( define both ( cons ${names.join(" ")} ) )`);
});

test("the support code for finalisers does not keep a program from being split", () => {
  const support =
    "(define blodwen-finaliser (make-guardian)) (define (blodwen-register-object x f) (blodwen-finaliser x))";
  expect(renamed(support)).toHaveLength(2);
});

test.each([
  ["a quoted symbol", "(define (algorithm) 'sha-256)"],
  ["a symbol in a quoted list", "(define (algorithms) '(md5 sha-256))"],
  ["a symbol in a case", "(define (size name) (case name [(sha-256) 32] [else 0]))"],
  ["a name that another file defines", "(define digest (lambda (farg-0) (sha-256 farg-0)))"],
  ["a variable that is also quoted", "(define tag (lambda (sha-256) (cons 'sha-256 sha-256)))"],
  ["a variable that is also in a template", "(define tag (lambda (sha-256) `(sha-256 , sha-256)))"],
])("hand-written Scheme keeps %s that looks like a numbered variable", (_, definition) => {
  expect(renamed(definition)).toEqual([readProgram(program(definition)).definitions[0].form.join(" ")]);
});

test.each([
  ["(define-syntax twice (syntax-rules () [(_ n) (* 2 n)]))", /`define-syntax` among its definitions/],
  ["(define count 0) (define (next) (set! count 1))", /assigns to `count`/],
  ["(define one 1) (define one 2)", /defines a name twice/],
  ["(define pointer (blodwen-register-object 1 free))", /watches the garbage collector with `blodwen-register-object`/],
  ["(define cache (make-weak-eq-hashtable))", /watches the garbage collector/],
  ["#| a comment |# (define one 1)", /the token/],
  ["(define one (+ 1 2)", /brackets do not match/],
])("%s cannot be split", (definitions, reason) => {
  expect(() => readProgram(program(definitions))).toThrow(UnexpectedScheme);
  expect(() => readProgram(program(definitions))).toThrow(reason);
});

test("an edit to a small program leaves the runtime's part as it was", () => {
  const runtimePart = (word) =>
    splitIntoParts(readProgram(program(`(define (blodwen-os) "unix") (define Main-main (lambda () "${word}"))`))).find(
      (part) => part.includes("blodwen-os"),
    );
  expect(runtimePart("one")).toContain("unix");
  expect(runtimePart("one")).toBe(runtimePart("two"));
});
