/** The entry point of the `pack` command that tests find on their PATH while `elba test` runs them. */
import { ElbaError } from "../core/errors";
import { parsePackArguments } from "../ops/build/golden/pack-arguments";
import { runPackCommand } from "../ops/build/golden/pack-commands";
import { type PackProject, packProjectVariable } from "../ops/build/golden/pack-project";
import { describeFailure } from "./failure";
import { formatProblem } from "./reporters/diagnostic";
import { openSink } from "./streams";

function main(): number {
  const { env } = process;
  const description = env[packProjectVariable];
  if (description === undefined) throw new ElbaError("this `pack` is part of elba, and works only under `elba test`");
  const project = JSON.parse(description) as PackProject;
  const stdout = openSink("stdout");
  const print = (line: string): void => stdout.write(`${line}\n`);
  const printError = (text: string): void => openSink("stderr").write(text);
  const context = { project, cwd: process.cwd(), env, print, printError };
  return runPackCommand(parsePackArguments(process.argv.slice(2)), context);
}

try {
  process.exitCode = main();
} catch (error) {
  process.exitCode = 1;
  for (const problem of describeFailure(error, false)) {
    openSink("stderr").write(formatProblem({ cwd: "\0", color: false }, "error", problem));
  }
}
