/** Reads a manifest of any format, and finds the one that a dependency means inside its source. */
import { basename, join } from "node:path";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import { defaultLimits, type Limits } from "../core/limits";
import { ipkgName, isBareName, type PackageName, sameName, shortName } from "../core/names";
import { isDirectory, isFile, listDirectory, portableRelative } from "../system/fs/files";
import { reportingGuesses } from "../system/text/guesses";
import { readText } from "../system/text/text";
import { type ElbaManifest, manifestName, readElbaManifest } from "./elba/elba";
import { readIpkg } from "./ipkg/ipkg";
import { peekIpkgName } from "./ipkg/syntax";
import type { Package } from "./package";
import { parseSubpath, type ReadOptions } from "./rules";

export type { ReadOptions };

export function readManifest(path: string, options: ReadOptions): Package {
  return reportingGuesses(options.report, () => readEitherFormat(path, options));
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

/** The `.ipkg` files in a directory, in a fixed order. Hidden ones are the leftovers of editors and archivers. */
export function listIpkgFiles(directory: string): string[] {
  return listDirectory(directory)
    .filter((entry) => entry.name.endsWith(".ipkg") && !entry.name.startsWith("."))
    .map((entry) => join(directory, entry.name))
    .filter(isFile);
}

/** The name that an `.ipkg` declares. A file that is too broken to tell goes by its own name. */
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
 * Whether a package that declares one name can answer to the other. An `.ipkg` has no group, so `demo/json` and the
 * bare names `json` and `demo-json` stand for each other.
 */
export function answersTo(declared: PackageName, wanted: PackageName): boolean {
  if (isBareName(declared) === isBareName(wanted)) return sameName(declared, wanted);
  const [bare, full] = isBareName(declared) ? [declared, wanted] : [wanted, declared];
  return [shortName(full), ipkgName(full)].some((spelling) => sameName(bare, spelling as PackageName));
}

export interface FindOptions {
  /** Without a name, the package at the top of the directory is meant. */
  readonly name?: PackageName;
  /** The path of an `.ipkg` below the directory. It settles the matter, whatever name the file declares. */
  readonly ipkg?: string;
  readonly report: Report;
  readonly limits?: Limits;
  /** By default `dependency`. */
  readonly role?: ReadOptions["role"];
  /** Receives each file and directory that the search depended on. */
  readonly inputs?: string[];
}

/** How many directories deep an `.ipkg` is found by its name alone. */
const searchDepth = 3;
const outputDirectories = ["build", "target", "depends", "node_modules"];

interface Candidate {
  readonly name: PackageName;
  readonly path: string;
  readonly read: () => Package;
}

/**
 * The package of a given name in a source: that of its `elba.toml`, a member of its workspace, an `.ipkg` at its top,
 * or an `.ipkg` further down, in this order. The result may have a name that only `answersTo` the wanted one.
 */
export function findPackage(directory: string, options: FindOptions): Package {
  return reportingGuesses(options.report, () => searchSource(directory, options));
}

function searchSource(directory: string, options: FindOptions): Package {
  if (!isDirectory(directory)) {
    options.inputs?.push(directory);
    throw new ElbaError(`there is no directory \`${directory}\``, { hints: ["correct the path of the dependency"] });
  }
  const search = new Search(directory, options);
  if (options.ipkg !== undefined) return search.readNamedIpkg(options.ipkg);

  const { name } = options;
  const seen: Candidate[] = [];
  for (const candidates of search.candidates()) {
    const exact = candidates.filter((candidate) => name === undefined || sameName(candidate.name, name));
    const loose = candidates.filter((candidate) => name !== undefined && answersTo(candidate.name, name));
    const matches = exact.length > 0 ? exact : loose;
    // Of several files that declare one name, the one that is also named so is the package proper.
    const named = matches.filter((match) => basename(match.path) === `${name ?? ""}.ipkg`);
    const [match, rival] = named.length === 1 ? named : matches;
    if (rival !== undefined) {
      throw search.failure(`several packages could be meant in \`${directory}\``, matches, pickHint);
    }
    if (match !== undefined) return match.read();
    seen.push(...candidates);
  }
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

const pickHint = 'pick one by its name, or with `ipkg = "PATH"` beside the source';

class Search {
  private readonly readOptions: ReadOptions;

  constructor(
    private readonly tree: string,
    private readonly options: FindOptions,
  ) {
    this.readOptions = { role: options.role ?? "dependency", report: options.report, limits: options.limits, tree };
  }

  /** Groups of equally good candidates, the best first. A group is read only if those before it had no match. */
  *candidates(): Generator<Candidate[]> {
    const manifest = this.readElba(this.tree);
    if (manifest?.package !== undefined) yield [asCandidate(manifest.package)];
    if (manifest !== undefined) yield* this.members(manifest, new Set([this.tree]));
    let directories = [this.tree];
    for (let depth = 0; depth <= searchDepth; depth++) {
      yield directories.flatMap((directory) => this.ipkgCandidates(directory));
      directories = directories.flatMap(subdirectories);
    }
  }

  readNamedIpkg(ipkg: string): Package {
    const path = parseSubpath(ipkg, this.tree);
    this.options.inputs?.push(path);
    if (isFile(path)) return readIpkg(path, this.readOptions);
    const others = [this.tree, ...subdirectories(this.tree)].flatMap((directory) => this.ipkgCandidates(directory));
    throw this.failure(`there is no \`${ipkg}\` in \`${this.tree}\``, others, "correct the `ipkg` of the dependency");
  }

  failure(message: string, candidates: readonly Candidate[], hint: string): ElbaError {
    const notes = candidates.map(({ name, path }) => `${portableRelative(this.tree, path) || "."} has \`${name}\``);
    return new ElbaError(message, { notes, hints: [hint] });
  }

  /** The members of a workspace, then those of the workspaces inside it. */
  private *members(manifest: ElbaManifest, visited: Set<string>): Generator<Candidate[]> {
    yield manifest.workspace.map(({ name, path, place }) => ({
      name,
      path,
      read: () => {
        const own = this.readElba(path)?.package;
        const candidates = own === undefined ? this.ipkgCandidates(path) : [asCandidate(own)];
        const match = candidates.find((candidate) => answersTo(candidate.name, name));
        if (match !== undefined) return match.read();
        throw new ElbaError(`the workspace member \`${name}\` is not in the directory that it names`, {
          place,
          notes: candidates.map(
            (candidate) => `${portableRelative(this.tree, candidate.path)} has \`${candidate.name}\``,
          ),
          hints: ["correct its name or its path under `[workspace]`"],
        });
      },
    }));
    for (const { path } of manifest.workspace) {
      if (visited.has(path)) continue;
      visited.add(path);
      const inner = this.readElba(path);
      if (inner !== undefined) yield* this.members(inner, visited);
    }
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

function subdirectories(directory: string): string[] {
  return listDirectory(directory)
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith(".") && !outputDirectories.includes(entry.name))
    .map((entry) => join(directory, entry.name));
}
