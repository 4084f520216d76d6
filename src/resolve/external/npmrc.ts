/**
 * Runs npm so that the project's `.npmrc` applies. npm reads that file from the directory that it installs into, which
 * for elba is in the cache or in `target/`. The file may hold tokens, so elba never copies it there, and only links to
 * it while npm runs.
 */
import { lstatSync, symlinkSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { homeDirectory } from "../../config/locations";
import { manifestName } from "../../manifest/elba/elba";
import type { Package } from "../../manifest/package";
import { ancestors, isFile, isInside, remove } from "../../system/fs/files";
import { type Environment, windowsVariable } from "../../system/process/environment";
import type { ProcessOptions } from "../../system/process/process";
import { readText } from "../../system/text/text";
import { type ExternalContext, runTool } from "./collect";

const npmrcName = ".npmrc";
/** These make npm work only on the given project, whatever its settings say. */
const ownFlags = ["--no-audit", "--no-fund", "--no-update-notifier", "--no-global", "--no-dry-run"];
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

/** Runs npm with `args` on the project in `directory`, and nothing else, with the settings of `npmrc`. */
export async function runNpmIn(
  directory: string,
  npmrc: string | undefined,
  args: readonly string[],
  options: Omit<ProcessOptions, "cwd">,
  purpose: string,
): Promise<void> {
  if (process.platform === "win32") {
    // There npm takes `install --prefix=DIR` for a global install of the working directory.
    const flags = [...ownFlags, "--no-workspaces", ...settingsFlags(npmrc, options.env)];
    await runTool("npm", [...flags, ...args], { ...options, cwd: directory }, purpose);
    return;
  }
  const [command = "", ...rest] = args;
  // Paths in an `.npmrc`, such as `cafile`, are relative to npm's working directory.
  const cwd = npmrc === undefined ? directory : dirname(npmrc);
  const allArgs = [command, ...ownFlags, `--prefix=${directory}`, ...rest];
  await withNpmrc(npmrc, directory, () => runTool("npm", allArgs, { ...options, cwd }, purpose));
}

/**
 * A link takes a privilege on Windows. So the project's file takes the place of the user's, and the user's that of the
 * machine's, which keeps their order.
 */
function settingsFlags(npmrc: string | undefined, env: Environment): string[] {
  if (npmrc === undefined) return [];
  const own = resolve(windowsVariable(env, "npm_config_userconfig") ?? join(homeDirectory(env), npmrcName));
  const flags = relative(own, npmrc) === "" ? [] : [`--userconfig=${npmrc}`, `--globalconfig=${own}`];
  const cafile = /^\s*cafile\s*=\s*"?([^"$~\s][^"$\n]*?)"?\s*$/m.exec(readText(npmrc))?.[1];
  return cafile === undefined ? flags : [...flags, `--cafile=${resolve(dirname(npmrc), cafile)}`];
}

/** Links `npmrc` into `directory` while `work` runs, so that npm reads it as the project's settings. */
async function withNpmrc<T>(npmrc: string | undefined, directory: string, work: () => Promise<T>): Promise<T> {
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
