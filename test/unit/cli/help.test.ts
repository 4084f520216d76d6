import { describe, expect, test } from "vitest";
import { allRoutes, routeName } from "../../../src/cli/command";
import { commandHelp, overview } from "../../../src/cli/help/text";
import { wrapCommandLine, wrapText } from "../../../src/cli/help/wrap";
import { commands } from "../../../src/cli/table";
import { inProcess, memorySink } from "../../support/in-process";
import { sandbox } from "../../support/sandbox";

const overviewAt = (width) => overview(commands, { aliases: [], installed: [] }, width);
const routeOf = (name) => allRoutes(commands).find((route) => routeName(route) === name);
const helpAt = (route, width) => commandHelp(route, route.at(-1), width);
const allHelpAt = (width) => [overviewAt(width), ...allRoutes(commands).map((route) => helpAt(route, width))];
const headings = (text) => text.match(/^\S.*(?=:$)/gm);

describe("grouping", () => {
  test("the overview starts with the everyday commands, and lists each command once under a task", () => {
    const text = overviewAt(80);
    expect(headings(text)[0]).toBe("Everyday commands");
    expect(headings(text)).not.toContain("Commands");
    expect(text.match(/(?<=^ {2})[a-z][\w-]*/gm)).toEqual(commands.map(({ name }) => name));
  });

  test("each command takes one line of the overview at 80 columns", () => {
    const lines = overviewAt(80).split("\n");
    for (const { name, summary } of commands) expect(lines).toContain(`  ${name.padEnd(12)}  ${summary}`);
  });

  test("a command's own options come before the shared ones", () => {
    const text = helpAt(routeOf("elba add"), 80);
    expect(headings(text)).toEqual([
      "Arguments",
      "Options",
      "Project options",
      "Lockfile options",
      "Global options",
      "Examples",
    ]);
    expect(text).toMatch(/^Options:\n {2}--dev /m);
    expect(text).not.toContain("--version");
  });
});

describe("width", () => {
  test.each([40, 41, 50, 60, 80, 120])("no line of any help is wider than %i columns", (width) => {
    const lines = allHelpAt(width).flatMap((text) => text.split("\n"));
    expect(lines.filter((line) => line.length > width || line.endsWith(" "))).toEqual([]);
  });

  test.each([1, 40, 80])("wrapping at %i columns loses no word", (width) => {
    const words = (text) => text.split(/\s+/).filter((word) => word !== "#" && word !== "\\");
    expect(allHelpAt(width).map(words)).toEqual(allHelpAt(1000).map(words));
  });

  test("a meaning hangs beside its term, or below it if there is little room", () => {
    const route = routeOf("elba tree");
    expect(helpAt(route, 50)).toContain("  --depth N             Show at most N levels of\n" + " ".repeat(24) + "dep");
    expect(helpAt(route, 40)).toContain("  --depth N\n      Show at most N levels of\n      dependencies\n");
  });

  test("code in backticks is broken only if no line can hold it", () => {
    expect(wrapText("run `elba build` now", 14)).toBe("run\n`elba build`\nnow");
    expect(wrapText("run `elba build` now", 10)).toBe("run `elba\nbuild` now");
  });

  test("a long example continues with a backslash, outside quotes", () => {
    expect(wrapCommandLine('elba run -- "a b c" d', 18, "  ")).toBe('  elba run -- \\\n    "a b c" d');
  });

  test.each([
    ["the terminal's width", undefined, 50, 50],
    ["`COLUMNS` on a terminal", "60", 50, 60],
    ["`COLUMNS` in a pipe", "45", undefined, 45],
    ["80 columns in a pipe", undefined, undefined, 80],
    ["80 columns on a terminal of unknown size", undefined, 0, 80],
    ["the terminal's width if `COLUMNS` is not a number", "wide", 50, 50],
    ["the terminal's width if `COLUMNS` is 0", "0", 50, 50],
  ])("help uses %s", async (_, COLUMNS, columns, width) => {
    const box = sandbox().with({ env: COLUMNS === undefined ? {} : { COLUMNS } });
    const stdout = memorySink(columns === undefined ? undefined : { columns, rows: 24 });
    await inProcess(box, ["build", "--help"], { stdout });
    expect(stdout.text).toBe(`${helpAt(routeOf("elba build"), width)}\n`);
  });
});
