/** Tells a script from any other word on the command line, and divides the words after it. */
import { closeSync, openSync, readSync } from "node:fs";
import { UsageError } from "../core/errors";
import { quoteWord } from "../core/shell";
import { isFile } from "../system/fs/files";
import { longName } from "./parameters";

const sourceName = /\.(l?idr|md|markdown|dj|org|tex|ltx|typ)$/;

/** A script is an Idris source, or any file that starts with a `#!` line. */
export function isScript(file: string): boolean {
  if (!isFile(file)) return false;
  if (sourceName.test(file)) return true;
  const start = Buffer.alloc(2);
  const descriptor = openSync(file, "r");
  try {
    return start.toString("latin1", 0, readSync(descriptor, start)) === "#!";
  } finally {
    closeSync(descriptor);
  }
}

/** These options choose a project or one of its targets, or concern files that the build of a script does not write. */
const projectKeys = [
  ...["lib", "bin", "test", "example", "examples", "workspace", "dependents", "timings", "profile"],
  ...["manifestPath", "ipkg", "package", "targetDir", "locked", "frozen"],
];

/** Throws if `file` is not a script, or if one of the command's options does not apply to a script. */
export function requireScript(file: string, args: Readonly<Record<string, unknown>>): void {
  if (!isScript(file)) {
    throw new UsageError(isFile(file) ? `\`${file}\` is not an Idris script` : `there is no file \`${file}\``);
  }
  const isGiven = (name: string): boolean => {
    const value = args[name];
    // An empty `--bin` or `--test` selects all, whereas an empty list of examples is the default.
    return name === "example" && Array.isArray(value) ? value.length > 0 : Boolean(value);
  };
  const key = projectKeys.find(isGiven);
  if (key !== undefined) throw new UsageError(`\`--${longName(key)}\` does not apply to a script`);
}

/** Returns the error for a word after `elba run` that names no script. `known` are hints that are sure to apply. */
export function notAScript(word: string, known: readonly string[]): UsageError {
  if (/\.l?idr$/.test(word)) return new UsageError(`there is no file \`${word}\``);
  const message = `\`${word}\` is not an Idris script`;
  if (known.length > 0) return new UsageError(message, { hints: known });
  if (word.endsWith(".ipkg")) {
    return new UsageError(message, {
      hints: [`\`elba run --ipkg ${quoteWord(word)}\` runs its program; arguments go after \`--\``],
    });
  }
  return new UsageError(message, {
    hints: [
      `to pass it to the package's program, put it after \`--\``,
      ...(/^\w[\w-]*$/.test(word) ? [`\`elba run --bin ${word}\` runs a binary of that name`] : []),
    ],
  });
}

/** The words after a script are its own, apart from any `--with` and one `--` at their start. */
export function divideWords(words: readonly string[]): { with: string[]; args: string[] } {
  const args = [...words];
  const added: string[] = [];
  for (;;) {
    const [first = "", second] = args;
    if (first.startsWith("--with=")) added.push(...args.splice(0, 1).map((word) => word.slice("--with=".length)));
    else if (first === "--with" && second !== undefined) added.push(...args.splice(0, 2).slice(1));
    else return { with: added, args: first === "--" ? args.slice(1) : args };
  }
}
