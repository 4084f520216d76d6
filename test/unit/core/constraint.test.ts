import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { allows, compared, intersect, invitesPrerelease, sameConstraint, union } from "../../../src/core/constraint";
import { formatConstraint, parseConstraint } from "../../../src/core/constraint-text";
import { ElbaError } from "../../../src/core/errors";
import { parseLooseVersion } from "../../../src/core/version";

const words = (text) => text.split(" ").filter(Boolean);

test.each([
  ["^1.2.3", ">= 1.2.3 < 2.0.0"],
  ["^1.2", ">= 1.2.0 < 2.0.0"],
  ["^1", ">= 1.0.0 < 2.0.0"],
  ["^0.2.3", ">= 0.2.3 < 0.3.0"],
  ["^0.2", ">= 0.2.0 < 0.3.0"],
  ["^0.0.3", ">= 0.0.3 < 0.0.4"],
  ["^0.0", ">= 0.0.0 < 0.1.0"],
  ["^0", ">= 0.0.0 < 1.0.0"],
  ["1.2.3", "^1.2.3"],
  ["~1.2.3", ">= 1.2.3 < 1.3.0"],
  ["~1.2", ">= 1.2.0 < 1.3.0"],
  ["~1", ">= 1.0.0 < 2.0.0"],
  ["~0.2.3", ">= 0.2.3 < 0.3.0"],
  ["~0.2", ">= 0.2.0 < 0.3.0"],
  ["~0.0.3", ">= 0.0.3 < 0.1.0"],
  ["~0.0", ">= 0.0.0 < 0.1.0"],
  ["~0", ">= 0.0.0 < 1.0.0"],
  ["<=! 1.0.0", "<= 1.0.0"],
  [">! 1.0.0", "> 1.0.0"],
  ["= 1.2.3", ">= 1.2.3 <= 1.2.3"],
  ["==1.2.3", ">=1.2.3<=1.2.3"],
  ["*", "any"],
  ["^0.0.1.2", ">= 0.0.1.2 < 0.0.2"],
])("`%s` means `%s`", (short, long) => {
  expect(sameConstraint(parseConstraint(short), parseConstraint(long))).toBe(true);
});

test.each([
  ["< 1.0.0", "0.0.0 0.9.9 0.9.0-beta", "1.0.0-beta 1.0.0-0 1.0.0"],
  ["<! 1.0.0", "0.9.9 1.0.0-beta", "1.0.0"],
  [">= 1.0.0", "1.0.0 7.0.0", "1.0.0-beta"],
  [">=! 1.0.0", "1.0.0-0 1.0.0-beta 1.0.0", "0.9.9"],
  ["<= 1.0.0", "1.0.0-beta 1.0.0", "1.0.0.1"],
  ["> 1.0.0", "1.0.0.1 1.0.1", "1.0.0"],
  [">= 1.0.0-beta", "1.0.0-beta 1.0.0-rc 1.1.0-alpha", "1.0.0-alpha"],
  [">= 1.0.0-beta < 1.0.0", "1.0.0-beta 1.0.0-rc", "1.0.0-alpha 1.0.0"],
  [">= 1.0.0 < 1.4.2", "1.0.0 1.4.1", "0.9.0 1.4.2"],
  [">= 1.0.0 <= 1.0.0", "1.0.0 1.0 1.0.0+build", "1.0.1 1.0.0-rc"],
  ["any", "0.0.0-0 0 99.0.0-rc", ""],
  ["1.0.0, 2.0.0, >= 3.1.3 <= 3.1.3", "1.0.0 1.9.0 2.5.0 3.1.3", "0.9.0 2.0.0-rc 3.0.0 3.1.4"],
])("`%s` allows %s and not %s", (text, inside, outside) => {
  const constraint = parseConstraint(text);
  const allowed = words(`${inside} ${outside}`).filter((version) => allows(constraint, parseLooseVersion(version)));
  expect(allowed).toEqual(words(inside));
});

test.each([
  ["any", ""],
  ["^1.0.0", ""],
  ["<=! 2.0.0", ""],
  [">! 0.9.0", ""],
  [">=! 1.0.0", "1.0.0-rc"],
  [">= 1.0.0 <! 2.0.0", "2.0.0-rc"],
  ["^1.0.0-beta", "1.0.0-rc 1.5.0-rc"],
  ["^1.0.0, = 2.0.0-rc", "2.0.0-rc"],
])("`%s` asks for the pre-releases [%s]", (text, invited) => {
  const asked = (version) => invitesPrerelease(parseConstraint(text), parseLooseVersion(version));
  expect(words("0.0.0-rc 1.0.0-rc 1.5.0-rc 2.0.0-rc").filter(asked)).toEqual(words(invited));
});

test.each([
  [">= 1.2 < 2", "^1.2.0"],
  [">= 1.2 < 1.3", "~1.2.0"],
  ["~0", "^0"],
  [">=1 <=1", "= 1.0.0"],
  ["<! 1, >= 1", "any"],
  ["2, 1.5, 1", "^1.0.0, ^2.0.0"],
  [">=!1 <!3", ">=! 1.0.0 <! 3.0.0"],
  [">= 0.0.1.2", ">= 0.0.1.2"],
])("`%s` prints as `%s`", (text, printed) => {
  expect(formatConstraint(parseConstraint(text))).toBe(printed);
});

test.each([
  ["< 1 > 0", "lower bound must come first", "write `> 0 < 1`"],
  ["> 1 < 0", "no version can satisfy it", "lower bound"],
  ["1.0-beta", "all three numbers", "1.2.3-beta.1"],
  ["^1 ^2", "only a lower bound and an upper bound", "comma"],
  ["> 1 < 2 < 3", "at most two bounds", "comma"],
  ["1 || 2", "`|` is not an operator", "comma"],
  [">= 1 && < 2", "`&` is not an operator", "space"],
  ["1.2.*", "wildcard", "write `~1.2`"],
  ["=> 1", "`=>` is not an operator", "looks like"],
  [">=", "a version must follow `>=`", "looks like"],
  ["1.0.0,", "each side", "looks like"],
  ["latest", "`latest` is not a version", "`any`"],
  [" ", "is empty", "`any`"],
])("`%s` is refused with a reason and a remedy", (text, message, hint) => {
  expect(() => parseConstraint(text)).toThrow(
    expect.objectContaining({ message: expect.stringContaining(message), hints: [expect.stringContaining(hint)] }),
  );
});

describe("for generated constraints", () => {
  const versions = words(
    "0.0.0-0 0.0.0-a 0 0.0.1 0.0.1.2 0.0.2 0.1 1.0.0-0 1.0.0-a 1 1.0.0+b 1.1 1.2.3 2.0.0-rc.1 2",
  ).map(parseLooseVersion);
  const { constraint } = fc.letrec((tie) => ({
    constraint: fc.oneof(
      { maxDepth: 4 },
      fc
        .tuple(fc.constantFrom("<", "<!", "<=", ">", ">=", ">=!", "=="), fc.constantFrom(...versions))
        .map(([operator, version]) => compared(operator, version)),
      fc
        .tuple(fc.constantFrom("^", "~"), fc.constantFrom(...versions))
        .map(([sign, version]) => parseConstraint(sign + version.text)),
      fc.tuple(tie("constraint"), tie("constraint")).map(([left, right]) => union(left, right)),
      fc.tuple(tie("constraint"), tie("constraint")).map(([left, right]) => intersect(left, right)),
    ),
  }));
  const members = (set) => versions.map((version) => allows(set, version));

  test("the set operations agree with membership, and equal sets have one form", () => {
    const property = fc.property(constraint, constraint, (left, right) => {
      const inRight = members(right);
      expect(members(union(left, right))).toEqual(members(left).map((inside, place) => inside || inRight[place]));
      expect(members(intersect(left, right))).toEqual(members(left).map((inside, place) => inside && inRight[place]));
      expect(sameConstraint(union(left, intersect(left, right)), left)).toBe(true);
      expect(sameConstraint(intersect(left, union(right, left)), left)).toBe(true);
      expect(sameConstraint(union(left, right), union(right, left))).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test("printing parses back to the same set", () => {
    const property = fc.property(constraint, (set) => sameConstraint(parseConstraint(formatConstraint(set)), set));
    fc.assert(property, { seed: 2, numRuns: 3000 });
  });

  test("junk is read as a set that prints back, or refused without a crash", () => {
    const piece = fc.constantFrom(..."<>=!^~,*.-+ 0019x\n\0é", "any", "1.0.0", "999999999999999", "constructor");
    const property = fc.property(fc.stringOf(piece, { maxLength: 8 }), (text) => {
      let set;
      try {
        set = parseConstraint(text);
      } catch (error) {
        return error instanceof ElbaError;
      }
      return sameConstraint(parseConstraint(formatConstraint(set)), set);
    });
    fc.assert(property, { seed: 3, numRuns: 5000 });
  });
});

test("tens of thousands of alternatives are all kept", () => {
  const text = Array.from({ length: 20_000 }, (_, at) => `== ${at}.0.0`).join(", ");
  expect(parseConstraint(text).cuts).toHaveLength(40_000);
});
