import { expect, test } from "vitest";
import { formatVersion, parseLooseVersion } from "../../../src/core/version";
import { admits, nextVersion } from "../../../src/definitions/versions";

const levels = ["none", "addition", "breaking"];

test.each([
  ["1.2.3", "1.2.4 1.3.0 2.0.0"],
  ["0.2.3", "0.2.4 0.2.4 0.3.0"],
  ["0.0.3", "0.0.4 0.0.4 0.0.4"],
  ["2.0.0-rc.1", "2.0.0 2.0.0 2.0.0"],
  ["1.2", "1.2.1 1.3.0 2.0.0"],
  ["1.2.3.4", "1.2.3.5 1.3.0 2.0.0"],
])("after %s come %s", (from, expected) => {
  expect(levels.map((level) => formatVersion(nextVersion(parseLooseVersion(from), level))).join(" ")).toBe(expected);
});

test.each([
  ["1.2.3", "1.2.3", "none"],
  ["1.2.3", "1.2.9", "none"],
  ["1.2.3", "1.4.0", "addition"],
  ["1.2.3", "2.0.0-rc.1", "breaking"],
  ["0.2.3", "0.2.4", "addition"],
  ["0.2.3", "0.3.0", "breaking"],
  ["2.0.0", "1.0.1", "none"],
])("going from %s to %s announces at most %s", (from, to, most) => {
  expect(levels.findLast((level) => admits(parseLooseVersion(from), parseLooseVersion(to), level))).toBe(most);
});
