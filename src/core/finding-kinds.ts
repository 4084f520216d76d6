/** The kinds of things that an audit finds, by the words that `--deny` and the `[audit]` table use. */
import { ElbaError } from "./errors";
import { didYouMean } from "./suggest";

export const findingKinds = [
  "hole",
  "undefined",
  "believe_me",
  "assert_total",
  "assert_smaller",
  "idris_crash",
  "unsafePerformIO",
  "unsafe",
  "foreign",
  "partial",
  "termination",
] as const;

export type FindingKind = (typeof findingKinds)[number];

/** Which findings fail an audit. */
export interface AuditPolicy {
  readonly deny: readonly FindingKind[];
  /** The findings in these definitions fail nothing. */
  readonly allow: readonly string[];
}

/** Returns the kinds that a word stands for. Letter case, punctuation and a plural make no difference. */
export function parseFindingKinds(word: string): readonly FindingKind[] {
  const simplify = (text: string): string => text.toLowerCase().replace(/[-_%]|s$/g, "");
  if (simplify(word) === "all") return findingKinds;
  const kind = findingKinds.find((known) => simplify(known) === simplify(word));
  if (kind !== undefined) return [kind];
  throw new ElbaError(`\`${word}\` is not a kind of finding`, {
    hints: [...didYouMean(word, findingKinds), `the kinds are ${findingKinds.join(", ")}, and \`all\` means every one`],
  });
}
