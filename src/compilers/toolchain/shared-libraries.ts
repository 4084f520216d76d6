/** Sorts the shared libraries of some programs into those that must travel with them, and those of the system. */
import { realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { compareText } from "../../core/names";
import { readElf } from "../../system/elf";
import { isFile } from "../../system/fs/files";
import { type Environment, splitPathList } from "../../system/process/environment";

export interface SharedLibraries {
  /** The file of each library that is found outside the system's directories, as in Nix's store, by its name. */
  readonly private: ReadonlyMap<string, string>;
  /** The names of the libraries that another machine has to provide. */
  readonly system: readonly string[];
}

/** The parts of the C library belong with the loader, so they always come from the machine that runs a program. */
const cLibrary = /^(?:ld-|lib(?:c|m|dl|rt|pthread|util|resolv)\.)/;
const systemDirectory = /^(?:\/usr)?\/lib(?:32|64)?(?:\/[\w-]*linux[\w-]*)?$/;

/**
 * `files` will be together in one directory, so each provides itself to the others. `loaded` names the libraries that
 * they load as they run.
 */
export function findSharedLibraries(
  files: readonly string[],
  env: Environment,
  loaded: readonly string[] = [],
): SharedLibraries {
  const seen = new Set(files.map((file) => basename(file)));
  const found = new Map<string, string>();
  const system: string[] = [];

  const need = (name: string, ownPath: readonly string[]): void => {
    if (seen.has(name)) return;
    seen.add(name);
    const directories =
      cLibrary.test(name) || name.includes("/") ? [] : [...splitPathList(env.LD_LIBRARY_PATH), ...ownPath];
    const directory = directories.find((candidate) => isAbsolute(candidate) && isFile(join(candidate, name)));
    if (directory === undefined || systemDirectory.test(realpathSync(directory))) {
      system.push(name);
      return;
    }
    found.set(name, join(directory, name));
    visit(join(directory, name));
  };
  const visit = (file: string): void => {
    const { libraries = [], searchPath = [] } = readElf(file) ?? {};
    const origin = dirname(realpathSync(file));
    const ownPath = searchPath.map((directory) => directory.replace(/\$ORIGIN\b|\$\{ORIGIN\}/g, () => origin));
    for (const name of libraries) need(name, ownPath);
  };

  for (const file of files) visit(file);
  for (const name of loaded) need(name, []);
  return { private: found, system: system.filter((name) => !name.startsWith("ld-")).sort(compareText) };
}
