/** The compiler does not touch a module whose output is newer than its source and than the outputs of its imports. */
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { copyAtomically } from "../../system/fs/files";

const daySeconds = 24 * 60 * 60;

/** Makes a file newer than any that is written today, and than any of a lower rank. */
export function postdate(file: string, rank: number): void {
  const time = Date.now() / 1000 + daySeconds + 2 * rank;
  utimesSync(file, time, time);
}

/** Puts the outputs of finished modules where the compiler would write them. Each module follows its imports. */
export function copyAsUpToDate(
  modules: readonly { readonly name: string; readonly directory: string }[],
  compiled: string,
  outputsOf: (module: string) => readonly string[],
): void {
  modules.forEach(({ name, directory }, rank) => {
    for (const output of outputsOf(name)) {
      copyAtomically(join(directory, output), join(compiled, output));
      postdate(join(compiled, output), rank);
    }
  });
}
