/**
 * Finds the project that a command works on: its package, its lockfile and its output directory.
 *
 * A project has `elba.lock` and `target/` beside its manifest. If `NAME.ipkg` shares its directory with another
 * manifest, it has `elba.NAME.lock` and `target/ipkg/NAME/` instead.
 */
import { basename, dirname, join, resolve } from "node:path";
import { atPlace, ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import type { Limits } from "../core/limits";
import { type PackageName, parseName, sameName, shortName } from "../core/names";
import { didYouMean } from "../core/suggest";
import { ancestors, isDirectory, isFile, unlessForbidden } from "../system/fs/files";
import { withEncodingWarnings } from "../system/text/guesses";
import { type ElbaManifest, manifestName, readElbaManifest } from "./elba/elba";
import { refuseEmptySubmodule } from "./empty-submodule";
import { readIpkg } from "./ipkg/ipkg";
import { type GlobalPackFiles, type PackSettings, readPackSettings } from "./pack/pack";
import type { Package } from "./package";
import { declaredName, findPackage, listIpkgFiles, sourceSubdirectories } from "./read";
import type { ReadOptions } from "./rules";
import { findSuites, isNamedAsTest } from "./suites";
import { chooseTargetDirectory } from "./target-directory";

export interface Project {
  readonly package: Package;
  /** Returns the test suites that are separate `.ipkg` packages. To run a suite is to run its programs. */
  suites(): Package[];
  /** Returns the suites as their manifests declare them, if `suites` adds what their golden tests depend on. */
  readonly declaredSuites?: () => Package[];
  readonly pack: PackSettings;
  readonly lockfilePath: string;
  readonly targetDir: string;
  /** Under `--locked`, a command may write nothing in the project except the target directory. */
  readonly locked?: boolean;
  /**
   * The project may change if any of these paths changes or appears. A directory is listed only if its listing matters.
   * Calling `suites` adds the paths that the suites depend on.
   */
  readonly inputs: string[];
}

/** Thrown if the member that was asked for is not in the workspace. */
export class UnknownMember extends ElbaError {}

export interface ProjectRequest {
  readonly cwd: string;
  /** The path of an `elba.toml`, an `.ipkg` or their directory. The default is the nearest at or above `cwd`. */
  readonly manifestPath?: string;
  /** The workspace member to load, given by its full name or by the part after the group. */
  readonly member?: string;
  /** Output goes to this directory instead of `target/`. */
  readonly targetDir?: string;
  readonly locked?: boolean;
  readonly report: Report;
  readonly limits?: Limits;
  readonly globalPack?: GlobalPackFiles;
}

export function loadProject(request: ProjectRequest): Project {
  return withEncodingWarnings(request.report, () => findProject(request));
}

function findProject(request: ProjectRequest): Project {
  const finder = new ProjectFinder(request);
  const pkg = request.member === undefined ? finder.nearestPackage() : finder.member(request.member);
  const pack = readPackSettings(pkg.root, {
    limits: request.limits,
    globalPack: request.globalPack,
    report: request.report,
  });
  const sharesDirectory =
    pkg.format === "ipkg" && finder.manifestsIn(pkg.root).some((path) => path !== pkg.manifestPath);
  const stem = basename(pkg.manifestPath, ".ipkg");
  const inputs = [...new Set([...finder.inputs, pkg.manifestPath, ...(pkg.inputs ?? []), ...pack.inputs])];
  const targetDir = chooseTargetDirectory(pkg, request.targetDir && resolve(request.cwd, request.targetDir));
  let suites: Package[] | undefined;
  const suiteSearch = { pack, sharesDirectory, options: finder.options, inputs };
  return {
    package: pkg,
    suites() {
      suites ??= withEncodingWarnings(request.report, () => findSuites(pkg, suiteSearch));
      return suites;
    },
    locked: request.locked,
    pack,
    lockfilePath: join(pkg.root, sharesDirectory ? `elba.${stem}.lock` : "elba.lock"),
    targetDir: sharesDirectory ? join(targetDir, "ipkg", stem) : targetDir,
    inputs,
  };
}

/** Returns the directory of a member, and the paths that the search for it has depended on. */
export function locateMember(request: ProjectRequest, member: string): { root: string; inputs: string[] } {
  const finder = new ProjectFinder(request);
  const { root, manifestPath } = finder.member(member);
  return { root, inputs: [...finder.inputs, manifestPath] };
}

/**
 * Lists the packages of the nearest workspace: its own package first, if it has one, and then its members. Outside a
 * workspace, it lists the nearest manifests, and for an `.ipkg` project also the `local` entries of its `pack.toml`.
 */
export function listMembers(request: Omit<ProjectRequest, "member">): PackageName[] {
  const groups: PackageGroup[] = [];
  for (const group of new ProjectFinder(request).groups()) {
    if (group.isWorkspace) return group.members.map(({ name }) => name);
    groups.push(group);
  }
  const members: Member[] = [];
  const isPackProject = groups[0]?.members.every(({ ipkg }) => ipkg !== undefined) === true;
  for (const member of groups.slice(0, isPackProject ? undefined : 1).flatMap((group) => group.members)) {
    const isListed = members.some(({ name, ipkg }) => sameName(name, member.name) || ipkg === member.ipkg);
    if (!isListed && member.isGlobal !== true) members.push(member);
  }
  return members.map(({ name }) => name);
}

interface Member {
  readonly name: PackageName;
  /** The path of the manifest, if the member is given as an `.ipkg`. */
  readonly ipkg?: string;
  /** This is true for an entry of the user's global `pack.toml`, which `-p` can name but `--workspace` leaves out. */
  readonly isGlobal?: boolean;
  readonly read: () => Package;
}

/** A group is the packages of one `elba.toml`, the `.ipkg` files of a directory, or pack's `local` entries. */
interface PackageGroup {
  readonly isWorkspace: boolean;
  readonly members: readonly Member[];
}

/** Searches upwards for manifests, and records in `inputs` every path that it checks. */
class ProjectFinder {
  readonly inputs: string[] = [];
  readonly options: ReadOptions;

  constructor(private readonly request: ProjectRequest) {
    this.options = { role: "root", report: request.report, limits: request.limits };
  }

  nearestPackage(): Package {
    const path = chooseManifest(this.nearestManifests());
    if (path.endsWith(".ipkg")) return readIpkg(path, this.options);
    const manifest = readElbaManifest(path, this.options);
    if (manifest.package !== undefined) return manifest.package;
    throw new ElbaError("this is a workspace without a package of its own", {
      place: { file: path },
      notes: manifest.workspace.map(({ name }) => `it has the member \`${name}\``),
      hints: ["pick a member with `-p NAME`, or run the command in its directory"],
    });
  }

  member(text: string): Package {
    const wanted = parseName(text);
    const known: PackageName[] = [];
    for (const { members } of this.groups()) {
      const exact = members.filter(({ name }) => sameName(name, wanted));
      const matches =
        exact.length > 0 ? exact : members.filter(({ name }) => sameName(shortName(name) as PackageName, wanted));
      if (matches.length > 1) {
        throw new ElbaError(`several packages here are called \`${text}\``, {
          notes: matches.map(({ name }) => `\`${name}\``),
          hints: ["give the full name, or the manifest with `--manifest-path`"],
        });
      }
      if (matches[0] !== undefined) return matches[0].read();
      for (const { name } of members) known.push(name);
    }
    throw new UnknownMember(`the workspace has no package \`${text}\``, {
      notes: [...new Set(known)].map((name) => `it has \`${name}\``),
      hints: didYouMean(text, known),
    });
  }

  /** Yields the packages of the nearest manifests, then those of each workspace above them, and then pack's. */
  *groups(): Generator<PackageGroup> {
    const { cwd, manifestPath = "." } = this.request;
    const start = resolve(cwd, manifestPath);
    const nearest = this.findManifests();
    if (nearest !== undefined) yield* this.manifestGroups(nearest);
    const pack = this.packGroup(isDirectory(start) ? start : dirname(start));
    // The top of a checkout may hold nothing but a `pack.toml`.
    if (nearest === undefined && pack.members.length === 0) throw this.noManifest();
    yield pack;
  }

  private packGroup(directory: string): PackageGroup {
    const { limits, globalPack } = this.request;
    const pack = readPackSettings(directory, { limits, globalPack });
    this.inputs.push(...pack.inputs);
    const entries = pack.custom();
    const members: Member[] = [];
    for (const { name, source, ipkg: file, place } of entries.local()) {
      if (source.kind !== "dir") continue;
      const ipkg = join(source.path, file);
      const read = () =>
        atPlace(place, () => {
          if (!isFile(ipkg)) refuseEmptySubmodule(ipkg);
          return readIpkg(ipkg, this.options);
        });
      members.push({ name, ipkg, read, isGlobal: entries.globalPlace(name) !== undefined });
    }
    return { isWorkspace: false, members };
  }

  private *manifestGroups(nearest: Manifests): Generator<PackageGroup> {
    const [first] = nearest;
    if (first.endsWith(".ipkg")) {
      const members = nearest.map((path) => ({
        name: declaredName(path, this.options.limits),
        ipkg: path,
        read: () => readIpkg(path, this.options),
      }));
      this.inputs.push(...nearest);
      yield { isWorkspace: false, members };
    } else {
      yield this.groupOf(readElbaManifest(first, this.options));
    }
    for (const directory of ancestors(dirname(first)).slice(1)) {
      const path = join(directory, manifestName);
      this.inputs.push(path);
      const group = isFile(path) ? this.groupOf(readElbaManifest(path, this.options)) : undefined;
      if (group?.isWorkspace) yield group;
    }
  }

  /** Returns the `elba.toml` of a directory, or its `.ipkg` files if it has none. */
  manifestsIn(directory: string): string[] {
    const path = join(directory, manifestName);
    this.inputs.push(path);
    if (isFile(path)) return [path];
    this.inputs.push(directory);
    return listIpkgFiles(directory);
  }

  private groupOf({ path, package: own, workspace }: ElbaManifest): PackageGroup {
    const members = workspace.map(({ name }) => ({
      name,
      read: () => findPackage(dirname(path), { ...this.options, name, inputs: this.inputs }),
    }));
    const others = members.filter(({ name }) => own === undefined || !sameName(name, own.name));
    const isWorkspace = others.length > 0;
    if (own === undefined) return { isWorkspace, members: others };
    return { isWorkspace, members: [{ name: own.name, read: () => own }, ...others] };
  }

  private nearestManifests(): Manifests {
    const found = this.findManifests();
    if (found === undefined) throw this.noManifest();
    return found;
  }

  private findManifests(): Manifests | undefined {
    const { cwd, manifestPath } = this.request;
    const given = manifestPath === undefined ? undefined : resolve(cwd, manifestPath);
    if (given !== undefined && !isDirectory(given)) {
      this.inputs.push(given);
      if (isFile(given) && /\.(toml|ipkg)$/.test(given)) return [given];
      throw new ElbaError(`\`${given}\` ${isFile(given) ? "is not a manifest" : "does not exist"}`, {
        hints: [`give the path of an \`${manifestName}\`, of an \`.ipkg\` file or of their directory`],
      });
    }
    for (const directory of given === undefined ? ancestors(resolve(cwd)) : [given]) {
      const [first, ...rest] = this.manifestsIn(directory);
      if (first !== undefined) return [first, ...rest];
    }
    return undefined;
  }

  private noManifest(): ElbaError {
    const { cwd, manifestPath } = this.request;
    const where =
      manifestPath === undefined ? `\`${cwd}\` or any directory above it` : `\`${resolve(cwd, manifestPath)}\``;
    const message = `there is no \`${manifestName}\` and no \`.ipkg\` file in ${where}`;
    const start = resolve(cwd, manifestPath ?? ".");
    const members = this.packGroup(start).members.filter(({ isGlobal }) => isGlobal !== true);
    if (members.length > 0) {
      return new ElbaError(message, {
        notes: members.map(({ name }) => `\`pack.toml\` lists the package \`${name}\``),
        hints: [
          "pick one with `-p NAME`, or run the command in its directory",
          "`elba build --workspace` builds them all",
        ],
      });
    }
    const below = packageDirectoriesIn(start).slice(0, mostNamedDirectories);
    return new ElbaError(message, {
      notes: below.map((directory) => `there is a package in \`${directory}\``),
      hints: [
        ...(below.length > 0 ? ["run the command in a package's directory, or give that with `--manifest-path`"] : []),
        "`elba init GROUP/NAME` makes this directory a package, and `elba new GROUP/NAME` makes a new one",
      ],
    });
  }
}

const mostNamedDirectories = 10;

/** Returns the directories directly inside `parent` that have a manifest or a `pack.toml`, and can be read. */
export function packageDirectoriesIn(parent: string): string[] {
  const ifReadable = (list: () => string[]): string[] => unlessForbidden(list) ?? [];
  const filesOf = (directory: string): string[] => [
    ...[manifestName, "pack.toml"].map((name) => join(directory, name)).filter(isFile),
    ...listIpkgFiles(directory),
  ];
  return ifReadable(() => sourceSubdirectories(parent)).filter((path) => ifReadable(() => filesOf(path)).length > 0);
}

type Manifests = readonly [string, ...string[]];

/** Chooses among several `.ipkg` files: the only one that is not a test suite, or else the directory's namesake. */
function chooseManifest(paths: Manifests): string {
  const directory = dirname(paths[0]);
  const stemOf = (path: string) => basename(path, ".ipkg").toLowerCase();
  const directoryName = basename(directory).toLowerCase();
  const rules = [
    // The first rule decides when there is only one manifest.
    () => true,
    (stem: string) => !isNamedAsTest(stem),
    (stem: string) => stem === directoryName,
    (stem: string) => stem === directoryName.replace(/^idris2?-/, ""),
  ];
  for (const rule of rules) {
    const [match, ...others] = paths.filter((path) => rule(stemOf(path)));
    if (match !== undefined && others.length === 0) return match;
  }
  throw new ElbaError(`there are several \`.ipkg\` files in \`${directory}\``, {
    notes: paths.map((path) => basename(path)),
    hints: [`pick one, as in \`--ipkg ${paths[0]}\``],
  });
}
