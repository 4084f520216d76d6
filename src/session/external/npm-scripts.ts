/**
 * Runs the install scripts of npm packages. They are fetched without running any, since each needs approval as a hook.
 */
import { lstatSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { BuildRequest } from "../../build/request";
import { reportTask, verbs } from "../../core/events";
import type { PackageName } from "../../core/names";
import type { Package } from "../../manifest/package";
import { runNpmIn } from "../../resolve/external/npmrc";
import { isFile, remove } from "../../system/fs/files";
import { readTextIfExists } from "../../system/text/text";
import type { Session } from "../session";

export interface NodeModules {
  /** The installed `node_modules` directory. */
  readonly directory: string;
  /** Every path in the directory, relative to it. */
  readonly paths: readonly string[];
  readonly npmrc: string | undefined;
  readonly root: Package;
  readonly approve: BuildRequest["approveHooks"];
}

/** Matches the `package.json` of an installed package, scoped or not, at any depth of `node_modules`. */
const packageManifest = /(?:^|\/node_modules\/)(?:@[^/]+\/)?[^/@.][^/]*\/package\.json$/;

/** Scripts are looked for in the installed files, because a registry may be wrong about whether a package has any. */
export async function runInstallScripts(session: Session, modules: NodeModules): Promise<void> {
  const { directory, paths, root, approve } = modules;
  const names = new Set<string>();
  for (const manifest of paths.filter((path) => packageManifest.test(path))) {
    const commands = installCommands(join(directory, manifest));
    if (commands.length === 0) continue;
    const name = dirname(manifest).replace(/.*\/node_modules\//, "");
    // `npm:NAME` is no valid package name. It is only the spelling that `allow_hooks` and the prompt use.
    await approve({ ...root, name: `npm:${name}` as PackageName }, commands);
    names.add(name);
  }
  if (names.size > 0) await npmRebuild(session, modules, [...names]);
}

async function npmRebuild(session: Session, { directory, npmrc }: NodeModules, names: string[]): Promise<void> {
  // npm expects a `package.json` beside `node_modules`.
  const prefix = dirname(directory);
  const manifest = join(prefix, "package.json");
  const hadManifest = lstatSync(manifest, { throwIfNoEntry: false }) !== undefined;
  if (!hadManifest) writeFileSync(manifest, "{}\n");
  try {
    const rebuild = () => runNpmIn(prefix, npmrc, ["rebuild", "--", ...names], session, "run the install scripts");
    await reportTask(session.report, verbs.running, `install scripts of ${names.join(", ")}`, rebuild);
  } finally {
    if (!hadManifest) remove(manifest);
  }
}

interface NpmManifest {
  readonly scripts?: Partial<Record<string, unknown>>;
}

/** Returns the commands that npm would run to install the package with this `package.json`. */
function installCommands(manifest: string): string[] {
  let scripts: NpmManifest["scripts"];
  try {
    scripts = (JSON.parse(readTextIfExists(manifest) ?? "") as NpmManifest).scripts;
  } catch {
    // npm runs nothing for a package whose manifest it cannot read.
    return [];
  }
  const defaultInstall = isFile(join(dirname(manifest), "binding.gyp")) ? "node-gyp rebuild" : undefined;
  const commands = [scripts?.preinstall, scripts?.install ?? defaultInstall, scripts?.postinstall];
  return commands.filter((command) => typeof command === "string");
}
