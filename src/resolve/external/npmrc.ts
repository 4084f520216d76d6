/**
 * Makes the project's `.npmrc` apply. npm reads that file from the directory that it installs into, which for elba is
 * in the cache or in `target/`. The file may hold tokens, so elba never copies it there, and only links to it while npm
 * runs.
 */
import { lstatSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { manifestName } from "../../manifest/elba/elba";
import type { Package } from "../../manifest/package";
import { ancestors, isFile, isInside, remove } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import type { ExternalContext } from "./collect";

const npmrcName = ".npmrc";
const layoutKey = /^(?:omit|include|optional|os|cpu|libc|bin-links|install-strategy)(?:\[\])?\s*(?:=|$)/;
const registryKey = /^(?:@[^:=]+:)?registry\s*=/;

/** Finds the root package's `.npmrc`. A fetched package's never applies, because it can make npm run any program. */
export function findNpmrc({ owners, resolveContext }: ExternalContext): string | undefined {
  const nearest = (pkg: Package): string | undefined => {
    const candidates = npmrcCandidates(pkg);
    resolveContext.store.inputs.push(...candidates);
    return candidates.find(isFile);
  };
  const [root, ...dependencies] = owners;
  if (root?.origin.kind !== "local") return undefined;
  const npmrc = nearest(root.package);
  for (const { package: pkg, origin } of dependencies) {
    const other = origin.kind === "local" && pkg.supplies?.npm !== undefined ? nearest(pkg) : undefined;
    if (other === undefined || other === npmrc) continue;
    resolveContext.report({
      type: "warning",
      message: `the \`${npmrcName}\` of \`${pkg.name}\` does not apply when that package is a dependency`,
      place: { file: other },
      hints: [`put its settings in the \`${npmrcName}\` of \`${root.package.name}\`, or in your own`],
    });
  }
  return npmrc;
}

/**
 * Lists where a package's `.npmrc` may be, nearest first: from the directory of its `package.json` up to its root, and
 * then beside the manifest of each enclosing workspace.
 */
function npmrcCandidates({ root, supplies }: Package): string[] {
  const file = supplies?.npm?.file;
  return ancestors(file === undefined ? root : dirname(file))
    .filter((directory) => isInside(root, directory) || isFile(join(directory, manifestName)))
    .map((directory) => join(directory, npmrcName));
}

/** Links `npmrc` into `directory` while `work` runs, so that npm reads it as the project's settings. */
export async function withNpmrc<T>(npmrc: string | undefined, directory: string, work: () => Promise<T>): Promise<T> {
  const link = join(directory, npmrcName);
  const existing = lstatSync(link, { throwIfNoEntry: false });
  // A regular file belongs to the user and is left alone. A link was left by a run that was killed.
  if (existing?.isSymbolicLink() === false) return work();
  remove(link);
  if (npmrc !== undefined) symlinkSync(npmrc, link, "file");
  try {
    return await work();
  } finally {
    remove(link);
  }
}

/**
 * Returns the settings that change which `node_modules` the same locked packages give, with any login removed. The
 * registry counts only if some package has no checksum to identify its content.
 */
export function treeSettings(npmrc: string | undefined, hasChecksums: boolean): string[] {
  if (npmrc === undefined) return [];
  return readText(npmrc)
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => layoutKey.test(line) || (!hasChecksums && registryKey.test(line)))
    .map((line) => line.replace(/:\/\/[^/]*@/, "://"));
}
