/**
 * One type for the versions of `elba.toml` packages, which are semantic versions, and those of `.ipkg` packages, which
 * have any count of numbers. Missing numbers compare as 0, and build metadata takes no part in the order.
 */
import compareSemver from "semver/functions/compare";
import { ElbaError } from "./errors";

export interface Version {
  readonly numbers: readonly number[];
  /** The pre-release is what follows the `-`. It is empty for a release. */
  readonly prerelease: string;
  /** The text is the version as it was written. */
  readonly text: string;
}

const shape = /^(\d+(?:\.\d+)*)(?:-([\w.-]*))?(?:\+([\w.-]*))?$/;
const identifiers = /^[0-9A-Za-z-]+(?:\.[0-9A-Za-z-]+)*$/;
const leadingZero = /(?:^|\.)0\d+(?:\.|$)/;
const longestSuffix = 200;
/** This limit is low enough that a number and its successor are both exact. */
const largestNumber = 999_999_999_999_999;

/** Reads a semantic version: exactly three numbers, then perhaps `-pre.release` and `+build`. */
export function parseVersion(text: string): Version {
  const version = parseLooseVersion(text);
  const [major = 0, minor = 0, patch = 0] = version.numbers;
  const proper = `${major}.${minor}.${patch}${text.replace(/^[\d.]+/, "")}`;
  if (version.numbers.length !== 3) {
    throw invalid(text, "it must have three numbers", `write \`${proper}\``);
  }
  if (text !== proper) {
    throw invalid(text, "a number starts with 0", `write \`${proper}\``);
  }
  return version;
}

/** Reads a semantic version, or one with fewer or more numbers, such as `1.0` or `0.0.1.2`. */
export function parseLooseVersion(text: string): Version {
  const [, digits, prerelease, build] = shape.exec(text) ?? [];
  if (digits === undefined) {
    throw invalid(text, undefined, /^v\d/i.test(text) ? `leave out the \`${text.charAt(0)}\`` : undefined);
  }
  const numbers = digits.split(".").map(Number);
  if (numbers.some((number) => number > largestNumber)) {
    throw invalid(text, "a number is too large");
  }
  for (const suffix of [prerelease, build]) {
    if (suffix === undefined) continue;
    if (numbers.length < 3) throw invalid(text, "a suffix must follow all three numbers");
    if (suffix.length > longestSuffix) throw invalid(text, "its suffix is too long");
    if (!identifiers.test(suffix)) throw invalid(text, "a suffix is letters, digits and `-`, in parts joined by dots");
  }
  if (prerelease !== undefined && leadingZero.test(prerelease)) {
    throw invalid(text, "a number in its pre-release starts with 0");
  }
  return { numbers, prerelease: prerelease ?? "", text };
}

function invalid(text: string, reason?: string, hint = "a version looks like `1.2.3` or `1.2.3-beta.1`"): ElbaError {
  const subject = text === "" ? "an empty string" : `\`${text}\``;
  return new ElbaError(`${subject} is not a valid version${reason === undefined ? "" : `: ${reason}`}`, {
    hints: [hint],
  });
}

/** Makes a version in its usual spelling, which has three numbers, or more if a later one is not zero. */
export function makeVersion(numbers: readonly number[], prerelease = ""): Version {
  const length = Math.max(3, numbers.findLastIndex((number) => number !== 0) + 1);
  const padded = Array.from({ length }, (_, place) => numbers[place] ?? 0);
  return { numbers: padded, prerelease, text: padded.join(".") + (prerelease === "" ? "" : `-${prerelease}`) };
}

/** Returns the text of a version. */
export function formatVersion(version: Version): string {
  return version.text;
}

export function isPrerelease(version: Version): boolean {
  return version.prerelease !== "";
}

/** Returns a negative number if `left` is older, a positive number if it is newer, and 0 if they are the same. */
export function compareVersions(left: Version, right: Version): number {
  const order = compareReleases(left, right);
  if (order !== 0 || left.prerelease === right.prerelease) return order;
  if (left.prerelease === "") return 1;
  if (right.prerelease === "") return -1;
  return compareSemver(`0.0.0-${left.prerelease}`, `0.0.0-${right.prerelease}`);
}

/** Compares the numbers alone, so a pre-release equals the release that it leads to. */
export function compareReleases(left: Version, right: Version): number {
  const length = Math.max(left.numbers.length, right.numbers.length);
  for (let place = 0; place < length; place++) {
    const difference = (left.numbers[place] ?? 0) - (right.numbers[place] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}
