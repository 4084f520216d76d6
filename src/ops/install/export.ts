/** `export`: the project's binaries with their support files, in a folder that can be moved anywhere. */
import { lstatSync, renameSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { copyProgram } from "../../install/launcher";
import type { CompileOptions } from "../../session/options";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import {
  isFolder,
  listFolder,
  makeFolder,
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
  /** Replace what has the same name. Nothing else in the folder is ever touched. */
  readonly force?: boolean;
}

/** Gives the paths of the programs. */
export async function exportPrograms(session: Session, options: ExportOptions): Promise<string[]> {
  const { folder: given, bins, force = false, ...compileOptions } = options;
  const folder = resolve(session.cwd, given);
  if (statIfExists(folder)?.isDirectory() === false) {
    throw new ElbaError(`\`${folder}\` is not a folder`, { hints: ["name a folder to put the program in"] });
  }
  const { package: pkg } = openProject({ ...session, report: () => undefined }, options);
  return withProjectPrograms(session, chooseBinaries(pkg, bins), compileOptions, (programs) => {
    const mains = programs.map(({ path }) => basename(path));
    const staged = makeFolder(temporaryIn(folder));
    try {
      for (const program of programs) copyProgram(program, staged);
      const names = listFolder(staged).map(({ name }) => name);
      checkFree(folder, names, mains, force);
      // A program arrives after its support files.
      for (const name of [...names.filter((other) => !mains.includes(other)), ...mains]) {
        if (!mains.includes(name)) removeRecorded(join(folder, name));
        renameSync(join(staged, name), join(folder, name));
      }
    } finally {
      remove(staged);
    }
    const paths = mains.map((name) => join(folder, name));
    for (const subject of paths) session.report({ type: "status", verb: "Exported", subject });
    return paths;
  });
}

function checkFree(folder: string, names: readonly string[], mains: readonly string[], force: boolean): void {
  const blocked = mains.map((name) => join(folder, name)).find(isFolder);
  if (blocked !== undefined) {
    throw new ElbaError(`\`${blocked}\` is a folder, and the program needs its name`, {
      hints: ["export to another folder"],
    });
  }
  const taken = names.filter((name) => lstatSync(join(folder, name), { throwIfNoEntry: false }) !== undefined);
  if (force || taken.length === 0) return;
  throw new ElbaError(`\`${folder}\` already has ${taken.map((name) => `\`${name}\``).join(" and ")}`, {
    hints: [`pass \`--force\` to replace ${taken.length === 1 ? "it" : "them"}`],
  });
}
