import { expect, test } from "vitest";
import { allRoutes, isGroup, routeName, routeOptions } from "../../../src/cli/command";
import { commandHelp } from "../../../src/cli/help";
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

test.each(routes.filter(([, , entry]) => !isGroup(entry)))("`%s` has examples that parse", (_, route, command) => {
  expect(command.examples.length).toBeGreaterThan(0);
  for (const { line } of command.examples) {
    const [program, ...words] = splitWords(line);
    const invocation = parseCommandLine(words, commands, "/");
    expect(invocation.error, line).toBeUndefined();
    expect([program, invocation.command]).toEqual(["elba", command]);
    expect(commandHelp(route, command)).toContain(line);
  }
});

test.each(routes)("no two parameters of `%s` share a name", (_, route, entry) => {
  const options = [...Object.entries(globalOptions), ...Object.entries(routeOptions(route))];
  const keys = [...options.map(([key]) => key), ...Object.keys(entry.positionals ?? {}), "trailing"];
  const names = [...keys, ...options.flatMap(([key, option]) => spellings(key, option))];
  expect(names).toEqual([...new Set(names)]);
  expect(keys).toEqual(expect.arrayContaining(options.flatMap(([, option]) => option.conflicts ?? [])));
});
