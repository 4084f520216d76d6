/** Finds the real program behind a compiler's command, which is often a launcher script, or a wrapper around one. */
import { closeSync, openSync, readSync, realpathSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { isDirectory } from "../system/fs/files";
import type { InputTracker } from "../system/fs/input-tracker";
import { isBatchFile, readForwarding } from "../system/process/batch-file";
import { executableAt, isExecutable } from "../system/process/environment";

export interface ProgramFiles {
  /** The command's own file, and every script and compiled program that it leads to. */
  readonly files: readonly string[];
  /** Whether the command is a script that chooses a program as it runs, so that its files do not identify one. */
  readonly opaque: boolean;
}

/** What the text of a script says about the program that it starts. */
interface Launcher {
  /** The script's path without the extension of a batch file. */
  readonly stem: string;
  readonly named: readonly string[];
  /** Whether it may start something that it does not name. */
  readonly isDynamic: boolean;
}

const longestScript = 16_384;
const barePath = /(?<![\w}$./])\/[^\s"'`;:|&<>()$]+/g;
const quotedPath = /(?<=["'])\/[^"'$\n]+(?=["'])/g;
/** Matches a script that may find the compiler by running a command, through a variable, or on the PATH. */
const dynamicLookup = /\$\(|`|\b(asdf|mise|nix)\b|^[^#\n]*"\$@"/m;

export function programFiles(executable: string, tracker: InputTracker): ProgramFiles {
  const files: string[] = [];
  let opaque = false;
  const pending = new Set([realpathSync(executable)]);
  tracker.observe(executable);
  for (const file of pending) {
    tracker.observe(file);
    files.push(file);
    const launcher = process.platform === "win32" ? readBatchLauncher(file) : readShellLauncher(file);
    if (launcher === undefined) continue;
    const { stem, named, isDynamic } = launcher;
    const compiled = compiledFiles(stem, tracker);
    files.push(...compiled);
    for (const path of named) {
      tracker.observe(path);
      pending.add(realpathSync(path));
    }
    const leadsToCompiler = compiled.length > 0 || named.some(isNamedIdris);
    if (!leadsToCompiler && isDynamic) opaque = true;
  }
  return { files, opaque };
}

function readShellLauncher(file: string): Launcher | undefined {
  const script = readScript(file);
  if (script === undefined) return undefined;
  return { stem: file, named: namedPrograms(script), isDynamic: dynamicLookup.test(script) };
}

/** The file is read without the user's variables, so that only the paths that it fixes by itself count. */
function readBatchLauncher(file: string): Launcher | undefined {
  if (!isBatchFile(file)) return undefined;
  const stem = file.slice(0, -".cmd".length);
  // The launcher that Idris 2 writes names only Chez, which runs the program and does not decide what it does.
  if (isDirectory(`${stem}_app`)) return { stem, named: [], isDynamic: false };
  const { command = "", args = [] } = readForwarding(file, {}) ?? {};
  const named = [command, ...args].filter((word) => isAbsolute(word)).map((path) => executableAt(path) ?? path);
  return { stem, named: named.filter(isExecutable), isDynamic: true };
}

/**
 * Returns the program that Idris 2 puts in `NAME_app` beside a launcher, without the Scheme sources that it came from.
 */
export function compiledFiles(launcher: string, tracker: InputTracker): string[] {
  const directory = `${launcher}_app`;
  const names = [...tracker.list(directory).keys()].filter((name) => !/\.(ss|rkt)$|^compileChez$/.test(name));
  return names.map((name) => join(directory, name));
}

/** Returns the executables that a script names by absolute path, apart from its interpreter and the system's tools. */
function namedPrograms(script: string): string[] {
  const body = script.slice(script.indexOf("\n"));
  const paths = [barePath, quotedPath].flatMap((pattern) => body.match(pattern) ?? []);
  const isSystemTool = (path: string): boolean => /^\/(usr\/)?s?bin\//.test(path) && !isNamedIdris(path);
  return paths.filter((path) => !isSystemTool(path) && isExecutable(path));
}

function isNamedIdris(path: string): boolean {
  return /idris/i.test(basename(path));
}

/** Returns the start of a shell script, or undefined if the file is something else. */
export function readScript(file: string): string | undefined {
  const text = readStart(file);
  return /^#!.*sh\b/.test(text) ? text : undefined;
}

/** Returns the Chez Scheme that the first line of a compiled program names, or undefined for any other file. */
export function chezOfProgram(file: string): string | undefined {
  return /^#!(.+) --program\n/.exec(readStart(file))?.[1];
}

function readStart(file: string): string {
  const start = Buffer.alloc(longestScript);
  const descriptor = openSync(file, "r");
  try {
    return start.toString("utf8", 0, readSync(descriptor, start));
  } finally {
    closeSync(descriptor);
  }
}
