/**
 * Property tests for parsers. Valid samples are damaged at random, and the parser has to answer each with a value or
 * an `ElbaError`.
 *
 * The seed is fixed and the cases are few. For a longer search, `ELBA_TEST_EFFORT=100` runs 100 times as many, and
 * `ELBA_TEST_SEED=7` runs other ones.
 */
import { setImmediate } from "node:timers/promises";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { expect } from "vitest";
import { ElbaError } from "../../src/core/errors";

const effort = Number(process.env.ELBA_TEST_EFFORT ?? 1);
const seed = Number(process.env.ELBA_TEST_SEED ?? 1);

/** The options of `fc.assert` for a property that usually gets this many cases. */
export function cases(count) {
  // By default fast-check favours the ends of a range, which would put most edits at the same few places.
  return { seed, unbiased: true, numRuns: Math.ceil(count * effort) };
}

/** These pieces trouble parsers of any format. */
const awkward = [
  ...["\0", "\n", "\r\n", "\t", " ", "\\", '"', "'", "%", "..", "/", "\uFEFF", "\u2028", "\uD800", "é", "𝕏"],
  ...["0", "9".repeat(20), "__proto__", "constructor"],
];

/** An edit replaces a few characters of the text with a token, with a copy of another part, or with nothing. */
function edits(tokens) {
  const replacement = fc.oneof(fc.constantFrom(...tokens), fc.constantFrom(...awkward), fc.constant(""), fc.nat());
  return fc.record({ position: fc.nat(), removed: fc.nat(4), replacement });
}

function applyEdit(text, { position, removed, replacement }, copies = 1) {
  const start = position % (text.length + 1);
  const copiedFrom = typeof replacement === "number" ? replacement % (text.length + 1) : 0;
  const piece = typeof replacement === "string" ? replacement : text.slice(copiedFrom, copiedFrom + 1 + removed * 2);
  return text.slice(0, start) + piece.repeat(copies) + text.slice(start + removed);
}

/** Gives one of the samples after a few edits. `tokens` are the pieces that mean something in their format. */
export function mutated(samples, tokens) {
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edits(tokens), { minLength: 1, maxLength: 4 }))
    .map(([sample, chosen]) => chosen.reduce((text, edit) => applyEdit(text, edit), sample));
}

/** This many copies of an opening bracket overflow a recursive parser, and stall a pattern that backtracks. */
const manyCopies = 50_000;

/** A parser that is still at work after this long counts as hung. It is far above what any input takes. */
const hangMilliseconds = 60_000;

/** Gives the parser's value, or `undefined` for an `ElbaError`. Only `node:vm` can stop a regular expression. */
export function outcomeOf(parse) {
  try {
    return runInNewContext("parse()", { parse }, { timeout: hangMilliseconds });
  } catch (error) {
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}

/**
 * Checks that the parser takes every sample, and neither crashes nor hangs on a damaged or a swollen one. `check`
 * gets each value that the parser made of a damaged sample, with that text.
 */
export async function expectToSurvive(parse, { samples, tokens, check = () => {} }) {
  for (const sample of samples) check(parse(sample), sample);

  let accepted = 0;
  const damaged = fc.property(mutated(samples, tokens), (text) => {
    let value;
    try {
      value = parse(text);
    } catch (error) {
      if (error instanceof ElbaError) return;
      throw error;
    }
    accepted += 1;
    check(value, text);
  });
  fc.assert(damaged, cases(500));
  expect(accepted, "damaged samples that were still valid").toBeGreaterThan(0);

  const swollen = fc.asyncProperty(fc.constantFrom(...samples), edits(tokens), async (sample, edit) => {
    // Vitest gives up on a worker that answers no message for a minute.
    await setImmediate();
    outcomeOf(() => parse(applyEdit(sample, edit, manyCopies)));
  });
  await fc.assert(swollen, { ...cases(8), endOnFailure: true });
}
