import fc from "fast-check";
import { expect, test } from "vitest";
import { substringTest } from "../../../src/core/substrings";

test("the answers are those of `includes`", () => {
  const unit = fc.constantFrom("a", "b", " ", "\xe9", "\uffff");
  const property = fc.property(fc.string({ unit, size: "medium" }), fc.string({ unit, maxLength: 5 }), (text, word) => {
    expect(substringTest(text)(word)).toBe(text.includes(word));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.each(["abcde", "abc", "cde", "e", ""])("`%s` is found in `abcde`", (word) => {
  expect(substringTest("abcde")(word)).toBe(true);
});

test("a word is not found just because all its parts are there", () => {
  expect(substringTest("abc bcd")("abcd")).toBe(false);
});
