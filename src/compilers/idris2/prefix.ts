/** Makes a private `IDRIS2_PREFIX`, so that a hook that installs under `idris2 --libdir` cannot alter the real one. */
import { realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { copyRecursively } from "../../system/fs/copy";
import { isDirectory, linkDirectory, listDirectory, makeDirectory, remove } from "../../system/fs/files";
import { statKeyOf } from "../../system/fs/stat-key";
import { walkFiles } from "../../system/fs/walk";
import type { HookPrefix } from "../compiler";
import type { Installation } from "../probe";

/** In the new prefix, the package's install directory `installName` is a link to `libraryDirectory`. */
export function makeHookPrefix(
  prefix: string,
  installation: Installation,
  installName: string,
  libraryDirectory: string,
): Omit<HookPrefix, "variables"> {
  remove(prefix);
  const libdir = makeDirectory(join(prefix, basename(installation.libdir)));
  linkDirectory(makeDirectory(libraryDirectory), join(libdir, installName));
  makeDirectory(join(prefix, "bin"));

  // Hooks also use `idris2 --libdir` to find the compiler's C headers and its support library.
  for (const name of ["support", "lib", "include"]) {
    const real = join(installation.libdir, name);
    if (isDirectory(real)) copyWritable(real, join(libdir, name));
  }
  const ownDirectory = `${basename(libdir)}/${installName}`;
  const listFiles = (): string[] => walkFiles(prefix, (path) => path === ownDirectory);
  const before = new Map(listFiles().map((path) => [path, statKeyOf(join(prefix, path))]));

  // A new or changed file under a `lib` directory belongs in the library's `lib`, and the others belong in its `data`.
  const hookOutputs = (): Map<string, string> => {
    const found = new Map<string, string>();
    for (const path of listFiles()) {
      if (before.get(path) === statKeyOf(join(prefix, path))) continue;
      const [, area, rest] = /^(?:[^/]+\/){0,2}?(lib|data|support)\/(.+)$/.exec(path) ?? [];
      if (rest !== undefined) found.set(`${area === "lib" ? "lib" : "data"}/${rest}`, join(prefix, path));
    }
    return found;
  };
  const finish = (): void => {
    const taken = listDirectory(libdir).map(({ name }) => name);
    for (const { name } of listDirectory(installation.libdir)) {
      if (!taken.includes(name)) linkDirectory(join(installation.libdir, name), join(libdir, name));
    }
  };
  return { hookOutputs, finish };
}

function copyWritable(from: string, to: string): void {
  for (const path of walkFiles(from)) {
    copyRecursively(realpathSync(join(from, path)), join(to, path), { writable: true });
  }
}
