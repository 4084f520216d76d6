/** Copies a built program to where it is to stay, and gives it a file to start it by. */
import {
  chmodSync,
  closeSync,
  cpSync,
  openSync,
  readSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Program } from "../build/request";
import { installationQueries, searchVariableNames } from "../compilers/repl-docs";
import { quoteWord } from "../core/shell";
import { externalVariables } from "../session/external/environment";
import { elbaProgram } from "../session/script-environment";
import { copyAtomically, listDirectory } from "../system/fs/files";
import {} from "../system/process/process";

/** Copies, and not links, so that the project and the cache can go. */
export function copyProgram({ path, files, supplies = {} }: Program, directory: string): void {
  for (const file of files) copyAtomically(join(dirname(path), file), join(directory, file));
  for (const [name, from] of Object.entries<string | undefined>(supplies)) {
    if (from === undefined) continue;
    // An asset may be a link to a directory of the project or the cache.
    for (const entry of listDirectory(from)) {
      cpSync(realpathSync(join(from, entry.name)), join(directory, name, entry.name), {
        recursive: true,
        verbatimSymlinks: true,
      });
    }
  }
}

/** For each variable, the directories of the copied supplies, from the directory of the file that starts the program. */
function copiedSupplies({ supplies = {} }: Program): [string, string[]][] {
  const present = Object.entries<string | undefined>(supplies).filter(([, directory]) => directory !== undefined);
  return externalVariables(Object.fromEntries(present.map(([name]) => [name, join("files", name)])));
}

/** With `packagePath` the program starts in the environment of the project that it is run in. */
export function placeProgram(program: Program, directory: string, packagePath: boolean): void {
  copyProgram(program, join(directory, "files"));
  const file = join("files", basename(program.path));
  const start = join(directory, "start");
  const runner = runnerOf(program);
  const variables = copiedSupplies(program);
  if (process.platform === "win32") {
    const words = [...(packagePath ? [process.execPath, elbaProgram(), ...execWords] : []), ...runner, `%~dp0${file}`];
    const settings = variables.map(([name, directories]) => {
      const value = [...directories.map((inner) => `%~dp0${inner}`), ...(name === "ELBA_ASSETS" ? [] : [`%${name}%`])];
      return `@setlocal\r\n@set "${name}=${value.join(";")}"\r\n`;
    });
    writeFileSync(`${start}.cmd`, `${settings.join("")}@${words.map((word) => `"${word}"`).join(" ")} %*\r\n`);
  } else if (runner.length === 0 && !packagePath && variables.length === 0) {
    chmodSync(join(directory, file), statSync(join(directory, file)).mode | 0o111);
    symlinkSync(file, start);
  } else {
    if (runner.length === 0) chmodSync(join(directory, file), statSync(join(directory, file)).mode | 0o111);
    writeFileSync(start, launcher(runner, file, packagePath, variables), { mode: 0o755 });
  }
}

const execWords = ["exec", "--quiet", "--anywhere", "--"];

function runnerOf({ backend, path }: Program): readonly string[] {
  if (backend.runner !== undefined) return backend.runner;
  const isScript = backend.name === "node" || backend.name === "javascript";
  return isScript && (process.platform === "win32" || !startsWith(path, "#!")) ? ["node"] : [];
}

function launcher(
  runner: readonly string[],
  file: string,
  packagePath: boolean,
  variables: readonly [string, string[]][],
): string {
  const program = [...runner.map(quoteWord), `"$here"/${quoteWord(file)}`, '"$@"'].join(" ");
  const lines = ["#!/bin/sh", 'here=$(dirname "$(readlink -f -- "$0")")'];
  for (const [name, directories] of variables) {
    const rest = name === "ELBA_ASSETS" ? "" : `\${${name}:+:$${name}}`;
    lines.push(`export ${name}="${directories.map((inner) => `$here/${inner}`).join(":")}${rest}"`);
  }
  if (!packagePath) return `${[...lines, `exec ${program}`].join("\n")}\n`;
  const [node, elba] = [quoteWord(process.execPath), quoteWord(elbaProgram())];
  const isTold = searchVariableNames.map((name) => `[ -n "$${name}" ]`).join(" && ");
  lines.push(
    "# The program may be a compiler, which elba itself asks and runs.",
    `case "$*" in ${installationQueries.join("|")}) exec ${program} ;; esac`,
    `${isTold} && exec ${program}`,
    `[ -x ${node} ] && [ -f ${elba} ] && exec ${node} ${elba} ${execWords.join(" ")} ${program}`,
    `exec elba ${execWords.join(" ")} ${program}`,
  );
  return `${lines.join("\n")}\n`;
}

function startsWith(path: string, text: string): boolean {
  const start = Buffer.alloc(text.length);
  const descriptor = openSync(path, "r");
  try {
    return start.toString("utf8", 0, readSync(descriptor, start)) === text;
  } finally {
    closeSync(descriptor);
  }
}
