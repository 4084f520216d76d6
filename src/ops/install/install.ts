/** `install`: builds the binaries of a project, or of a package from elsewhere, and puts them in the programs directory. */
import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { Program } from "../../build/request";
import { ElbaError } from "../../core/errors";
import { sameName } from "../../core/names";
import { formatDirect } from "../../core/resolution";
import type { RequestedSource } from "../../core/sources";
import type { Spec } from "../../core/spec";
import { compareVersions, formatVersion } from "../../core/version";
import { placeProgram } from "../../install/launcher";
import type { ProgramsDirectory } from "../../install/programs-directory";
import type { Package } from "../../manifest/package";
import { withSharedCacheLock } from "../../session/cache-lock";
import type { CompileOptions } from "../../session/options";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import { isDirectory } from "../../system/fs/files";
import { searchPath } from "../../system/process/environment";
import { withFetchedPrograms } from "../build/build-fetched";
import { fetchAsRoot } from "../dependencies/fetch";
import { chooseBinaries, withProjectPrograms } from "./binaries";
import { installProjectLibrary, placeLibraries, requireLibrary } from "./install-library";
import { findBySpec, findInSource, type FoundPackage } from "./install-source";
import { programsDirectory, type RootOption } from "./uninstall";

export interface InstallOptions extends CompileOptions, RootOption {
  /** With neither this nor `source`, the project is installed. */
  readonly spec?: Spec;
  /** Take the package from here. `spec` may name one of several. */
  readonly source?: RequestedSource;
  /** By default all. */
  readonly bins?: readonly string[];
  /** Install the library and its dependencies for the plain compiler, and no binary. */
  readonly lib?: boolean;
  /** Replace what has the same name. */
  readonly force?: boolean;
}

type Provenance = Pick<FoundPackage, "resolution" | "packagePath">;

/** Installs all of the binaries or none, and gives the paths of the commands. With `lib`, those of the directories. */
export async function install(session: Session, options: InstallOptions = {}): Promise<string[]> {
  const { settings } = session;
  const { spec, source, bins, lib = false, force = false, root, ...compileOptions } = options;
  const destination = { force, root: root && resolve(session.cwd, root) };
  const directory = programsDirectory(session, { root });
  const offline = options.offline === true;
  /** Fails before anything is built, and gives the names. */
  const admit = (pkg: Package): string[] => {
    const names = chooseBinaries(pkg, bins);
    checkFree(directory, names, force);
    return names;
  };
  const place = (pkg: Package, provenance: Provenance) => (programs: readonly Program[]) =>
    placeAll(session, directory, { ...provenance, pkg, programs, force, whole: (bins ?? []).length === 0 });

  const find = source
    ? () => findInSource(session, source, spec?.name, offline)
    : spec && (() => findBySpec(session, spec, offline));
  if (find === undefined) {
    if (lib) return installProjectLibrary(session, compileOptions, destination);
    const { package: pkg } = openProject({ ...session, report: () => undefined }, options);
    const resolution = formatDirect({ kind: "dir", path: pkg.root, writtenAbsolute: true });
    return withProjectPrograms(session, admit(pkg), compileOptions, place(pkg, { resolution }));
  }
  return withSharedCacheLock(session, async () => {
    const found = await find();
    const indices = found.indices ?? settings.indices;
    const graph = await fetchAsRoot({ ...session, settings: { ...settings, indices } }, found, { offline, lib });
    const pkg = graph.root.package;
    if (spec?.version !== undefined && compareVersions(spec.version, pkg.version) !== 0) {
      const [wanted, actual] = [formatVersion(spec.version), formatVersion(pkg.version)];
      throw new ElbaError(`\`${found.resolution}\` has version ${actual} of \`${pkg.name}\`, and not ${wanted}`, {
        hints: ["leave out the version"],
      });
    }
    if (lib) {
      requireLibrary(pkg);
      return withFetchedPrograms(session, { graph, names: [] }, compileOptions, (_, built) =>
        Promise.resolve(placeLibraries(session, built, destination)),
      );
    }
    // A collection may list a package under another name than it declares, and that is the one the user knows.
    const known = found.collection === undefined ? pkg : { ...pkg, name: found.name };
    return withFetchedPrograms(session, { graph, names: admit(pkg) }, compileOptions, place(known, found));
  });
}

interface Delivery extends Provenance {
  readonly pkg: Package;
  readonly programs: readonly Program[];
  readonly force: boolean;
  /** Whether these are all its binaries, so that any others are of an earlier version. */
  readonly whole: boolean;
}

async function placeAll(session: Session, directory: ProgramsDirectory, delivery: Delivery): Promise<string[]> {
  const { report, signal } = session;
  const { pkg, programs, resolution: source, packagePath = false, force, whole } = delivery;
  const names = programs.map(({ name }) => name);
  const version = formatVersion(pkg.version);
  await directory.change({ report, signal }, (installed) => {
    checkFree(directory, names, force);
    const earlier = installed.filter((other) => whole && sameName(other.package, pkg.name) && other.source === source);
    const add = programs.map((program) => ({
      ...{ name: program.name, package: pkg.name, version, source },
      fill: (destination: string) => placeProgram(program, destination, packagePath),
    }));
    return { add, drop: earlier.map(({ name }) => name) };
  });
  const commands = names.map((name) => directory.command(name));
  for (const path of commands) {
    report({ type: "status", verb: "Installed", subject: `${pkg.name} ${version} as ${path}` });
  }
  if (!isOnPath(session, directory.directory)) {
    // A path in backticks is shown from the working directory, which would be of no use in `PATH`.
    const hints = [`add "${directory.directory}" to \`PATH\` in the profile of your shell`];
    report({ type: "warning", message: `\`${directory.directory}\` is not on the PATH`, hints });
  }
  return commands;
}

function checkFree(directory: ProgramsDirectory, names: readonly string[], force: boolean): void {
  const installed = directory.list();
  const blocked = names.map((name) => directory.command(name)).find(isDirectory);
  if (blocked !== undefined) {
    throw new ElbaError(`\`${blocked}\` is a directory, and elba replaces none`, { hints: ["move it out of the way"] });
  }
  const taken = force ? [] : names.filter((name) => directory.isTaken(name));
  if (taken.length === 0) return;
  const notes = taken.map((name) => {
    const owner = directory.isOwn(name) ? installed.find((program) => program.name === name) : undefined;
    const origin = owner === undefined ? "was not installed by elba" : `is from \`${owner.package}\` ${owner.version}`;
    return `\`${name}\` ${origin}`;
  });
  throw new ElbaError(`\`${directory.directory}\` already has ${taken.map((name) => `\`${name}\``).join(" and ")}`, {
    notes,
    hints: [`pass \`--force\` to replace ${taken.length === 1 ? "it" : "them"}`],
  });
}

export function isOnPath({ env, cwd }: Session, directory: string): boolean {
  const real = (path: string): string => {
    try {
      return realpathSync(path);
    } catch {
      return path;
    }
  };
  return searchPath(env).some((entry) => real(resolve(cwd, entry)) === real(directory));
}
