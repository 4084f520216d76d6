/** Formats test results as text for people, and as JUnit XML for CI servers. */
import { stripVTControlCharacters } from "node:util";
import { escapeMarkup } from "../core/markup";
import type { TestResult } from "../ops/build/test";
import type { LiveOutput } from "../ops/build/testing/run-test";
import { printable } from "./reporters/style";

function seconds(milliseconds: number): string {
  return (milliseconds / 1000).toFixed(2);
}

/** Prints a test's output as it arrives, in the layout of `formatResults`. `onStart` is called if there is any. */
export function liveOutput(name: string, printPart: (text: string) => void, onStart: () => void): LiveOutput {
  let last: string | undefined;
  return {
    write(text) {
      const part = printable(text);
      if (part === "") return;
      if (last === undefined) {
        onStart();
        printPart(`---- ${name} ----\n`);
      }
      printPart(part);
      last = part.at(-1);
    },
    end() {
      if (last !== undefined) printPart(last === "\n" ? "\n" : "\n\n");
    },
  };
}

/** Formats the output of each test, with the failures last, followed by one summary line per test. */
export function formatResults(results: readonly TestResult[], brief: boolean): string {
  const failed = results.filter(({ failure }) => failure !== undefined);
  const passed = results.filter(({ failure }) => failure === undefined);
  const shown = brief ? failed : [...passed, ...failed];
  return [
    ...shown
      .filter(({ output }) => output !== "")
      .map(({ name, output }) => `---- ${name} ----\n${stripVTControlCharacters(output)}\n`),
    ...results.map(({ name, failure, milliseconds }) =>
      failure === undefined
        ? `ok     ${name} (${seconds(milliseconds)} s)`
        : `FAILED ${name} (${seconds(milliseconds)} s): it ${failure}`,
    ),
    `${passed.length} passed, ${failed.length} failed`,
  ].join("\n");
}

export function formatJunit(results: readonly TestResult[]): string {
  const failures = results.filter(({ failure }) => failure !== undefined).length;
  const time = seconds(results.reduce((sum, { milliseconds }) => sum + milliseconds, 0));
  const cases = results.flatMap(({ package: owner, name, failure, milliseconds, output }) => [
    `    <testcase classname="${escape(owner)}" name="${escape(name)}" time="${seconds(milliseconds)}">`,
    ...(failure === undefined ? [] : [`      <failure message="it ${escape(failure)}"/>`]),
    `      <system-out>${escape(output)}</system-out>`,
    "    </testcase>",
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    "<testsuites>",
    `  <testsuite name="elba" tests="${results.length}" failures="${failures}" time="${time}">`,
    ...cases,
    "  </testsuite>",
    "</testsuites>",
    "",
  ].join("\n");
}

/** XML has no way to write most control characters, so they are dropped. */
function escape(text: string): string {
  const unwritable = /[^\t\n\r\u{20}-\u{D7FF}\u{E000}-\u{FFFD}\u{10000}-\u{10FFFF}]/gu;
  return escapeMarkup(stripVTControlCharacters(text).replace(unwritable, ""));
}
