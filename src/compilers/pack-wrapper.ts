/**
 * The `idris2` that pack installs is a script that starts pack four times, to choose a compiler and its search paths.
 * That takes seconds, so this file lists what pack's choice depends on, and the probe caches the choice by that.
 *
 * | What                        | Older pack, under `PACK_DIR` | Newer pack                           |
 * | --------------------------- | ---------------------------- | ------------------------------------ |
 * | The user's settings         | `user/pack.toml`             | `pack.toml` in the user directory    |
 * | The choice of `pack switch` | `user/pack.toml`             | `pack.toml` in the state directory   |
 * | Collections                 | `db/`                        | `db/` in the state directory         |
 * | Compilers and libraries     | `install/COMMIT/`            | `install/` in the state directory    |
 * | The commits of `latest:`    | `.cache/URL/BRANCH/commit`   | `commits/` in the cache directory    |
 */
import { dirname, join } from "node:path";
import { packDirectories, packDirectoryVariables } from "../config/pack-files";
import { ancestors, listDirectory } from "../system/fs/files";
import type { InputTracker } from "../system/fs/input-tracker";
import { statKeyOf } from "../system/fs/stat-key";
import type { Field } from "../system/hash";
import type { Environment } from "../system/process/environment";

/** Tells whether a script is pack's wrapper for the compiler. */
export function isPackWrapper(script: string): boolean {
  return /\$\([^()\n]+ app-path idris2\)/.test(script);
}

/** Tells whether pack made this installation. pack keeps a compiler in `install/COMMIT/idris2`. */
export function isPackPrefix(prefix: string): boolean {
  return /\/install\/[\da-f]{40}\/idris2$/.test(prefix);
}

/** Returns everything that decides which compiler pack chooses in `directory`, and tracks it. */
export function packChoiceInputs(directory: string, env: Environment, tracker: InputTracker): Field {
  for (const name of packDirectoryVariables) tracker.variables.add(name);
  const { legacy, user, state, cache } = packDirectories(env);
  const settingsDirectories = [...ancestors(directory), join(legacy, "user"), user, state];
  const settings = settingsDirectories
    .map((parent) => join(parent, "pack.toml"))
    .filter((file) => tracker.observe(file)?.isFile() === true)
    .map((file) => ({ file, text: tracker.read(file).toString() }));

  const collections = settings.flatMap(({ text }) => namedCollections(text));
  const databases = [join(legacy, "db"), join(state, "db")];
  const collectionFiles = databases.flatMap((database) => collections.map((name) => join(database, `${name}.toml`)));
  // The older pack keeps these files among other cached ones, in directories that start with the scheme of a URL.
  const legacyCommits = listDirectory(join(legacy, ".cache"))
    .filter(({ name }) => name.includes(":"))
    .map(({ name }) => join(legacy, ".cache", name));
  const commitFiles = [...legacyCommits, join(cache, "commits")].flatMap((parent) =>
    tracker.walk(parent).map((file) => join(parent, file)),
  );

  const paths = [...databases, ...collectionFiles, ...commitFiles];
  for (const path of paths) tracker.observe(path);
  return [settings.map(({ file, text }) => [file, text]), paths.map((path) => [path, statKeyOf(path)])];
}

/** Returns the directories that change when pack installs or removes a library for the compiler in `prefix`. */
export function packLibraryDirectories(prefix: string): string[] {
  if (!isPackPrefix(prefix)) return [];
  const parent = dirname(prefix);
  return [parent, ...listDirectory(parent).map(({ name }) => join(parent, name))];
}

/** A false match only adds a file to watch, so this need not parse the TOML, which may also be broken. */
function namedCollections(text: string): string[] {
  const matches = text.matchAll(/^\s*["']?collection["']?\s*=\s*["']([^"'\n\0]+)/gm);
  return [...matches].map(([, name = ""]) => name);
}
