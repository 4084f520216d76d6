import { afterEach, describe, expect, test, vi } from "vitest";
import { parseCommandLine } from "../../../src/cli/parse";
import { Reporter } from "../../../src/cli/reporters/reporter";
import { memorySink } from "../../support/in-process";

function open({ flags = [], term = {}, env = {}, size, json = false } = {}) {
  const [stdout, stderr] = [memorySink(), memorySink(size)];
  const { global } = parseCommandLine(flags, [], "/");
  const settings = { verbosity: "normal", color: "auto", ...term };
  return { stdout, stderr, reporter: new Reporter({ cwd: "/p/app", env, stdout, stderr }, global, settings, json) };
}

function shown(events, options, problems) {
  const { reporter, stderr } = open(options);
  events.forEach(reporter.report);
  reporter.close(problems);
  return stderr.text;
}

/** What a terminal is left showing, for the few sequences that the live area uses. */
function screen(text) {
  const [first, ...parts] = text.replaceAll("\x1b[?7l", "").replaceAll("\x1b[?7h", "").split("\r\x1b[");
  return parts.reduce((above, part) => {
    const [count, below] = part.split("A\x1b[J");
    const kept = above.split("\n").slice(0, -1 - Number(count));
    return [...kept, below].join("\n");
  }, first);
}

const status = { type: "status", verb: "Locked", subject: "2 packages" };
const warning = { type: "warning", message: "mind" };
const dirty = { type: "dirty", package: "demo/app", subject: "Main", reason: "its source changed" };
const started = (task) => ({ type: "started", task, verb: "Compiling", subject: `demo/${task}` });
const finished = (task) => ({ type: "finished", task, ok: true });

describe("errors", () => {
  test("a child's output comes first, then the message, its line, notes and hints", () => {
    const place = { file: "/p/lib/elba.toml", line: 8, column: 15, length: 7, text: '"demo/json" = "2.0.0"' };
    const problem = { output: "said\r\nthis", message: "`/p/app/a` is bad", place, notes: ["why"], hints: ["do"] };
    expect(shown([], {}, [problem])).toBe(`said
this
error: \`a\` is bad
 --> ../lib/elba.toml:8:15
  |
8 | "demo/json" = "2.0.0"
  |               ^^^^^^^
  why
hint: do
`);
  });

  test("the carets stand under their text after tabs and wide characters, and in a very long line", () => {
    const at = (text, column) => shown([], {}, [{ message: "", place: { file: "/f", line: 1, column, text } }]);
    expect(at("\t日本 x", 5)).toContain("1 |     日本 x\n  |          ^\n");
    const [line, carets] = at(`${"a".repeat(5000)}X${"a".repeat(5000)}`, 5001)
      .split("\n")
      .slice(3);
    expect([line.length < 250, carets.indexOf("^")]).toEqual([true, line.indexOf("X")]);
  });

  test("a compiler's error is shown once, whether or not the failure repeats it", () => {
    const events = [
      { type: "diagnostic", package: "a", diagnostic: { severity: "error", message: "", text: "Bad.\n" } },
    ];
    expect(shown(events, {}, [{ message: "no", output: "1/1\nBad.\n" }])).toBe("1/1\nBad.\nerror: no\n");
    expect(shown(events, {}, [{ message: "no" }])).toBe("Bad.\nerror: no\n");
  });

  test("no control character of a package reaches the output", () => {
    const text = "a\x1b[2J\x1b]0;title\x07\x9b\b\x1b\u202eb";
    const events = [
      { ...started("a"), subject: text },
      { type: "output", package: "a", text },
      { type: "debug", message: text },
    ];
    const place = { file: text, line: 1, column: 1, text };
    for (const json of [false, true]) {
      const { reporter, stdout, stderr } = open({ flags: ["-v"], json });
      events.forEach(reporter.report);
      reporter.print(text);
      reporter.close([{ message: text, output: text, notes: [text], hints: [text], place }]);
      expect((stdout.text + stderr.text).match(/[^\n -~\ufffd]/g)).toBeNull();
    }
  });
});

describe("choices", () => {
  test.each([
    [{}, "      Locked 2 packages\nwarning: mind\n"],
    [{ flags: ["--quiet"] }, "warning: mind\n"],
    [{ term: { verbosity: "none" } }, ""],
    [
      { flags: ["-v"], term: { verbosity: "none" } },
      "      Locked 2 packages\nwarning: mind\n       Dirty demo/app Main: its source changed\n",
    ],
  ])("%j decides how much is shown, and errors always are", (options, text) => {
    expect(shown([status, warning, dirty], options, [{ message: "no" }])).toBe(`${text}error: no\n`);
  });

  test("a command can turn on the reasons for rebuilding", () => {
    const { reporter, stderr } = open();
    reporter.explain();
    reporter.report(dirty);
    expect(stderr.text).toContain("its source changed");
  });

  test.each([
    [{}, false],
    [{ size: {} }, true],
    [{ size: {}, env: { TERM: "dumb" } }, false],
    [{ size: {}, env: { NO_COLOR: "1" }, term: { color: true } }, false],
    [{ size: {}, env: { NO_COLOR: "" } }, true],
    [{ size: {}, term: { color: false } }, false],
    [{ size: {}, flags: ["--no-color"] }, false],
    [{ term: { color: true } }, true],
    [{ flags: ["--color"], env: { NO_COLOR: "1" } }, true],
  ])("%j gives colour: %s", (options, color) => {
    expect(shown([status], options).includes("\x1b[1;32m")).toBe(color);
  });

  test("JSON has one event a line, whole, and ends with the error", () => {
    const { reporter, stdout } = open({ json: true });
    const output = { type: "output", package: "a", text: "x\n\x9by" };
    [started("a"), output, dirty, finished("a")].forEach(reporter.report);
    reporter.close([{ message: "no" }]);
    const events = stdout.text
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(events).toEqual([
      started("a"),
      output,
      finished("a"),
      { type: "error", message: "no", notes: [], hints: [] },
    ]);
  });
});

describe("on a terminal", () => {
  const options = { size: { columns: 60, rows: 6 }, flags: ["--no-color"] };
  afterEach(() => vi.useRealTimers());

  test("running tasks stay below other output, and leave nothing behind", () => {
    vi.useFakeTimers();
    const { reporter, stderr } = open(options);
    const progress = { type: "progress", phase: "build", done: 1, total: 4 };
    [started("a"), started("b"), warning, progress, { type: "advanced", task: "b", detail: "B.C" }].forEach(
      reporter.report,
    );
    vi.runAllTimers();
    const lasting = "   Compiling demo/a\n   Compiling demo/b\nwarning: mind\n";
    expect(screen(stderr.text)).toBe(`${lasting}       Built 1 of 4 [======                  ]
             demo/a
             demo/b: B.C
`);
    [finished("a"), finished("b")].forEach(reporter.report);
    expect([screen(stderr.text), vi.getTimerCount()]).toEqual([lasting, 0]);
  });

  test("the area fits the terminal", () => {
    const { reporter, stderr } = open({ ...options, size: { columns: 30, rows: 6 } });
    ["x".repeat(90), "b", "c", "d", "e"].map(started).forEach(reporter.report);
    const area = screen(stderr.text).split("\n").slice(5, -1);
    expect(area.map((line) => line.trim())).toEqual(["Running 5 tasks", "demo/xxxxxxxxxxx", "demo/b", "and 3 more"]);
    reporter.close();
  });

  test("nothing is drawn while git asks for a login, even if data is printed meanwhile", () => {
    const { reporter, stderr } = open({ flags: ["--no-color"], size: { columns: 80, rows: 24 } });
    reporter.report(started("a"));
    reporter.report({ type: "prompt", active: true, subject: "a repository" });
    const before = stderr.text;
    expect(screen(before)).toBe("   Compiling demo/a\n");
    reporter.report(status);
    reporter.print("data");
    reporter.report(finished("a"));
    expect(stderr.text).toBe(before);
    reporter.report({ type: "prompt", active: false, subject: "a repository" });
    expect(screen(stderr.text)).toBe("   Compiling demo/a\n      Locked 2 packages\n");
  });

  test("nothing is drawn over an open question", async () => {
    const { reporter, stderr } = open(options);
    reporter.report(started("a"));
    await reporter.ask("Go?", async () => {
      [warning, finished("a")].forEach(reporter.report);
      stderr.write("y\n");
      return "y";
    });
    expect(screen(stderr.text)).toBe("   Compiling demo/a\nGo? [y/N] y\nwarning: mind\n");
  });
});
