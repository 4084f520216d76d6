/** Copies a built program to its installed location, and writes the launcher that starts it. */
import { chmodSync, closeSync, openSync, readSync, realpathSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Program } from "../build/request";
import { marker } from "../compilers/idris2/paths";
import { installationQueries, searchVariableNames } from "../compilers/repl-docs";
import { quoteWord } from "../core/shell";
import { generatesJavaScript } from "../session/backends";
import { type ExternalVariable, externalVariables } from "../session/external/environment";
import { elbaProgram } from "../session/script-environment";
import { copyRecursively } from "../system/fs/copy";
import { copyAtomically, isFile, listDirectory } from "../system/fs/files";
import { batchText } from "../system/process/batch-file";
import { type ChezInUse, followChezUpgrades } from "./chez-upgrade";

/** What a launcher has to do. Its paths are relative to the launcher's directory. */
interface Launch {
  /** The command that runs `file`. It is empty if the file runs by itself. */
  readonly runner: readonly string[];
  readonly file: string;
  readonly variables: readonly ExternalVariable[];
  /** Whether the program runs under `elba exec`, and so finds the libraries of the project that it is run in. */
  readonly packagePath: boolean;
}

const execArguments = ["exec", "--quiet", "--anywhere", "--"];

/** Copies a program with its external dependencies. Nothing is linked, so the project and the cache can be deleted. */
export function copyProgram(program: Program, directory: string): void {
  for (const file of program.files) copyAtomically(join(dirname(program.path), file), join(directory, file));
  for (const [name, from] of externalDirectoriesOf(program)) {
    for (const entry of listDirectory(from)) {
      // An asset may be a link to a directory in the project or the cache.
      const source = realpathSync(join(from, entry.name));
      copyRecursively(source, join(directory, name, entry.name));
    }
  }
}

/** Copies a program into `directory/files`, and makes `directory/start`, which is a link if no script is needed. */
export function placeProgram(program: Program, directory: string, packagePath: boolean, chez?: ChezInUse): void {
  copyProgram(program, join(directory, "files"));
  const file = join("files", basename(program.path));
  if (chez !== undefined) followChezUpgrades(join(directory, file), chez);
  const runner = runnerOf(program);
  const copiedDirectories = externalDirectoriesOf(program).map(([name]) => [name, join("files", name)] as const);
  const variables = externalVariables(Object.fromEntries(copiedDirectories));
  const launch = { runner, file, variables, packagePath };
  const start = join(directory, "start");
  if (process.platform === "win32") {
    // The Scheme backends leave a shell script under the program's name, and a batch file beside it.
    const hasBatchFile = runner.length === 0 && isFile(join(directory, `${file}.cmd`));
    writeFileSync(`${start}.cmd`, batchLauncher(hasBatchFile ? { ...launch, file: `${file}.cmd` } : launch));
    return;
  }
  if (runner.length === 0) makeExecutable(join(directory, file));
  const needsScript = runner.length > 0 || variables.length > 0 || packagePath;
  if (needsScript) writeFileSync(start, shellLauncher(launch), { mode: 0o755 });
  else symlinkSync(file, start);
}

function externalDirectoriesOf({ supplies = {} }: Program): [name: string, directory: string][] {
  return Object.entries<string | undefined>(supplies).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
}

function makeExecutable(path: string): void {
  chmodSync(path, statSync(path).mode | 0o111);
}

function runnerOf({ backend, path }: Program): readonly string[] {
  if (backend.runner !== undefined) return backend.runner;
  if (!generatesJavaScript(backend)) return [];
  const runsByItself = process.platform !== "win32" && fileStartsWith(path, "#!");
  return runsByItself ? [] : ["node"];
}

function batchLauncher({ runner, file, variables, packagePath }: Launch): string {
  // In a batch file, `%~dp0` is the file's own directory. Without `setlocal`, variables would stay in the user's shell.
  const own = (path: string): string => `%~dp0${batchText(path)}`;
  const lines = ["@echo off", "setlocal"];
  for (const { name, directories, keepsInherited } of variables) {
    lines.push(`set "${name}=${[...directories.map(own), ...(keepsInherited ? [`%${name}%`] : [])].join(";")}"`);
  }
  const quoted = (words: readonly string[]): string[] => words.map((word) => `"${batchText(word)}"`);
  const command = [...quoted(runner), `"${own(file)}"`, "%*"].join(" ");
  if (packagePath) {
    // As in the shell's launcher, a compiler that elba itself asks or runs must not call elba again.
    lines.push(
      `${searchVariableNames.map((name) => `if defined ${name} `).join("")}goto direct`,
      "if not defined IDRIS2_DATA goto wrapped",
      `if "%IDRIS2_DATA:~0,${marker.length}%"=="${marker}" goto direct`,
      ":wrapped",
      [...quoted([process.execPath, elbaProgram()]), ...execArguments, command].join(" "),
      "exit /b %errorlevel%",
      ":direct",
    );
  }
  return `${[...lines, command].join("\r\n")}\r\n`;
}

function shellLauncher({ runner, file, variables, packagePath }: Launch): string {
  const command = [...runner.map(quoteWord), `"$here"/${quoteWord(file)}`, '"$@"'].join(" ");
  const lines = ["#!/bin/sh", 'here=$(dirname "$(readlink -f -- "$0")")'];
  for (const { name, directories, keepsInherited } of variables) {
    const inherited = keepsInherited ? `\${${name}:+:$${name}}` : "";
    lines.push(`export ${name}="${directories.map((directory) => `$here/${directory}`).join(":")}${inherited}"`);
  }
  if (packagePath) lines.push(...linesToRunUnderElba(command));
  else lines.push(`exec ${command}`);
  return `${lines.join("\n")}\n`;
}

/**
 * Returns shell lines that run `command` under `elba exec`. They run it directly if it is only being probed, or if the
 * search variables are already set, since elba would otherwise call itself without end.
 */
function linesToRunUnderElba(command: string): string[] {
  const node = quoteWord(process.execPath);
  const elba = quoteWord(elbaProgram());
  const hasSearchVariables = searchVariableNames.map((name) => `[ -n "$${name}" ]`).join(" && ");
  return [
    "# The program may be a compiler, which elba itself asks and runs.",
    `case "$*" in ${installationQueries.join("|")}) exec ${command} ;; esac`,
    `${hasSearchVariables} && exec ${command}`,
    `[ -x ${node} ] && [ -f ${elba} ] && exec ${node} ${elba} ${execArguments.join(" ")} ${command}`,
    `exec elba ${execArguments.join(" ")} ${command}`,
  ];
}

function fileStartsWith(path: string, text: string): boolean {
  const start = Buffer.alloc(text.length);
  const descriptor = openSync(path, "r");
  try {
    return start.toString("utf8", 0, readSync(descriptor, start)) === text;
  } finally {
    closeSync(descriptor);
  }
}
