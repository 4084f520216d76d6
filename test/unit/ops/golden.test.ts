import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findGoldenTests } from "../../../src/manifest/golden";
import { formatDifference } from "../../../src/ops/build/golden/difference";
import { keepsToItself } from "../../../src/ops/build/golden/independence";
import { steerRunner } from "../../../src/ops/build/golden/runner";
import { RunnerOutput } from "../../../src/ops/build/golden/runner-output";
import { scratch } from "../../support/scratch";

describe("the difference", () => {
  const difference = (expected, output) => formatDifference(Buffer.from(expected), Buffer.from(output));

  test.each([
    ["a\n", "a", "+a\n\\ No newline at end of file"],
    ["a\n", "a  \n", "+a··"],
    ["a\n", "\x1b[31ma\n", "+\\u{1b}[31ma"],
    ["\ufeffa\n", "a\n", "-\\u{feff}a"],
    ["a\r\n", "a\n", "-a\\r\n+a\nnote: the runner drops carriage returns"],
    [[0xe9], [0xe8], "they differ in bytes that are not UTF-8"],
  ])("of %j and %j can be seen", (expected, output, shown) => {
    expect(difference(expected, output)).toContain(shown);
  });

  test("of long texts starts at the right line", () => {
    const start = "line\n".repeat(50_000);
    expect(difference(`${start}old\n`, `${start}new\n`)).toMatch(/@@ -49998,4 \+49998,4 @@\n( line\n){3}-old\n\+new$/);
  });

  test("of texts with nothing in common shows both", () => {
    expect(difference("a\n".repeat(3000), "b\n".repeat(3000))).toMatch(/@@ -1,3000 \+1,3000 @@\n(-a\n){3000}\+b\n/);
  });
});

describe("a runner's summary", () => {
  function summaryOf(text) {
    const output = new RunnerOutput();
    for (const character of text) output.add(character, "stdout");
    return output.summary;
  }

  test("is the last one, whatever a test has printed", () => {
    const text = "Given:\n1/1 tests successful\n0/1 tests successful\nFailing tests:\nwith space\n";
    expect(summaryOf(text)).toEqual({ total: 1, failing: ["with space"] });
  });

  test.each(["1/1 tests successful\nmore\n", "0/2 tests successful\nFailing tests:\na\n", "1/1 tests successful\nx"])(
    "is not found in %j",
    (text) => expect(summaryOf(text)).toBeUndefined(),
  );
});

test.each([
  ["$1 --no-banner --exec main Main.idr 2> /dev/null; rm -rf build", true],
  [". ../reads.sh\ncheck", true],
  ["../../build/exec/app input", true],
  ["echo a | sed 's/a/b/' | grep /absent/", true],
  [". ../writes.sh", false],
  ["cat ../shared", false],
  ["cd ..; make", false],
  ["FILE=../shared", false],
  ["$1 --log=/tmp/log", false],
  ['echo > "$LOG"', false],
  ["rm -rf ~/.app", false],
  ["curl localhost:8080", false],
  ["echo $(sh ../reads input)", true],
  ["sh ../writes", false],
  ["echo sh ../reads", false],
])("a test whose script is %j keeps to itself: %j", (script, verdict) => {
  const [reads, writes] = ["check() { cat input; }", "touch ../made"];
  const root = scratch({ "one/run": script, reads, writes, "reads.sh": reads, "writes.sh": writes });
  expect(keepsToItself(findGoldenTests(root)[0])).toBe(verdict);
});

test("a test whose program opens a file outside its directory does not keep to itself", () => {
  const root = scratch({ "one/run": "$1 --exec main Main.idr", [join("one", "Main.idr")]: 'writeFile "../made" ""' });
  expect(keepsToItself(findGoldenTests(root)[0])).toBe(false);
});

test.each([
  ["standard", ["app"], ["app", "--threads", "2", "--only", "a b"]],
  ["standard", ["app", "--only", "c"], ["app", "--threads", "2", "--only", "c"]],
  ["helper", [], ["a", "b"]],
  ["helper", ["c"], ["c"]],
])("the %s runner with the arguments %j gets %j", (kind, args, steered) => {
  expect(steerRunner(kind, { args, env: {} }, { threads: 2, only: ["a", "b", "a"] }).args).toEqual(steered);
});
