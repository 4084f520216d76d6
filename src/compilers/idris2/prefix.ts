/** A private `IDRIS2_PREFIX`, so that a hook that installs under `idris2 --libdir` cannot alter the real one. */
import { chmodSync, cpSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { isFolder, linkFolder, makeFolder, remove } from "../../system/fs/files";
import { Ledger } from "../../system/fs/input-tracker";
import { signatureOf } from "../../system/fs/stat-key";
import type { HookPrefix } from "../compiler";
import type { Installation } from "../probe";

export function makeHookPrefix(
  prefix: string,
  installation: Installation,
  installName: string,
  libraryFolder: string,
): Pick<HookPrefix, "strays"> {
  remove(prefix);
  const libdir = makeFolder(join(prefix, basename(installation.libdir)));
  linkFolder(makeFolder(libraryFolder), join(libdir, installName));

  // Hooks also ask for the folder to find the compiler's C headers and its support library.
  for (const name of ["support", "lib", "include"]) {
    const real = join(installation.libdir, name);
    if (isFolder(real)) copyWritable(real, join(libdir, name));
  }
  const ownFolder = `${basename(libdir)}/${installName}`;
  const files = (): string[] => new Ledger().walk(prefix, (path) => path === ownFolder);
  const before = new Map(files().map((path) => [path, signatureOf(join(prefix, path))]));

  const strays = (): Map<string, string> => {
    const found = new Map<string, string>();
    for (const path of files()) {
      if (before.get(path) === signatureOf(join(prefix, path))) continue;
      const [, area, rest] = /^(?:[^/]+\/){0,2}?(lib|data|support)\/(.+)$/.exec(path) ?? [];
      if (rest !== undefined) found.set(`${area === "lib" ? "lib" : "data"}/${rest}`, join(prefix, path));
    }
    return found;
  };
  return { strays };
}

function copyWritable(from: string, to: string): void {
  for (const path of new Ledger().walk(from)) {
    cpSync(join(from, path), join(to, path), { dereference: true });
    chmodSync(join(to, path), statSync(join(to, path)).mode | 0o200);
  }
}
