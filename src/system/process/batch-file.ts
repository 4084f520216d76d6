/**
 * Reads the batch files of Windows that only start another program. Idris 2 writes such launchers, for itself and for
 * what it links, and so do npm and elba. Reading one tells which program it stands for, and lets elba start that
 * program without `cmd.exe`, which cannot pass on a line break and takes at most 8,191 characters.
 */
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { isFile, isInside } from "../fs/files";
import { type Environment, windowsVariable } from "./environment";

/** A launcher runs `command` with `args` and then its own arguments, in the environment `env`. */
export interface Forwarding {
  readonly command: string;
  readonly args: readonly string[];
  readonly env: Environment;
}

const inertLine = /^(?:|echo off|setlocal|rem(?:\s.*)?|::.*)$/i;
const passesStatusOn = /^exit \/b(?: %errorlevel%)?$/i;
const assignment = /^set\s+(?:"(\w+)=([^"]*)"|(\w+)=([^"&|<>^]*))$/i;
const forwardingLine = /^(?:call\s+)?(.*\S)\s+%\*$/i;
/** The file that npm writes for a command of Node ends by running the script with the `node.exe` beside it, if any. */
const npmShim = /^ {2}SET "_prog=node"\r?$[^]*^endLocal & .* & "%_prog%" +"%dp0%\\([^"%]+)" %\*\s*$/m;
/** `cmd.exe` computes these variables, and has these commands built in. */
const computedVariable = /^(?:__\w+__|cd|cmd\w+|date|errorlevel|random|time)$/i;
const builtInCommand =
  /^(?:call|cd|chdir|copy|date|del|dir|echo|exit|for|goto|if|md|mkdir|move|rd|ren|rmdir|set|start|time|type)$/i;

export function isBatchFile(path: string): boolean {
  return /\.(?:bat|cmd)$/i.test(path);
}

/**
 * Returns a word as it is written between quotes in a batch file. `cmd.exe` reads such a file in the console's code
 * page, so a home whose name is not ASCII is given by its variable.
 */
export function batchText(word: string): string {
  const home = homedir();
  const usesVariable = /[^ -~]/.test(home) && isAbsolute(word) && isInside(home, word);
  return usesVariable ? `%USERPROFILE%${sep}${batchText(relative(home, word))}` : word.replaceAll("%", "%%");
}

/** Returns what a batch file starts, or undefined if it does anything more than to set variables and start that. */
export function readForwarding(file: string, inherited: Environment): Forwarding | undefined {
  const bytes = readFileSync(file);
  // Only `cmd.exe` knows the code page of any other file.
  if (!isUtf8(bytes)) return undefined;
  const text = bytes.toString();
  const directory = dirname(file);
  const script = npmShim.exec(text)?.[1];
  if (script !== undefined) {
    const node = join(directory, "node.exe");
    return { command: isFile(node) ? node : "node", args: [join(directory, script)], env: inherited };
  }

  const lines = text
    .split("\n")
    .map((line) => line.trim().replace(/^@/, ""))
    .filter((line) => !inertLine.test(line));
  if (passesStatusOn.test(lines.at(-1) ?? "")) lines.pop();
  const commandLine = forwardingLine.exec(lines.pop() ?? "")?.[1];
  if (commandLine === undefined) return undefined;
  let env = inherited;
  for (const line of lines) {
    const [, quotedName, quotedValue, name = quotedName, written = quotedValue] = assignment.exec(line) ?? [];
    const value = written === undefined ? undefined : expand(written, directory, env);
    if (name === undefined || value === undefined) return undefined;
    const others = Object.entries(env).filter(([other]) => other.toUpperCase() !== name.toUpperCase());
    env = { ...Object.fromEntries(others), [name]: value || undefined };
  }
  const expanded = expand(commandLine, directory, env);
  return expanded === undefined ? undefined : parsePlainCommand(expanded, env);
}

/** Splits a line of `cmd.exe` into words, or returns undefined if it is more than a program with plain arguments. */
export function parsePlainCommand(line: string, env: Environment): Forwarding | undefined {
  const unquoted = line.replace(/"[^"]*"/g, "");
  if (/["&|<>^()]/.test(unquoted) || /\\"|""/.test(line)) return undefined;
  const [command, ...args] = (line.match(/(?:"[^"]*"|[^ \t"])+/g) ?? []).map((word) => word.replaceAll('"', ""));
  return command === undefined || builtInCommand.test(command) ? undefined : { command, args, env };
}

/** Expands `%NAME%`, `%%` and `%~dp0`, which is the file's directory. Returns undefined for any other use of `%`. */
function expand(text: string, directory: string, env: Environment): string | undefined {
  const values = text.split(/(%~dp0|%(?:[a-z_]\w*)?%|%)/i).map((piece) => {
    if (!piece.startsWith("%")) return piece;
    if (piece === "%%") return "%";
    if (piece.toLowerCase() === "%~dp0") return join(directory, sep);
    const name = piece.slice(1, -1);
    return name === "" || computedVariable.test(name) ? undefined : (windowsVariable(env, name) ?? "");
  });
  return values.includes(undefined) ? undefined : values.join("");
}
