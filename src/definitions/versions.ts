/** Relates the size of a change to version numbers, by the rule with which a constraint such as `1.2.0` takes updates. */
import { allows } from "../core/constraint";
import { caret } from "../core/constraint-text";
import { compareVersions, isPrerelease, makeVersion, type Version } from "../core/version";
import type { ChangeLevel } from "./changes";

const levels: readonly ChangeLevel[] = ["none", "addition", "breaking"];

/** Returns the lowest release after `from` that admits a change of this size. */
export function nextVersion(from: Version, change: ChangeLevel): Version {
  const { numbers } = from;
  // A pre-release promises nothing, so its release can follow it whatever has changed.
  if (isPrerelease(from)) return makeVersion(numbers);
  const length = Math.max(numbers.length, 3);
  const raised = Array.from({ length }, (_, place) =>
    makeVersion(Array.from({ length }, (_, at) => (at > place ? 0 : (numbers[at] ?? 0) + Number(at === place)))),
  );
  return raised.findLast((version) => admits(from, version, change)) ?? from;
}

/** Tells whether going from one version to a later one announces at least a change of this size. */
export function admits(from: Version, to: Version, change: ChangeLevel): boolean {
  return levels.indexOf(announcedChange(from, to)) >= levels.indexOf(change);
}

function announcedChange(from: Version, to: Version): ChangeLevel {
  if (compareVersions(to, from) <= 0) return "none";
  if (isPrerelease(from) || !allows(caret(from), makeVersion(to.numbers))) return "breaking";
  // Below 1.0.0 there is no number between the one for breaks and the last, so that one also stands for additions.
  const [major = 0, minor = 0] = from.numbers;
  return major === 0 || (to.numbers[1] ?? 0) > minor ? "addition" : "none";
}
