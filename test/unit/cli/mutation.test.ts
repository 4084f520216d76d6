import { expect, test } from "vitest";
import { allRoutes, isGroup } from "../../../src/cli/command";
import { commandPosition, parseCommandLine } from "../../../src/cli/parse";
import { commands } from "../../../src/cli/table";
import { splitWords } from "../../../src/config/words";
import { expectToSurvive } from "../../support/mutation";

const examples = allRoutes(commands)
  .map((route) => route.at(-1))
  .flatMap((entry) => (isGroup(entry) ? [] : entry.examples))
  .map(({ line }) => line.replace(/^elba /, ""));

function parse(line) {
  const words = splitWords(line);
  return { words, position: commandPosition(words), invocation: parseCommandLine(words, commands, "/here") };
}

test("a damaged command line is refused, runs the command that it names, or asks for help or the version", () => {
  return expectToSurvive(parse, {
    samples: examples,
    tokens: ["-", "--", " -- ", "=", " a", " -v", "v", " -V", " --version", " -j", " --bin", " --json", " ''"],
    check({ words, position, invocation }) {
      if (invocation.kind === "mistake") expect(invocation.error.name).toBe("UsageError");
      if (invocation.kind === "run") expect(words).toContain(invocation.command.name);
      if (invocation.kind === "version") expect(position).toBeUndefined();
    },
  });
});

test("`exec` passes on as many arguments as a system allows", () => {
  const words = Array.from({ length: 200_000 }, () => "a");
  expect(parseCommandLine(["exec", ...words], commands, "/here").args.command).toHaveLength(words.length);
});
