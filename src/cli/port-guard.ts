/**
 * Keeps Emacs from taking something that elba prints for the port of the compiler's IDE socket. Its Idris modes read
 * stdout and stderr as one stream, and connect to the first number there. They show any other text as a message. So
 * elba still says what it has to say, but writes its digits in their full-width forms.
 */
import type { CliEnvironment } from "./dispatch";
import type { Invocation } from "./parse";
import { printable } from "./reporters/style";

const fullWidthZero = 0xff10;

/** Returns an environment whose stderr has no ASCII digit, if an editor may be waiting for a port. */
export function guardPort(
  words: readonly string[],
  invocation: Invocation,
  environment: CliEnvironment,
): CliEnvironment {
  if (!words.includes("--ide-mode-socket") && !isEditorScript(invocation, environment)) return environment;
  const widen = (digit: string): string => String.fromCharCode(fullWidthZero + Number(digit));
  // The codes for colours have digits too.
  const write = (text: string): void => environment.stderr.write(printable(text).replace(/\d/g, widen));
  // Nobody could answer a question, since the editor owns the terminal.
  return { ...environment, stderr: { write }, readLine: undefined };
}

/** The command of `exec` may be a script that adds the option itself. Emacs gives it a terminal of the type `dumb`. */
function isEditorScript(invocation: Invocation, { env, stderr }: CliEnvironment): boolean {
  if (invocation.kind !== "run" || invocation.command.name !== "exec" || stderr.terminal === undefined) return false;
  const { anywhere } = invocation.args as { anywhere?: unknown };
  return env.TERM === "dumb" && (invocation.global.quiet || anywhere === true);
}
