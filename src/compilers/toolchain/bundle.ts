/** What an exported toolchain and a standalone program have in common: both are lists of files that can be moved. */
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { thisMachine } from "../../sources/download/platform-files";
import { isDirectory, isFile, listDirectory } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";

/** A file is either copied `from` somewhere, or is a generated shell `script`. Its path has forward slashes. */
export type BundleFile =
  { readonly path: string; readonly from: string } | { readonly path: string; readonly script: string };

const licenceName = /^(?:licen[cs]e|copying|copyright|notice)(?:$|[.-])/i;

/** Returns the name of this platform, such as `linux-x64`. Programs for glibc and for musl do not mix. */
export function toolchainPlatform(): string {
  const { platform, musl = false } = thisMachine();
  return musl ? `${platform}-musl` : platform;
}

export function requireLinux(feature: string, hint: string): void {
  if (process.platform === "linux") return;
  throw new ElbaError(`${feature} works only on Linux, and this machine is \`${toolchainPlatform()}\``, {
    hints: [hint],
  });
}

/** Returns the files below `directory`, to be placed below `path`. */
export function directoryFiles(directory: string, path: string): BundleFile[] {
  return walkFiles(directory).map((file) => ({ path: `${path}/${file}`, from: join(directory, file) }));
}

/**
 * Finds the licence files of the program that is installed in `prefix`, to be placed in `path`. Distributions keep them
 * in a directory whose name `program` matches, and other installations at the top.
 */
export function licenceFiles(prefix: string, program: RegExp, path: string): BundleFile[] {
  const named = ["licenses", "doc"].flatMap((area) => {
    const parent = join(prefix, "share", area);
    return listDirectory(parent).flatMap(({ name }) => (program.test(name) ? join(parent, name) : []));
  });
  const files = new Map<string, string>();
  for (const directory of [...named, prefix].filter(isDirectory)) {
    for (const { name } of listDirectory(directory)) {
      const file = join(directory, name);
      if (licenceName.test(name) && !files.has(name) && isFile(file)) files.set(name, file);
    }
  }
  return [...files].map(([name, from]) => ({ path: `${path}/${name}`, from }));
}
