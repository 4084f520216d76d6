/**
 * Implements `export`, which copies the project's binaries, or a script's program, with their support files into a
 * directory that can be moved anywhere.
 */
import { lstatSync, renameSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { Program } from "../../build/request";
import { requireLinux } from "../../compilers/toolchain/bundle";
import { ElbaError } from "../../core/errors";
import { copyProgram } from "../../install/launcher";
import { openProjectQuietly } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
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
import { InputTracker } from "../../system/fs/input-tracker";
import { withBuiltScript } from "../build/single-file/build";
import { chooseBinaries, withProjectPrograms } from "./binaries";
import { makeStandalone } from "./standalone";

export interface ExportOptions extends CompileOptions {
  readonly folder: string;
  /** The binaries to export. The default is all of them. */
  readonly bins?: readonly string[];
  /** A script to export in place of the binaries of a project. */
  readonly script?: string;
  /** Replaces files of the same name. Nothing else in the directory is ever touched. */
  readonly force?: boolean;
  /** Includes the runtime and the programs' own shared objects. This works only on Linux. */
  readonly standalone?: boolean;
}

/** Returns the paths of the exported programs. */
export async function exportPrograms(session: Session, options: ExportOptions): Promise<string[]> {
  const { folder: given, bins, script, force = false, standalone = false, ...compileOptions } = options;
  if (standalone) requireLinux("`--standalone`", "export without it, and install Chez Scheme on the other machine");
  const directory = resolve(session.cwd, given);
  if (statIfExists(directory)?.isDirectory() === false) {
    throw new ElbaError(`\`${directory}\` is not a directory`, { hints: ["name a directory to put the program in"] });
  }
  const copyOut = async (programs: readonly Program[]): Promise<string[]> => {
    const executables = programs.map(({ path }) => basename(path));
    const staging = makeDirectory(temporaryIn(directory));
    const systemLibraries: string[] = [];
    try {
      for (const program of programs) {
        copyProgram(program, staging);
        if (standalone) systemLibraries.push(...(await makeStandalone(session, program, staging)));
      }
      const names = listDirectory(staging).map(({ name }) => name);
      checkFree(directory, names, executables, force);
      // Support files are moved first, so that a program never appears without them.
      for (const name of names.filter((other) => !executables.includes(other))) {
        removeRecorded(join(directory, name));
        renameSync(join(staging, name), join(directory, name));
      }
      for (const name of executables) renameSync(join(staging, name), join(directory, name));
    } finally {
      remove(staging);
    }
    const paths = executables.map((name) => join(directory, name));
    for (const subject of paths) session.report({ type: "status", verb: "Exported", subject });
    if (systemLibraries.length > 0) {
      session.report({
        type: "status",
        verb: "Needs",
        subject: `the system's ${[...new Set(systemLibraries)].join(", ")}`,
      });
    }
    return paths;
  };
  if (script !== undefined) {
    const build = { ...compileOptions, file: script, goal: "link", profile: "release", keepImporters: false } as const;
    return withBuiltScript(session, build, new InputTracker(), ({ programs }) => copyOut(programs));
  }
  const { package: pkg } = openProjectQuietly(session, options);
  return withProjectPrograms(session, chooseBinaries(pkg, bins), compileOptions, copyOut);
}

/**
 * Throws if one of the `names` is taken in `directory`. Even with `force`, an executable never replaces a directory.
 */
function checkFree(directory: string, names: readonly string[], executables: readonly string[], force: boolean): void {
  const blocked = executables.map((name) => join(directory, name)).find(isDirectory);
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
