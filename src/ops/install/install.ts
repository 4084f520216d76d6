/**
 * Implements `install`, which builds the binaries of the project or of a fetched package, and puts them in the
 * directory of installed programs.
 */
import { resolve } from "node:path";
import type { Program } from "../../build/request";
import { ElbaError } from "../../core/errors";
import { sameName } from "../../core/names";
import { warnOfQuerySecrets } from "../../core/query-secrets";
import { formatDirect } from "../../core/resolution";
import { quoteWord } from "../../core/shell";
import type { RequestedSource } from "../../core/sources";
import { formatSpec, type Spec } from "../../core/spec";
import { compareVersions, formatVersion } from "../../core/version";
import { chezInUse } from "../../install/chez-upgrade";
import { placeProgram } from "../../install/launcher";
import { isOnPath, programsDirectory, type RootOption } from "../../install/location";
import type { NewProgram, ProgramsDirectory } from "../../install/programs-directory";
import { ownEntry } from "../../manifest/pack/own-entry";
import type { Package } from "../../manifest/package";
import { openRoot } from "../../session/build-root";
import { withSharedCacheLock } from "../../session/cache-lock";
import { fetchAsRoot } from "../../session/fetch-as-root";
import { openProjectQuietly } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { isDirectory, isInside, portableRelative } from "../../system/fs/files";
import { chooseBinaries, withProjectPrograms } from "./binaries";
import { withFetchedPrograms } from "./build-fetched";
import type { LibraryDestination } from "./install-library";
import { installProjectLibrary, placeLibraries, requireLibrary } from "./install-library";
import { findBySpec, findInSource, type FoundPackage } from "./install-source";

export interface InstallOptions extends CompileOptions, RootOption {
  /** The package to install. If neither this nor `source` is given, the project is installed. */
  readonly spec?: Spec;
  /** The source to take the package from. If it holds several packages, `spec` names one. */
  readonly source?: RequestedSource;
  /** The binaries to install. The default is all of them. */
  readonly bins?: readonly string[];
  /** Installs the library and its dependencies for the compiler to use without elba, instead of any binary. */
  readonly lib?: boolean;
  /** Replaces a command or library of the same name. */
  readonly force?: boolean;
}

/** The options of `install`, sorted by the step that uses them. */
interface InstallRequest {
  readonly bins: readonly string[];
  readonly lib: boolean;
  readonly force: boolean;
  readonly compileOptions: CompileOptions;
  readonly directory: ProgramsDirectory;
  readonly libraryDestination: LibraryDestination;
  /** Returns the word by which another command can be given the package, or undefined for the current project. */
  readonly naming: (pkg: Package) => string | undefined;
}

/** The package that programs belong to, as the record of installed programs describes it. */
type Provenance = Pick<Package, "name" | "version"> & Pick<FoundPackage, "resolution" | "packagePath">;

/** Installs all of the chosen binaries or none. Returns the paths of the commands, or with `lib` of the libraries. */
export async function install(session: Session, options: InstallOptions = {}): Promise<string[]> {
  const { spec, source, bins = [], lib = false, force = false, root, ...compileOptions } = options;
  const request: InstallRequest = {
    bins,
    lib,
    force,
    compileOptions,
    directory: programsDirectory(session, { root }),
    libraryDestination: { force, root: root && resolve(session.cwd, root) },
    naming: (pkg) => nameAgain(session, options, pkg),
  };
  const offline = options.offline === true;
  if (source !== undefined) {
    return installFetched(session, request, () => findInSource(session, source, spec?.name, offline), spec?.version);
  }
  if (spec !== undefined) {
    return installFetched(session, request, () => findBySpec(session, spec, offline), spec.version);
  }
  return installProject(session, request);
}

function nameAgain({ cwd }: Session, { spec, source, manifestPath }: InstallOptions, pkg: Package): string | undefined {
  if (source !== undefined) return formatSpec({ name: pkg.name, resolution: source }, cwd);
  if (spec !== undefined) return formatSpec(spec, cwd);
  if (manifestPath === undefined || isInside(pkg.root, cwd)) return undefined;
  const path = portableRelative(cwd, pkg.format === "ipkg" ? pkg.manifestPath : pkg.root);
  return path.startsWith("../") ? path : `./${path}`;
}

/** Says what to do with a library. `npm install` and `pack install` both lead here. */
function libraryHints(word: string | undefined): string[] {
  const named = word === undefined ? "" : ` ${quoteWord(word)}`;
  return [
    word === undefined
      ? "it is a library: `elba build` fetches its dependencies and builds it"
      : `it is a library: \`elba add${named}\` makes it a dependency of a project`,
    `\`elba install --lib${named}\` gives it to the compiler, for use without elba`,
  ];
}

function installProject(session: Session, request: InstallRequest): Promise<string[]> {
  const { lib, compileOptions, libraryDestination } = request;
  if (lib) return installProjectLibrary(session, compileOptions, libraryDestination);
  const { package: pkg, pack } = openProjectQuietly(session, compileOptions);
  const { packagePath } = ownEntry(pkg, pack) ?? {};
  const resolution = formatDirect({ kind: "dir", path: pkg.root, writtenAbsolute: true });
  return withProjectPrograms(
    session,
    validateBinaries(pkg, request),
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
    { ...compileOptions, installs: true },
    (programs) =>
      installPrograms(session, request, { name: pkg.name, version: pkg.version, resolution, packagePath }, programs),
  );
}

function installFetched(
  session: Session,
  request: InstallRequest,
  find: () => Promise<FoundPackage>,
  wantedVersion: Spec["version"],
): Promise<string[]> {
  const { lib, compileOptions, libraryDestination } = request;
  return withSharedCacheLock(session, async () => {
    const found = await find();
    const { resolution, packagePath, indices = session.settings.indices } = found;
    const settings = { ...session.settings, indices };
    const fetching = { ...session, settings };
    const root = await fetchAsRoot(fetching, found, { offline: compileOptions.offline, lib });
    const pkg = root.package;
    requireVersion(pkg, wantedVersion, resolution);
    if (lib) requireLibrary(pkg);
    const names = lib ? [] : validateBinaries(pkg, request);
    const build = { root: await openRoot(fetching, { kind: "fetched", root, refresh: true }, compileOptions), names };
    if (lib) {
      return withFetchedPrograms(session, build, compileOptions, (_programs, libraries) =>
        placeLibraries(session, libraries, libraryDestination),
      );
    }
    // A collection may list a package under a name other than its own, and the user knows it by the listed one.
    const name = found.collection === undefined ? pkg.name : found.name;
    return withFetchedPrograms(session, build, compileOptions, (programs) =>
      installPrograms(session, request, { name, version: pkg.version, resolution, packagePath }, programs),
    );
  });
}

function requireVersion(pkg: Package, wanted: Spec["version"], resolution: string): void {
  if (wanted === undefined || compareVersions(wanted, pkg.version) === 0) return;
  const actual = formatVersion(pkg.version);
  throw new ElbaError(`\`${resolution}\` has version ${actual} of \`${pkg.name}\`, and not ${formatVersion(wanted)}`, {
    hints: ["leave out the version"],
  });
}

/** Returns the names of the binaries to install. A name that is unknown or taken fails here, before the build. */
function validateBinaries(pkg: Package, { bins, directory, force, naming }: InstallRequest): string[] {
  const names = chooseBinaries(pkg, bins, libraryHints(naming(pkg)));
  checkFree(directory, names, force);
  return names;
}

async function installPrograms(
  session: Session,
  { bins, directory, force }: InstallRequest,
  pkg: Provenance,
  programs: readonly Program[],
): Promise<string[]> {
  const { report, signal } = session;
  const { resolution: source, packagePath = false } = pkg;
  const hint = "a login in the form `https://USER:TOKEN@HOST/` is never recorded";
  warnOfQuerySecrets(source, "the list of installed programs", hint, session.report);
  const names = programs.map(({ name }) => name);
  const version = formatVersion(pkg.version);
  const runtimes = await Promise.all(programs.map((program) => chezInUse(session, program)));
  await directory.change({ report, signal }, (installed) => {
    // Another process may have taken a name during the build.
    checkFree(directory, names, force);
    const add = programs.map((program, at): NewProgram => ({
      name: program.name,
      package: pkg.name,
      version,
      source,
      fill: (destination) => placeProgram(program, destination, packagePath, runtimes[at]),
    }));
    // Installing all of a package's binaries also removes those that only its earlier version had.
    const earlier = installed.filter((other) => sameName(other.package, pkg.name) && other.source === source);
    return { add, drop: bins.length === 0 ? earlier.map(({ name }) => name) : [] };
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

/** Throws if a name is taken, unless `force` is set. A directory is never replaced. */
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
