/** Handles the options, such as `--dumpcases FILE`, with which a link writes the program in an intermediate form. */
import { join } from "node:path";
import type { Dump } from "../compiler";

const dumpOption = /^--dump(cases|lifted|anf|vmcode)$/;

/** Returns the dump that the word at `at` names. A device such as `/dev/stdout` is left to the compiler. */
function dumpAt(flags: readonly string[], at: number): Dump | undefined {
  const [option = "", path = ""] = [flags[at - 1], flags[at]];
  return dumpOption.test(option) && !/^\/(dev|proc)\//.test(path) ? { path, name: `.${option.slice(2)}` } : undefined;
}

/** The compiler takes the last of a repeated option. */
export function dumpsOf(flags: readonly string[]): Dump[] {
  const dumps = flags.flatMap((_, at) => dumpAt(flags, at) ?? []);
  return [...new Map(dumps.map((dump) => [dump.name, dump])).values()];
}

/** Makes the dumps go to `directory`, where they are cached with the program. */
export function redirectDumps(flags: readonly string[], directory: string): string[] {
  return flags.map((flag, at) => {
    const dump = dumpAt(flags, at);
    return dump === undefined ? flag : join(directory, dump.name);
  });
}
