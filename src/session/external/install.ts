/**
 * Installs the external dependencies of a graph (assets, npm packages and PyPI packages) under `target/`.
 *
 *     assets/NAME/                      an asset of the root
 *     .elba/assets/PACKAGE/NAME/        an asset of a dependency
 *     node_modules/, python/            what npm and pip install
 *     .elba/supplies.json               the record: for each of these directories, its source and its files
 *
 * A directory is deleted from the record before it is touched, and added again once it is complete. A crash therefore
 * never leaves a partial directory that the next build would trust.
 */
import { realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { outputPath, statePath } from "../../build/layout";
import type { BuildRequest, ExternalDirectories } from "../../build/request";
import { reportTask } from "../../core/events";
import { flatName, type PackageName } from "../../core/names";
import type { Package } from "../../manifest/package";
import { runTool } from "../../resolve/external/collect";
import { type NpmDependency } from "../../resolve/external/npm";
import { pipFlags } from "../../resolve/external/pypi";
import type { ExternalDependency, SourceGraph } from "../../resolve/source-graph";
import { copyRecursively } from "../../system/fs/copy";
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
import type { Session } from "../session";
import { runInstallScripts } from "./npm-scripts";

/** What the record holds about one installed directory. */
interface Installed {
  /** Identifies what the directory was installed from. */
  readonly id: string;
  /**
   * The paths in the directory. A file of an asset has a stat key, which shows edits. Other paths only have to exist.
   */
  readonly paths: readonly (readonly [path: string, statKey?: string])[];
}

export interface ExternalInstallRequest {
  readonly graph: SourceGraph;
  readonly targetDir: string;
  readonly approve: BuildRequest["approveHooks"];
  readonly tracker?: InputTracker;
}

const recordFormat = 1;

/** Matches the directories that this file installs. A damaged record must not make elba delete any other. */
const installedDirectory = /^(?:node_modules|python|(?:\.elba\/assets\/[\w'-]+|assets)\/\w[\w.-]*)$/;

/** The record of installed directories, keyed by their paths from `target/`. Every change is saved at once. */
class InstallRecord {
  private readonly file: string;
  private readonly entries: Map<string, Installed>;

  constructor(targetDir: string) {
    this.file = statePath(targetDir, "supplies.json");
    const stored = (readState(this.file, recordFormat) ?? {}) as Record<string, Installed>;
    this.entries = new Map(Object.entries(stored));
  }

  keys(): string[] {
    return [...this.entries.keys()];
  }

  get(key: string): Installed | undefined {
    return this.entries.get(key);
  }

  set(key: string, installed: Installed): void {
    this.entries.set(key, installed);
    this.save();
  }

  delete(key: string): void {
    this.entries.delete(key);
    this.save();
  }

  private save(): void {
    writeState(this.file, recordFormat, Object.fromEntries(this.entries));
  }
}

/** Returns a function that tells where a package finds its external dependencies. The caller holds the target lock. */
export async function installExternalDependencies(
  session: Session,
  request: ExternalInstallRequest,
): Promise<(pkg: Package) => ExternalDirectories> {
  const { graph, targetDir, tracker } = request;
  const record = new InstallRecord(targetDir);
  const wanted = new Map<string, ExternalDependency>();
  for (const dependency of graph.supplies ?? []) {
    wanted.set(portableRelative(targetDir, directoryOf(targetDir, dependency)), dependency);
  }

  removeUnwanted(targetDir, record, wanted);
  for (const [key, dependency] of wanted) {
    const directory = join(targetDir, key);
    let installed = record.get(key);
    if (installed?.id !== idOf(dependency) || !isIntact(directory, installed)) {
      record.delete(key);
      remove(directory);
      await install(session, request, dependency, directory);
      installed = describeInstalled(dependency, directory);
      record.set(key, installed);
    }
    if (tracker !== undefined) trackOutputs(tracker, directory, installed);
  }
  return (pkg) => directoriesFor(request, pkg);
}

/** `owner` is the dependency that declares the assets, or undefined for the root. */
function assetsDirectory(targetDir: string, owner: PackageName | undefined): string {
  return owner === undefined ? outputPath(targetDir, "assets") : statePath(targetDir, "assets", flatName(owner));
}

function directoryOf(targetDir: string, { kind, owner, name }: ExternalDependency): string {
  if (kind === "asset") return join(assetsDirectory(targetDir, owner), name);
  return outputPath(targetDir, kind === "npm" ? "node_modules" : "python");
}

/** Each package sees only its own assets, but all share the npm and PyPI packages. */
function directoriesFor({ graph, targetDir }: ExternalInstallRequest, { name }: Package): ExternalDirectories {
  const dependencies = graph.supplies ?? [];
  const owner = name === graph.root.package.name ? undefined : name;
  const hasAssets = dependencies.some((dependency) => dependency.kind === "asset" && dependency.owner === owner);
  const npm = dependencies.find(({ kind }) => kind === "npm");
  const pypi = dependencies.find(({ kind }) => kind === "pypi");
  return {
    assets: hasAssets ? assetsDirectory(targetDir, owner) : undefined,
    node_modules: npm && directoryOf(targetDir, npm),
    python: pypi && directoryOf(targetDir, pypi),
  };
}

function removeUnwanted(targetDir: string, record: InstallRecord, wanted: ReadonlyMap<string, unknown>): void {
  for (const key of record.keys()) {
    if (wanted.has(key) || !installedDirectory.test(key)) continue;
    remove(join(targetDir, key));
    record.delete(key);
  }
}

function idOf({ link, path, id }: ExternalDependency): string {
  return link === true ? `link ${path}` : id;
}

function describeInstalled(dependency: ExternalDependency, directory: string): Installed {
  const contents = dependency.link === true ? [] : pathsIn(directory);
  // The empty path stands for the directory itself.
  const paths = ["", ...contents].map((path): Installed["paths"][number] => {
    const absolute = join(directory, path);
    return dependency.kind === "asset" && isFile(absolute) ? [path, statKeyOf(absolute)] : [path];
  });
  return { id: idOf(dependency), paths };
}

function isIntact(directory: string, { paths }: Installed): boolean {
  return paths.every(([path, statKey]) => {
    const absolute = join(directory, path);
    return statKey === undefined ? tryStat(absolute) !== undefined : statKeyOf(absolute) === statKey;
  });
}

/** Files without a stat key need no tracking, since deleting one changes the stat key of its directory. */
function trackOutputs(tracker: InputTracker, directory: string, { paths }: Installed): void {
  for (const [path, statKey] of paths) {
    const absolute = join(directory, path);
    if (statKey !== undefined || isDirectory(absolute)) tracker.observeOutput(absolute);
  }
}

/** Lists the files and directories below `directory`, except links and Python's bytecode caches. */
function pathsIn(directory: string, prefix = ""): string[] {
  return listDirectory(join(directory, prefix))
    .filter((entry) => entry.name !== "__pycache__" && !entry.isSymbolicLink())
    .flatMap((entry) => {
      const path = prefix + entry.name;
      return entry.isDirectory() ? [path, ...pathsIn(directory, `${path}/`)] : [path];
    });
}

async function install(
  session: Session,
  { graph, approve }: ExternalInstallRequest,
  dependency: ExternalDependency,
  directory: string,
): Promise<void> {
  const { kind, path } = dependency;
  if (dependency.link === true) {
    linkDirectory(path, directory);
    return;
  }
  makeDirectory(directory);
  if (kind === "pypi") {
    await installWheels(session, path, directory);
  } else if (kind === "npm") {
    copyContents(join(path, "modules"), directory);
    const { npmrc }: NpmDependency = dependency;
    const paths = pathsIn(directory);
    await runInstallScripts(session, { directory, paths, npmrc, root: graph.root.package, approve });
  } else {
    const source = realpathSync(path);
    if (isFile(source)) copyRecursively(source, join(directory, basename(path)));
    else copyContents(source, directory);
  }
}

async function installWheels(session: Session, wheelDirectory: string, directory: string): Promise<void> {
  const wheels = listDirectory(wheelDirectory).map(({ name }) => join(wheelDirectory, name));
  if (wheels.length === 0) return;
  const flags = [...pipFlags, "--no-index", "--no-deps", "--no-user", "--target", directory];
  const args = ["-m", "pip", "install", ...flags, ...wheels];
  await reportTask(session.report, "Installing", "packages for pip", () =>
    runTool("python", args, { ...session, cwd: directory }, "install the packages for Python"),
  );
}

function copyContents(from: string, to: string): void {
  for (const { name } of listDirectory(from)) {
    // An asset may be the directory that holds `target/`, which must not be copied into itself.
    if (isInside(join(from, name), to)) continue;
    copyRecursively(join(from, name), join(to, name));
  }
}
