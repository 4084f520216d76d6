/** `export`: the project's binaries with their support files, in a directory that can be moved anywhere. */
import { lstatSync, renameSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { copyProgram } from "../../install/launcher";
import type { CompileOptions } from "../../session/options";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import {
  isDirectory,
  listDirectory,
  makeDirectory,
  remove,
  removeRecorded,
  statIfExists,
  temporaryIn,
} from "../../system/fs/files";
import { chooseBinaries, withProjectPrograms } from "./binaries";

export interface ExportOptions extends CompileOptions {
  readonly folder: string;
  /** By default all. */
  readonly bins?: readonly string[];
  /** Replace what has the same name. Nothing else in the directory is ever touched. */
  readonly force?: boolean;
}

/** Gives the paths of the programs. */
export async function exportPrograms(session: Session, options: ExportOptions): Promise<string[]> {
  const { folder: given, bins, force = false, ...compileOptions } = options;
  const directory = resolve(session.cwd, given);
  if (statIfExists(directory)?.isDirectory() === false) {
    throw new ElbaError(`\`${directory}\` is not a directory`, { hints: ["name a directory to put the program in"] });
  }
  const { package: pkg } = openProject({ ...session, report: () => undefined }, options);
  return withProjectPrograms(session, chooseBinaries(pkg, bins), compileOptions, (programs) => {
    const mains = programs.map(({ path }) => basename(path));
    const staged = makeDirectory(temporaryIn(directory));
    try {
      for (const program of programs) copyProgram(program, staged);
      const names = listDirectory(staged).map(({ name }) => name);
      checkFree(directory, names, mains, force);
      // A program arrives after its support files.
      for (const name of [...names.filter((other) => !mains.includes(other)), ...mains]) {
        if (!mains.includes(name)) removeRecorded(join(directory, name));
        renameSync(join(staged, name), join(directory, name));
      }
    } finally {
      remove(staged);
    }
    const paths = mains.map((name) => join(directory, name));
    for (const subject of paths) session.report({ type: "status", verb: "Exported", subject });
    return paths;
  });
}

function checkFree(directory: string, names: readonly string[], mains: readonly string[], force: boolean): void {
  const blocked = mains.map((name) => join(directory, name)).find(isDirectory);
  if (blocked !== undefined) {
    throw new ElbaError(`\`${blocked}\` is a directory, and the program needs its name`, {
      hints: ["export to another directory"],
    });
  }
  const taken = names.filter((name) => lstatSync(join(directory, name), { throwIfNoEntry: false }) !== undefined);
  if (force || taken.length === 0) return;
  throw new ElbaError(`\`${directory}\` already has ${taken.map((name) => `\`${name}\``).join(" and ")}`, {
    hints: [`pass \`--force\` to replace ${taken.length === 1 ? "it" : "them"}`],
  });
}
