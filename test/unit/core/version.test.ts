import fc from "fast-check";
import semver from "semver";
import { expect, test } from "vitest";
import { ElbaError } from "../../../src/core/errors";
import {
  compareVersions,
  formatVersion,
  isPrerelease,
  parseLooseVersion,
  parseVersion,
} from "../../../src/core/version";

test("versions are ordered by their numbers, with each pre-release before its release", () => {
  const ascending = ["0.0.1", "0.0.1.2", "0.0.1.10", "0.2", "1.0.0-0", "1.0.0-2", "1.0.0-11", "1.0.0-alpha"]
    .concat(["1.0.0-alpha.1", "1.0.0-alpha.beta", "1.0.0-pre.2-beta.5", "1", "1.9.0", "1.10.0"])
    .map(parseLooseVersion);
  for (const [row, left] of ascending.entries()) {
    for (const [column, right] of ascending.entries()) {
      expect(Math.sign(compareVersions(left, right)), `${left.text} ${right.text}`).toBe(Math.sign(row - column));
    }
  }
});

test.each(["1", "1.0", "1.0.0.0", "01.0.0", "1.0.0+build.5"])("%s equals 1.0.0 and keeps its spelling", (text) => {
  const version = parseLooseVersion(text);
  expect(compareVersions(version, parseVersion("1.0.0"))).toBe(0);
  expect(formatVersion(version)).toBe(text);
  expect(isPrerelease(version)).toBe(false);
});

test.each([
  ["1.2", "three numbers", "write `1.2.0`"],
  ["01.2.3", "starts with 0", "write `1.2.3`"],
  ["v1.2.3", "not a valid version", "leave out the `v`"],
  ["1.0-beta", "must follow all three numbers", "looks like"],
  ["1.0.0-", "a suffix is", "looks like"],
  ["1.0.0-rc.01", "starts with 0", "looks like"],
  ["99999999999999999999.0.0", "too large", "looks like"],
  ["", "an empty string", "looks like"],
])("`%s` is refused with a reason and a remedy", (text, message, hint) => {
  expect(() => parseVersion(text)).toThrow(
    expect.objectContaining({ message: expect.stringContaining(message), hints: [expect.stringContaining(hint)] }),
  );
});

test("strict parsing accepts exactly what the semver package does", () => {
  const start = fc.constantFrom("", "1.", "1.0.", "1.0.0", "1.0.0-");
  const rest = fc.stringOf(fc.constantFrom(..."0012..-+a_"), { maxLength: 6 });
  const property = fc.property(start, rest, (head, tail) => {
    if (semver.valid(head + tail) === null) expect(() => parseVersion(head + tail)).toThrow(ElbaError);
    else expect(parseVersion(head + tail).text).toBe(head + tail);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
});
