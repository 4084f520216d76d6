/** Finds the real program behind a compiler's command, which is often a launcher script, or a wrapper around one. */
import { closeSync, openSync, readSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import type { InputTracker } from "../system/fs/input-tracker";
import { isExecutable } from "../system/process/environment";

export interface ProgramFiles {
  /** The command's own file, and every script and compiled program that it leads to. */
  readonly files: readonly string[];
  /** Whether the command is a script that chooses a program as it runs, so that its files do not identify one. */
  readonly opaque: boolean;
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
    const script = readScript(file);
    if (script === undefined) continue;
    const compiled = compiledFiles(file, tracker);
    files.push(...compiled);
    const named = namedPrograms(script);
    for (const path of named) {
      tracker.observe(path);
      pending.add(realpathSync(path));
    }
    const leadsToCompiler = compiled.length > 0 || named.some(isNamedIdris);
    if (!leadsToCompiler && dynamicLookup.test(script)) opaque = true;
  }
  return { files, opaque };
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
