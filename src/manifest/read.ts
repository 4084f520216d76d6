/** Reads a manifest of any format, and finds the one that a dependency means inside its source. */
import { basename, join } from "node:path";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import { defaultLimits, type Limits } from "../core/limits";
import { ipkgName, isBareName, type PackageName, sameName, shortName } from "../core/names";
import { isDirectory, isFile, listDirectory, portableRelative } from "../system/fs/files";
import { withEncodingWarnings } from "../system/text/guesses";
import { readText } from "../system/text/text";
import { type ElbaManifest, manifestName, readElbaManifest } from "./elba/elba";
import { refuseEmptySubmodule } from "./empty-submodule";
import { readIpkg } from "./ipkg/ipkg";
import { peekIpkgName } from "./ipkg/syntax";
import type { Package, WorkspaceMember } from "./package";
import { parseSubpath, type ReadOptions } from "./rules";

export type { ReadOptions };

/** Reads an `elba.toml` or an `.ipkg`. By default it is read as the root of a project, and warnings are dropped. */
export function readManifest(path: string, given: Partial<ReadOptions> = {}): Package {
  const options = { ...given, role: given.role ?? "root", report: given.report ?? (() => undefined) };
  return withEncodingWarnings(options.report, () => readEitherFormat(path, options));
}

function readEitherFormat(path: string, options: ReadOptions): Package {
  if (path.endsWith(".ipkg")) return readIpkg(path, options);
  const manifest = readElbaManifest(path, options);
  if (manifest.package !== undefined) return manifest.package;
  throw new ElbaError("this manifest holds only a workspace, and no package", {
    place: { file: path },
    notes: manifest.workspace.map((member) => `\`${member.name}\` is in ${member.path}`),
    hints: ["use the manifest of one of its members"],
  });
}

/**
 * Lists the `.ipkg` files in a directory, in a fixed order. It skips hidden ones, which editors and archivers leave.
 */
export function listIpkgFiles(directory: string): string[] {
  return listDirectory(directory)
    .filter((entry) => entry.name.endsWith(".ipkg") && !entry.name.startsWith("."))
    .map((entry) => join(directory, entry.name))
    .filter(isFile);
}

/** Returns the name that an `.ipkg` declares, or the name of the file if it is too broken to read. */
export function declaredName(ipkg: string, limits: Limits = defaultLimits): PackageName {
  let name: string | undefined;
  try {
    name = peekIpkgName(readText(ipkg, limits.manifestBytes));
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
  }
  return (name ?? basename(ipkg, ".ipkg")) as PackageName;
}

/**
 * Checks whether a package called `declared` satisfies a dependency on `wanted`. An `.ipkg` has no group, so the bare
 * names `json` and `demo-json` both match `demo/json`, in either direction.
 */
export function answersTo(declared: PackageName, wanted: PackageName): boolean {
  if (isBareName(declared) === isBareName(wanted)) return sameName(declared, wanted);
  const [bare, full] = isBareName(declared) ? [declared, wanted] : [wanted, declared];
  return [shortName(full), ipkgName(full)].some((spelling) => sameName(bare, spelling as PackageName));
}

export interface FindOptions {
  /** Without a name, the package at the top of the directory is meant. */
  readonly name?: PackageName;
  /** The path of an `.ipkg` below the directory. That file is taken, whatever name it declares. */
  readonly ipkg?: string;
  readonly report: Report;
  readonly limits?: Limits;
  /** The default role is `dependency`. */
  readonly role?: ReadOptions["role"];
  readonly fetched?: ReadOptions["fetched"];
  /** Says how to pick one of several packages, if the source is not written in a manifest. */
  readonly pickHint?: (name: PackageName) => string;
  /** The search appends each file and directory that it depended on to this array. */
  readonly inputs?: string[];
}

/** The search for an `.ipkg` by name goes this many directories deep. */
const searchDepth = 3;
const outputDirectories = ["build", "target", "depends", "node_modules"];

interface Candidate {
  readonly name: PackageName;
  readonly path: string;
  readonly read: () => Package;
}

/**
 * Finds a package by name in a source directory. It tries, in order, the package of the `elba.toml`, the members of its
 * workspace, the `.ipkg` files at the top, and the `.ipkg` files further down. The name of the result may differ from
 * the wanted one as far as `answersTo` allows.
 */
export function findPackage(directory: string, options: FindOptions): Package {
  return withEncodingWarnings(options.report, () => searchSource(directory, options));
}

function searchSource(directory: string, options: FindOptions): Package {
  if (!isDirectory(directory)) {
    options.inputs?.push(directory);
    if (options.fetched !== true) refuseEmptySubmodule(directory);
    throw new ElbaError(`there is no directory \`${directory}\``, { hints: ["correct the path of the dependency"] });
  }
  const search = new PackageSearch(directory, options);
  if (options.ipkg !== undefined) return search.readNamedIpkg(options.ipkg);

  const { name } = options;
  const seen: Candidate[] = [];
  for (const candidates of search.candidates()) {
    const matches = matching(candidates, name);
    // If several files declare the same name, the one whose file is also called that wins.
    const namesakes = matches.filter((match) => basename(match.path) === `${name ?? ""}.ipkg`);
    const [match, ...others] = namesakes.length === 1 ? namesakes : matches;
    if (match !== undefined && others.length > 0) {
      const hint = options.pickHint?.(match.name) ?? 'pick one by its name, or with `ipkg = "PATH"` beside the source';
      throw search.failure(`several packages could be meant in \`${directory}\``, matches, hint);
    }
    if (match !== undefined) return match.read();
    seen.push(...candidates);
  }
  if (options.fetched !== true) search.refuseEmptySubmodules();
  if (name === undefined || seen.length === 0) {
    throw new ElbaError(`there is no \`${manifestName}\` and no \`.ipkg\` file in \`${directory}\``, {
      hints: ["check that the source is the directory, repository or archive of an Idris package"],
    });
  }
  throw search.failure(
    `there is no package \`${name}\` in \`${directory}\``,
    seen,
    "ask for it by the name that it declares",
  );
}

/** Returns the candidates that have exactly this name or, if there are none, those that `answersTo` accepts. */
function matching(candidates: readonly Candidate[], name: PackageName | undefined): readonly Candidate[] {
  if (name === undefined) return candidates;
  const exact = candidates.filter((candidate) => sameName(candidate.name, name));
  return exact.length > 0 ? exact : candidates.filter((candidate) => answersTo(candidate.name, name));
}

class PackageSearch {
  private readonly readOptions: ReadOptions;

  constructor(
    private readonly tree: string,
    private readonly options: FindOptions,
  ) {
    const { role = "dependency", report, limits, fetched } = options;
    this.readOptions = { role, report, limits, tree, fetched };
  }

  /** Yields groups of equally good candidates, best first. A group is read only if the earlier ones had no match. */
  *candidates(): Generator<Candidate[]> {
    const manifest = this.readElba(this.tree);
    if (manifest?.package !== undefined) yield [asCandidate(manifest.package)];
    if (manifest !== undefined) yield* this.members(manifest, new Set([this.tree]));
    let directories = [this.tree];
    for (let depth = 0; depth <= searchDepth; depth++) {
      yield directories.flatMap((directory) => this.ipkgCandidates(directory));
      directories = directories.flatMap(sourceSubdirectories);
    }
  }

  readNamedIpkg(ipkg: string): Package {
    const path = parseSubpath(ipkg, this.tree);
    this.options.inputs?.push(path);
    if (isFile(path)) return readIpkg(path, this.readOptions);
    if (this.options.fetched !== true) refuseEmptySubmodule(path);
    const others = [this.tree, ...sourceSubdirectories(this.tree)].flatMap((directory) =>
      this.ipkgCandidates(directory),
    );
    throw this.failure(`there is no \`${ipkg}\` in \`${this.tree}\``, others, "correct the `ipkg` of the dependency");
  }

  /** Throws if the package may be missing only because the source, or a member of its workspace, is not checked out. */
  refuseEmptySubmodules(): void {
    const members = this.readElba(this.tree)?.workspace ?? [];
    const { name } = this.options;
    const wanted = members.filter((member) => name !== undefined && answersTo(member.name, name));
    for (const directory of [this.tree, ...wanted.map(({ path }) => path)]) refuseEmptySubmodule(directory);
  }

  failure(message: string, candidates: readonly Candidate[], hint: string): ElbaError {
    const notes = candidates.map(({ name, path }) => `${portableRelative(this.tree, path) || "."} has \`${name}\``);
    return new ElbaError(message, { notes, hints: [hint] });
  }

  /** Yields the members of a workspace, and then the members of the workspaces inside it. */
  private *members(manifest: ElbaManifest, visited: Set<string>): Generator<Candidate[]> {
    yield manifest.workspace.map((member) => ({
      name: member.name,
      path: member.path,
      read: () => this.readMember(member),
    }));
    for (const { path } of manifest.workspace) {
      if (visited.has(path)) continue;
      visited.add(path);
      const inner = this.readElba(path);
      if (inner !== undefined) yield* this.members(inner, visited);
    }
  }

  private readMember({ name, path, place }: WorkspaceMember): Package {
    const own = this.readElba(path)?.package;
    const candidates = own === undefined ? this.ipkgCandidates(path) : [asCandidate(own)];
    const match = candidates.find((candidate) => answersTo(candidate.name, name));
    if (match !== undefined) return match.read();
    throw new ElbaError(`the workspace member \`${name}\` is not in the directory that it names`, {
      place,
      notes: candidates.map((candidate) => `${portableRelative(this.tree, candidate.path)} has \`${candidate.name}\``),
      hints: ["correct its name or its path under `[workspace]`"],
    });
  }

  private readElba(directory: string): ElbaManifest | undefined {
    const path = join(directory, manifestName);
    this.options.inputs?.push(path);
    const manifest = isFile(path) ? readElbaManifest(path, this.readOptions) : undefined;
    for (const input of manifest?.package?.inputs ?? []) this.options.inputs?.push(input);
    return manifest;
  }

  private ipkgCandidates(directory: string): Candidate[] {
    this.options.inputs?.push(directory);
    return listIpkgFiles(directory).map((path) => {
      this.options.inputs?.push(path);
      return { name: declaredName(path, this.options.limits), path, read: () => readIpkg(path, this.readOptions) };
    });
  }
}

function asCandidate(pkg: Package): Candidate {
  return { name: pkg.name, path: pkg.manifestPath, read: () => pkg };
}

/** Lists the subdirectories that may hold packages, leaving out hidden ones and output. */
export function sourceSubdirectories(directory: string): string[] {
  return listDirectory(directory)
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith(".") && !outputDirectories.includes(entry.name))
    .map((entry) => join(directory, entry.name));
}
