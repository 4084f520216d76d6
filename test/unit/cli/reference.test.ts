import { expect, test } from "vitest";
import { allRoutes, isGroup, routeName, routeOptions } from "../../../src/cli/command";
import { commandHelp } from "../../../src/cli/help/text";
import { globalOptions } from "../../../src/cli/options";
import { spellings } from "../../../src/cli/parameters";
import { parseCommandLine } from "../../../src/cli/parse";
import { commandReference } from "../../../src/cli/reference";
import { commands } from "../../../src/cli/table";
import { splitWords } from "../../../src/config/words";

const routes = allRoutes(commands).map((route) => [routeName(route), route, route.at(-1)]);

test("the manual's command reference says what the command table says", async () => {
  await expect(commandReference(commands)).toMatchFileSnapshot("../../../book/reference/commands.md");
});

test("the reference lists a shared option once, and says when a command lacks part of a set", () => {
  const reference = commandReference(commands);
  expect(reference.match(/^- `--manifest-path /gm)).toHaveLength(1);
  const [, replSection] = /^### elba repl$([^]*?)^### /m.exec(reference);
  expect(replSection).toContain("[target](#target-options) (without `--example NAME...` and `--examples`)");
});

test.each(routes.filter(([, , entry]) => !isGroup(entry)))("`%s` has examples that parse", (_, route, command) => {
  expect(command.examples.length).toBeGreaterThan(0);
  for (const { line } of command.examples) {
    const [program, ...words] = splitWords(line);
    const invocation = parseCommandLine(words, commands, "/");
    expect(invocation.error, line).toBeUndefined();
    expect([program, invocation.command]).toEqual(["elba", command]);
    expect(commandHelp(route, command, 120)).toContain(line);
  }
});

test.each(routes)("no two parameters of `%s` share a name", (_, route, entry) => {
  const options = [...Object.entries(globalOptions), ...Object.entries(routeOptions(route))];
  const keys = [...options.map(([key]) => key), ...Object.keys(entry.positionals ?? {}), "trailing"];
  const names = [...keys, ...options.flatMap(([key, option]) => spellings(key, option))];
  expect(names).toEqual([...new Set(names)]);
  expect(keys).toEqual(expect.arrayContaining(options.flatMap(([, option]) => option.conflicts ?? [])));
});
