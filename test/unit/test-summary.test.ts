import { expect, test } from "vitest";
import { summarize } from "../support/reporter.mjs";

test("the suite's summary names only the compilers that ran, and ends with the totals", () => {
  const tests = [
    { name: "builds [stand-in]", state: "passed" },
    { name: "builds [idris2]", state: "skipped" },
    { name: "builds [idris1]", state: "failed" },
  ];
  expect(summarize(tests, 1, false)).toEqual([
    "Compilers that ran: the stand-in for Idris 2, Idris 1 (not Idris 2)",
    expect.stringContaining("corpus"),
    "1 passed, 2 failed, 1 skipped",
  ]);
});
