/**
 * Puts a graph's supplies under `target/`.
 *
 *     assets/NAME/                      an asset of the root
 *     .elba/assets/PACKAGE/NAME/        an asset of a dependency
 *     node_modules/, python/            what npm and pip install
 *     .elba/supplies.json               for each of these, what it was made from and the paths that it had then
 *
 * A directory is struck from the record before it is touched and entered once it is whole, so a crash leaves none trusted.
 */
import { cpSync, lstatSync, realpathSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { outputPath, statePath } from "../../build/layout";
import type { BuildRequest, ExternalDirectories } from "../../build/request";
import { reportTask, verbs } from "../../core/events";
import { ipkgName, type PackageName } from "../../core/names";
import type { Package } from "../../manifest/package";
import { runTool } from "../../resolve/external/collect";
import { type NpmDependency, npmFlags } from "../../resolve/external/npm";
import { withNpmrc } from "../../resolve/external/npmrc";
import { pipFlags } from "../../resolve/external/pypi";
import type { ExternalDependency, SourceGraph } from "../../resolve/source-graph";
import {
  isDirectory,
  isFile,
  isInside,
  linkDirectory,
  listDirectory,
  makeDirectory,
  portableRelative,
  readState,
  remove,
  writeState,
} from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { statKeyOf, tryStat } from "../../system/fs/stat-key";
import { readTextIfExists } from "../../system/text/text";
import type { Session } from "../session";

interface Placed {
  readonly id: string;
  /** Each with its signature, for the files of an asset. The others have only to exist. */
  readonly paths: readonly (readonly [path: string, signature?: string])[];
}

export interface ExternalInstallRequest {
  readonly graph: SourceGraph;
  readonly targetDir: string;
  readonly approve: BuildRequest["approveHooks"];
  readonly tracker?: InputTracker;
}

const format = 1;

/** Gives the directories as a package sees them. The caller holds the lock on `targetDir`. */
export async function installExternalDependencies(
  session: Session,
  placing: ExternalInstallRequest,
): Promise<(pkg: Package) => ExternalDirectories> {
  const { graph, targetDir, tracker } = placing;
  const { supplies = [] } = graph;
  const assetsOf = (owner: PackageName | undefined): string =>
    owner === undefined ? outputPath(targetDir, "assets") : statePath(targetDir, "assets", ipkgName(owner));
  const directoryOf = ({ kind, owner, name }: ExternalDependency): string =>
    kind === "asset" ? join(assetsOf(owner), name) : outputPath(targetDir, kind === "npm" ? "node_modules" : "python");
  const file = statePath(targetDir, "supplies.json");
  const record = new Map(Object.entries((readState(file, format) ?? {}) as Record<string, Placed>));
  const save = (): void => writeState(file, format, Object.fromEntries(record));
  const wanted = new Map(supplies.map((supply) => [portableRelative(targetDir, directoryOf(supply)), supply]));

  for (const key of record.keys()) {
    if (wanted.has(key) || !/^(?:node_modules|python|(?:\.elba\/assets\/[\w'-]+|assets)\/\w[\w.-]*)$/.test(key)) {
      continue;
    }
    remove(join(targetDir, key));
    record.delete(key);
    save();
  }
  for (const [key, supply] of wanted) {
    const directory = join(targetDir, key);
    const id = supply.link === true ? `link ${supply.path}` : supply.id;
    let placed = record.get(key);
    if (placed?.id !== id || !isWhole(directory, placed)) {
      record.delete(key);
      save();
      remove(directory);
      await fill(session, placing, supply, directory);
      const paths = ["", ...(supply.link === true ? [] : pathsIn(directory))];
      const isSigned = (path: string): boolean => supply.kind === "asset" && isFile(join(directory, path));
      placed = {
        id,
        paths: paths.map((path) => (isSigned(path) ? [path, statKeyOf(join(directory, path))] : [path])),
      };
      record.set(key, placed);
      save();
    }
    // A file that goes changes the signature of its directory.
    for (const [path, signature] of placed.paths) {
      if (signature !== undefined || isDirectory(join(directory, path))) tracker?.observeOutput(join(directory, path));
    }
  }
  return ({ name }) => {
    const owner = name === graph.root.package.name ? undefined : name;
    const [node, python] = ["npm", "pypi"].map((kind) => supplies.find((supply) => supply.kind === kind));
    const hasAssets = supplies.some((supply) => supply.kind === "asset" && supply.owner === owner);
    return {
      assets: hasAssets ? assetsOf(owner) : undefined,
      node_modules: node && directoryOf(node),
      python: python && directoryOf(python),
    };
  };
}

function isWhole(directory: string, { paths }: Placed): boolean {
  return paths.every(([path, signature]) =>
    signature === undefined
      ? tryStat(join(directory, path)) !== undefined
      : statKeyOf(join(directory, path)) === signature,
  );
}

function pathsIn(directory: string, prefix = ""): string[] {
  return listDirectory(join(directory, prefix)).flatMap((entry) => {
    if (entry.name === "__pycache__" || entry.isSymbolicLink()) return [];
    return [prefix + entry.name, ...(entry.isDirectory() ? pathsIn(directory, `${prefix}${entry.name}/`) : [])];
  });
}

async function fill(
  session: Session,
  placing: ExternalInstallRequest,
  supply: ExternalDependency,
  directory: string,
): Promise<void> {
  const { kind, path } = supply;
  if (supply.link === true) {
    linkDirectory(path, directory);
    return;
  }
  makeDirectory(directory);
  if (kind === "pypi") {
    const wheels = listDirectory(path).map(({ name }) => join(path, name));
    const args = [
      "-m",
      "pip",
      "install",
      ...pipFlags,
      "--no-index",
      "--no-deps",
      "--no-user",
      "--target",
      directory,
      ...wheels,
    ];
    const install = () => runTool("python", args, { ...session, cwd: directory }, "install the packages for Python");
    if (wheels.length > 0) await reportTask(session.report, "Installing", "packages for pip", install);
    return;
  }
  const from = kind === "npm" ? join(path, "modules") : realpathSync(path);
  if (isFile(from)) cpSync(from, join(directory, basename(path)));
  for (const { name } of listDirectory(from)) {
    // An asset may be the directory that holds `target/`.
    if (!isInside(join(from, name), directory)) {
      cpSync(join(from, name), join(directory, name), { recursive: true, verbatimSymlinks: true });
    }
  }
  if (kind === "npm") await runInstallScripts(session, placing, supply, directory);
}

/** The scripts are read from the files themselves, since a registry's word for whether there are any may be wrong. */
async function runInstallScripts(
  session: Session,
  { graph, approve }: ExternalInstallRequest,
  { npmrc }: NpmDependency,
  directory: string,
): Promise<void> {
  const packages = pathsIn(directory).filter((path) =>
    /(?:^|\/node_modules\/)(?:@[^/]+\/)?[^/@.][^/]*\/package\.json$/.test(path),
  );
  const names = new Set<string>();
  for (const path of packages) {
    const name = dirname(path).replace(/.*\/node_modules\//, "");
    const commands = installCommands(join(directory, path));
    if (commands.length === 0) continue;
    await approve({ ...graph.root.package, name: `npm:${name}` as PackageName }, commands);
    names.add(name);
  }
  if (names.size === 0) return;
  const cwd = dirname(directory);
  const manifest = join(cwd, "package.json");
  const hadManifest = lstatSync(manifest, { throwIfNoEntry: false }) !== undefined;
  if (!hadManifest) writeFileSync(manifest, "{}\n");
  try {
    const args = ["rebuild", ...npmFlags(cwd), "--", ...names];
    const options = { ...session, cwd: npmrc === undefined ? cwd : dirname(npmrc) };
    const rebuild = () => withNpmrc(npmrc, cwd, () => runTool("npm", args, options, "run the install scripts"));
    await reportTask(session.report, verbs.running, `install scripts of ${[...names].join(", ")}`, rebuild);
  } finally {
    if (!hadManifest) remove(manifest);
  }
}

function installCommands(manifest: string): string[] {
  let scripts: Partial<Record<string, unknown>> | undefined;
  try {
    ({ scripts } = JSON.parse(readTextIfExists(manifest) ?? "") as { scripts?: typeof scripts });
  } catch {
    // npm runs nothing for a package whose manifest it cannot read.
    return [];
  }
  const native = isFile(join(dirname(manifest), "binding.gyp")) ? "node-gyp rebuild" : undefined;
  return [scripts?.preinstall, scripts?.install ?? native, scripts?.postinstall].filter(
    (command) => typeof command === "string",
  );
}
