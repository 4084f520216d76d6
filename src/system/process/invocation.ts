/**
 * Turns a command into what Node's `spawn` and `spawnSync` take, so that each argument arrives as it was given. Every
 * program that may be the user's starts through `invocation`, which changes nothing except on Windows.
 *
 * There Node finds no batch file by its bare name, refuses to start one, and prefers a program in the working directory
 * to one on the PATH. So elba searches the PATH itself. It follows a batch file that only forwards its arguments to the
 * program behind it, and gives any other to `cmd.exe`, with quotes that last through any number of `%*`.
 */
import { ElbaError } from "../../core/errors";
import { type Forwarding, isBatchFile, parsePlainCommand, readForwarding } from "./batch-file";
import { type Environment, findExecutable, systemProgram } from "./environment";

interface Place {
  readonly cwd: string;
  readonly env: Environment;
}

type Invocation<Options> = [file: string, args: readonly string[], options: Options];

/** These turn off AutoRun commands and the expansion of `!NAME!`, and turn on the extensions that `%cd:~,%` needs. */
export const cmdFlags = ["/d", "/e:on", "/v:off", "/s", "/c"];
/** A longer chain of launchers is taken for a loop. */
const mostLaunchers = 8;
const lineBreak = /[\r\n]/;

/** Returns the arguments for `spawn` or `spawnSync`. */
export function invocation<Options extends Place>(
  command: string,
  args: readonly string[],
  options: Options,
): Invocation<Options> {
  if (process.platform !== "win32") return [command, args, options];
  if (command === "cmd.exe" && cmdFlags.every((flag, index) => args[index] === flag)) {
    const [script = "", ...words] = args.slice(cmdFlags.length);
    return scriptInvocation(script, words, options);
  }
  const file = findExecutable(command, options.env, options.cwd);
  if (file === undefined) throw new ElbaError(`cannot run \`${command}\`: it was not found`);
  return fileInvocation(file, args, options, mostLaunchers);
}

function fileInvocation<Options extends Place>(
  file: string,
  args: readonly string[],
  options: Options,
  launchersLeft: number,
): Invocation<Options> {
  if (!isBatchFile(file)) return [file, args, options];
  const forwarding = launchersLeft > 0 ? readForwarding(file, options.env) : undefined;
  return follow(forwarding, args, options, launchersLeft - 1) ?? throughCmd(quoteForCmd(file), args, options);
}

function scriptInvocation<Options extends Place>(
  script: string,
  args: readonly string[],
  options: Options,
): Invocation<Options> {
  if (lineBreak.test(script)) {
    throw new ElbaError("cannot run a command of several lines, since `cmd.exe` would run only the first", {
      output: script,
      hints: ["join the lines with `&&`, or put them in a file and run that"],
    });
  }
  const mustAvoidCmd = args.some((word) => lineBreak.test(word)) && !script.includes("%");
  const plain = mustAvoidCmd ? parsePlainCommand(script, options.env) : undefined;
  return follow(plain, args, options, mostLaunchers) ?? throughCmd(script, args, options);
}

/** Returns undefined if there is no program to go on to. `cmd.exe` then finds one in its own way, or reports that. */
function follow<Options extends Place>(
  forwarding: Forwarding | undefined,
  args: readonly string[],
  options: Options,
  launchersLeft: number,
): Invocation<Options> | undefined {
  if (forwarding === undefined) return undefined;
  const { command, env } = forwarding;
  const file = findExecutable(command, env, options.cwd);
  if (file === undefined) return undefined;
  return fileInvocation(file, [...forwarding.args, ...args], { ...options, env }, launchersLeft);
}

function throughCmd<Options extends Place>(
  script: string,
  args: readonly string[],
  options: Options,
): Invocation<Options> {
  if (args.some((word) => lineBreak.test(word))) {
    throw new ElbaError(
      `cannot give \`${script}\` an argument with a line break, since \`cmd.exe\` would end it there`,
      {
        hints: ["pass that text in a file or a variable"],
      },
    );
  }
  // On a network share, `cmd.exe` would move to `C:\Windows` and run the command there.
  if (/^\\\\(?![?.]\\)/.test(options.cwd)) {
    throw new ElbaError(`cannot run \`${script}\` in \`${options.cwd}\`, since \`cmd.exe\` needs a drive letter`, {
      hints: ["map that share to a drive with `net use`, and work there"],
    });
  }
  const line = [script, ...args.map(quoteForCmd)].join(" ");
  return [systemProgram("cmd.exe"), [...cmdFlags, `"${line}"`], { ...options, windowsVerbatimArguments: true }];
}

/**
 * Quotes a word first for the C runtime and then for `cmd.exe`. A quote is doubled and not escaped, so that `cmd.exe`
 * stays within quotes, where only `%` has a meaning. An empty part of `%cd%` after each `%` keeps it from starting the
 * name of a variable.
 */
export function quoteForCmd(word: string): string {
  if (/^[\w@+:./\\-]+$/.test(word)) return word;
  const escaped = word.replace(/\\+(?="|$)/g, "$&$&").replaceAll('"', '""');
  return `"${escaped.replaceAll("%", "%%cd:~,%")}"`;
}
