/**
 * Parses and formats version constraints. `parseConstraint` reads whatever `formatConstraint` prints as the same set.
 *
 *     constraint  = alternative ("," alternative)*
 *     alternative = "any" | "*" | "none" | ("^" | "~" | "=" | "==")? VERSION | lower | upper | lower upper
 *     lower       = (">" | ">=") "!"? VERSION
 *     upper       = ("<" | "<=") "!"? VERSION
 */
import {
  anyVersion,
  compared,
  type Constraint,
  type Cut,
  exactly,
  intersect,
  type Interval,
  intervals,
  isEmpty,
  isFloor,
  noVersion,
  type Operator,
  precedesPrereleases,
  sameConstraint,
  union,
} from "./constraint";
import { ElbaError } from "./errors";
import { compareReleases, isPrerelease, makeVersion, parseLooseVersion, type Version } from "./version";

interface Comparison {
  readonly sign: string;
  readonly version: Version;
}

/** Maps each written inequality to its operator. The `!` in `>!` and `<=!` is allowed and changes nothing. */
const inequalities = new Map<string, Operator>([
  ["<", "<"],
  ["<!", "<!"],
  ["<=", "<="],
  ["<=!", "<="],
  [">", ">"],
  [">!", ">"],
  [">=", ">="],
  [">=!", ">=!"],
]);

const examples = "a constraint looks like `1.2.3`, `~1.2`, `>= 1.0.0 < 1.4.2` or `any`; a comma separates alternatives";

/** Parses a constraint such as `^1.2.0`. Commas separate alternatives. */
export function parseConstraint(text: string): Constraint {
  if (text.trim() === "") {
    throw new ElbaError("the version constraint is empty", { hints: ["write `any` to allow every version"] });
  }
  try {
    return unite(text.split(",").map(parseAlternative));
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    throw new ElbaError(`invalid version constraint \`${text}\`: ${error.message}`, { hints: error.hints });
  }
}

/**
 * Detects a comma that was probably meant as "and", and returns the constraint that was probably meant.
 *
 * In Cargo and pip a comma means "and", so their users write `>= 1.0, < 2.0`, which here allows every version. The sign
 * of that mistake is a single bound that overlaps the alternative next to it.
 */
export function intendedRange(text: string): string | undefined {
  const written = text.split(",").map((alternative) => alternative.trim());
  const meant: string[] = [];
  for (const alternative of written) {
    const previous = meant.at(-1);
    const joined = previous === undefined ? undefined : joinOverlapping(previous, alternative);
    if (joined === undefined) meant.push(alternative);
    else meant[meant.length - 1] = joined;
  }
  return meant.length < written.length ? meant.join(", ") : undefined;
}

/** Returns the intersection of two alternatives, if it is not empty and at least one of them is a single bound. */
function joinOverlapping(left: string, right: string): string | undefined {
  const [leftSide, rightSide] = [left, right].map((text) => /^([<>])[^<>]*$/.exec(text)?.[1]);
  if (leftSide === undefined && rightSide === undefined) return undefined;
  const shared = intersect(parseAlternative(left), parseAlternative(right));
  if (isEmpty(shared)) return undefined;
  if (leftSide === ">" && rightSide === "<") return `${left} ${right}`;
  if (leftSide === "<" && rightSide === ">") return `${right} ${left}`;
  return formatConstraint(shared);
}

/** Returns the union of the alternatives. It works by halves, since adding one at a time would take quadratic time. */
function unite(alternatives: readonly Constraint[]): Constraint {
  if (alternatives.length <= 1) return alternatives[0] ?? noVersion;
  const middle = alternatives.length >> 1;
  return union(unite(alternatives.slice(0, middle)), unite(alternatives.slice(middle)));
}

function refuse(reason: string, hint = examples): never {
  throw new ElbaError(reason, { hints: [hint] });
}

function parseAlternative(padded: string): Constraint {
  const text = padded.trim();
  if (text === "any" || text === "*") return anyVersion;
  if (text === "none") return noVersion;
  if (text.includes("|")) refuse("`|` is not an operator", "separate alternatives with a comma, as in `1.0.0, 2.0.0`");
  if (text.includes("&")) refuse("`&` is not an operator", "put a space between the bounds, as in `>= 1.0.0 < 1.4.2`");

  const [first, second, third] = parseComparisons(text);
  if (first === undefined) refuse("a comma needs a constraint on each side");
  if (third !== undefined) refuse("a range has at most two bounds");
  const constraint = second === undefined ? single(first) : range(first, second);
  if (isEmpty(constraint)) refuse("no version can satisfy it", "the lower bound must lie below the upper bound");
  return constraint;
}

function parseComparisons(text: string): Comparison[] {
  const comparisons: Comparison[] = [];
  for (const [, sign = "", word = ""] of text.matchAll(/(?=\S)([<>=!^~]*)\s*([^\s<>=!^~]*)/g)) {
    if (word === "") refuse(`a version must follow \`${sign}\``);
    const stem = /^(\d+(?:\.\d+)?)\.[*xX]/.exec(word)?.[1];
    if (stem !== undefined) refuse("a version cannot hold a wildcard", `write \`~${stem}\``);
    if (!/^v?\d/i.test(word)) refuse(`\`${word}\` is not a version`);
    comparisons.push({ sign, version: parseLooseVersion(word) });
  }
  return comparisons;
}

function single({ sign, version }: Comparison): Constraint {
  if (sign === "" || sign === "^") return caret(version);
  if (sign === "~") return tilde(version);
  if (sign === "=" || sign === "==") return exactly(version);
  return compared(inequalities.get(sign) ?? refuse(`\`${sign}\` is not an operator`), version);
}

function range(lower: Comparison, upper: Comparison): Constraint {
  if (lower.sign.startsWith("<") && upper.sign.startsWith(">")) {
    const swapped = `${upper.sign} ${upper.version.text} ${lower.sign} ${lower.version.text}`;
    refuse("the lower bound must come first", `write \`${swapped}\``);
  }
  if (!lower.sign.startsWith(">") || !upper.sign.startsWith("<")) {
    refuse("only a lower bound and an upper bound can stand together");
  }
  // `>= 1.0.0-alpha < 1.0.0` names a pre-release of 1.0.0, so it needs no `!` to include the later ones.
  const amongPrereleases = isPrerelease(lower.version) && compareReleases(lower.version, upper.version) === 0;
  const sign = amongPrereleases && upper.sign === "<" ? "<!" : upper.sign;
  return intersect(single(lower), single({ sign, version: upper.version }));
}

/**
 * Returns `^version`: this and the later versions that keep its leftmost non-zero number, or all numbers if none is.
 */
export function caret(version: Version): Constraint {
  const place = version.numbers.findIndex((number) => number !== 0);
  return keeping(version, place === -1 ? version.numbers.length : place + 1);
}

function tilde(version: Version): Constraint {
  return keeping(version, Math.min(version.numbers.length, 2));
}

/** Returns this version and the later ones that share its first `count` numbers. */
function keeping(version: Version, count: number): Constraint {
  const next = version.numbers.slice(0, count).map((number, place) => (place === count - 1 ? number + 1 : number));
  return intersect(compared(">=", version), compared("<", makeVersion(next)));
}

/** Writes a constraint as a manifest would. One that allows no version is `none`. */
export function formatConstraint(constraint: Constraint): string {
  return isEmpty(constraint) ? "none" : intervals(constraint).map(formatInterval).join(", ");
}

function formatInterval({ low, high }: Interval): string {
  if (high === undefined) return isFloor(low) ? "any" : formatLower(low);
  if (isFloor(low)) return formatUpper(high);

  const start = makeVersion(low.version.numbers, low.version.prerelease);
  const is = (constraint: Constraint): boolean => sameConstraint(constraint, { cuts: [low, high] });
  if (is(exactly(start))) return `= ${start.text}`;
  if (!precedesPrereleases(low)) {
    if (is(caret(start))) return `^${start.text}`;
    if (is(tilde(start))) return `~${start.text}`;
    if (start.text === "0.0.0" && is(keeping(start, 1))) return "^0";
  }
  return `${formatLower(low)} ${formatUpper(high)}`;
}

function formatLower(cut: Cut): string {
  if (precedesPrereleases(cut)) return `>=! ${makeVersion(cut.version.numbers).text}`;
  return `${cut.side === "below" ? ">=" : ">"} ${spell(cut)}`;
}

function formatUpper(cut: Cut): string {
  if (precedesPrereleases(cut)) return `< ${makeVersion(cut.version.numbers).text}`;
  if (cut.side === "above") return `<= ${spell(cut)}`;
  return `${isPrerelease(cut.version) ? "<" : "<!"} ${spell(cut)}`;
}

function spell({ version }: Cut): string {
  return makeVersion(version.numbers, version.prerelease).text;
}
