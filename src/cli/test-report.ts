/** Formats test results as text for people, and as JUnit XML for CI servers. */
import { stripVTControlCharacters } from "node:util";
import { escapeMarkup } from "../core/markup";
import type { TestLabel, TestResult } from "../ops/build/test";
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

/** The name of a test, with the pool's backend if it is a golden test that is in several pools. */
export function fullName({ name, variant }: TestLabel): string {
  return variant === undefined ? name : `${name} [${variant}]`;
}

/** Formats a block of output under a heading. */
export function formatOutput(name: string, output: string): string {
  return `---- ${name} ----\n${stripVTControlCharacters(output)}\n`;
}

/** Formats the output of each test, with the failures last, followed by one summary line per test. */
export function formatResults(results: readonly TestResult[], brief: boolean): string {
  const withStatus = (status: Status) => results.filter((result) => statusOf(result) === status);
  const shown = [...(brief ? [] : withStatus("passed")), ...withStatus("accepted"), ...withStatus("failed")];
  const counts = (["passed", "failed", "accepted", "skipped"] as const)
    .filter((status) => status === "passed" || status === "failed" || withStatus(status).length > 0)
    .map((status) => `${withStatus(status).length} ${status}`);
  return [
    ...shown.flatMap(({ name, output, diff = "" }) => {
      const text = [output, diff].filter((part) => part !== "").join("\n");
      return text === "" ? [] : [formatOutput(name, text)];
    }),
    ...results.map(summaryLine),
    counts.join(", "),
  ].join("\n");
}

type Status = "passed" | "failed" | "accepted" | "skipped";

function statusOf({ failure, skipped, accepted }: TestResult): Status {
  if (failure !== undefined) return "failed";
  if (skipped !== undefined) return "skipped";
  return accepted === true ? "accepted" : "passed";
}

function summaryLine({ name, failure, skipped, accepted, milliseconds }: TestResult): string {
  const timed = `${name} (${seconds(milliseconds)} s)`;
  if (failure !== undefined) return `FAILED ${timed}: it ${failure}`;
  if (skipped !== undefined) return `skip   ${name}: ${skipped}`;
  return accepted === true ? `new    ${timed}: its output is accepted` : `ok     ${timed}`;
}

export function formatJunit(results: readonly TestResult[]): string {
  const count = (status: Status) => results.filter((result) => statusOf(result) === status).length;
  const skipped = count("skipped") > 0 ? ` skipped="${count("skipped")}"` : "";
  const time = seconds(results.reduce((sum, { milliseconds }) => sum + milliseconds, 0));
  const cases = results.flatMap((result) => [
    `    <testcase classname="${escape(result.package)}" name="${escape(fullName(result))}" time="${seconds(result.milliseconds)}">`,
    ...junitVerdict(result),
    `      <system-out>${escape(result.output)}</system-out>`,
    "    </testcase>",
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    "<testsuites>",
    `  <testsuite name="elba" tests="${results.length}" failures="${count("failed")}"${skipped} time="${time}">`,
    ...cases,
    "  </testsuite>",
    "</testsuites>",
    "",
  ].join("\n");
}

function junitVerdict({ failure, skipped, diff }: TestResult): string[] {
  if (failure === undefined) return skipped === undefined ? [] : [`      <skipped message="${escape(skipped)}"/>`];
  const start = `      <failure message="it ${escape(failure)}"`;
  return [diff === undefined ? `${start}/>` : `${start}>${escape(diff)}</failure>`];
}

/** XML has no way to write most control characters, so they are dropped. */
function escape(text: string): string {
  const unwritable = /[^\t\n\r\u{20}-\u{D7FF}\u{E000}-\u{FFFD}\u{10000}-\u{10FFFF}]/gu;
  return escapeMarkup(stripVTControlCharacters(text).replace(unwritable, ""));
}
