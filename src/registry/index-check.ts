/** Finds the problems in an index directory that would affect its users. It makes no network request. */
import { join } from "node:path";
import { allows } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError } from "../core/errors";
import type { Limits } from "../core/limits";
import { isBareName, nameKey, type PackageName, parseName, textKey } from "../core/names";
import { isLocalSource } from "../core/resolution";
import { compareVersions } from "../core/version";
import { fileUrlPath } from "../core/written-path";
import type { IndexEntry } from "../indices/entries";
import { DirectoryFiles, isEntryPath, listingName } from "../indices/index-files";
import { entryPath, JsonIndex } from "../indices/json-index";
import type { Package } from "../manifest/package";
import { answersTo, findPackage } from "../manifest/read";
import { unpackArchive } from "../system/archive/archive";
import { isFile } from "../system/fs/files";
import { sha256OfFile } from "../system/hash";
import { readTextIfExists } from "../system/text/text";

export interface CheckOptions {
  readonly limits: Limits;
  readonly signal: AbortSignal;
  readonly withTemporary: <T>(work: (directory: string) => Promise<T>) => Promise<T>;
}

export interface IndexReport {
  readonly packages: number;
  readonly versions: number;
  readonly problems: readonly ElbaError[];
}

export async function checkIndexDirectory(root: string, options: CheckOptions): Promise<IndexReport> {
  const files = new DirectoryFiles(root);
  const index = await JsonIndex.open({ kind: "dir", path: root, writtenAbsolute: true }, files, options.limits);
  const listing = readTextIfExists(join(root, listingName));
  const listed = listing === undefined ? undefined : new Set(listing.split("\n").map((line) => line.trim()));
  const problems: ElbaError[] = [];
  const noting = async (check: () => Promise<void>): Promise<void> => {
    options.signal.throwIfAborted();
    try {
      await check();
    } catch (error) {
      options.signal.throwIfAborted();
      if (!(error instanceof ElbaError)) throw error;
      if (!problems.some(({ message, place }) => message === error.message && place?.file === error.place?.file)) {
        problems.push(error);
      }
    }
  };

  const paths = await files.paths();
  let versions = 0;
  for (const path of paths) {
    await noting(async () => {
      const name = checkPath(root, path, listed);
      for (const entry of await index.entries(name)) {
        versions += 1;
        await noting(() => checkDependencies(entry, index));
        await noting(() => checkFiles(entry, index, options));
      }
    });
  }
  const present = new Set(paths.map((path) => textKey(path)));
  for (const path of listed ?? []) {
    if (!isEntryPath(path) || present.has(textKey(path))) continue;
    const details = { place: { file: join(root, listingName) }, hints: ["remove that line"] };
    problems.push(new ElbaError(`\`${listingName}\` lists \`${path}\`, which has no entries`, details));
  }
  return { packages: paths.length, versions, problems };
}

function checkPath(root: string, path: string, listed: ReadonlySet<string> | undefined): PackageName {
  const name = parseName(path);
  const place = { file: join(root, path) };
  if (entryPath(name) !== path) {
    const hints = [`rename it to \`${entryPath(name)}\``];
    throw new ElbaError(`a sparse index cannot find \`${name}\` under this file name`, { place, hints });
  }
  if (listed?.has(path) === false) {
    const hints = [`add the line \`${path}\`, so that searches of a sparse index find it`];
    throw new ElbaError(`\`${listingName}\` lacks \`${name}\``, { place: { file: join(root, listingName) }, hints });
  }
  return name;
}

async function checkDependencies(entry: IndexEntry, index: JsonIndex): Promise<void> {
  if (entry.yanked) return;
  for (const { name, constraint, index: other, indexed } of entry.dependencies) {
    if (indexed === false || (other !== undefined && index.dependencies.has(other))) continue;
    const entries = await index.entries(name);
    if (entries.length === 0 && isBareName(name) && indexed === undefined) continue;
    if (entries.some(({ version }) => allows(constraint, version))) continue;
    throw problem(entry, `needs \`${name}\` \`${formatConstraint(constraint)}\`, which this index lacks`, [
      other === undefined ? "add such a version" : `name \`${other}\` under \`[index.dependencies]\` in \`index.toml\``,
    ]);
  }
}

async function checkFiles(entry: IndexEntry, index: JsonIndex, options: CheckOptions): Promise<void> {
  const source = index.locate(entry);
  if (!isLocalSource(source)) return;
  const read = (directory: string): Package =>
    findPackage(directory, { name: entry.name, limits: options.limits, report: () => undefined });
  if (source.kind === "dir") {
    checkManifest(entry, read(source.path));
    return;
  }

  // Only an archive can be checked without fetching it.
  if (source.kind !== "tar") return;
  const archive = fileUrlPath(source.url);
  if (!isFile(archive)) throw problem(entry, `has no archive at \`${archive}\``, ["restore the file"]);
  if (entry.checksum !== undefined && sha256OfFile(archive) !== entry.checksum) {
    throw problem(entry, `has another checksum than \`${archive}\``, ["restore the archive that was published"]);
  }
  await options.withTemporary(async (directory) => {
    await unpackArchive(archive, directory, { ...options, name: archive });
    checkManifest(entry, read(directory));
  });
}

function checkManifest(entry: IndexEntry, pkg: Package): void {
  if (pkg.format === "elba" && compareVersions(pkg.version, entry.version) !== 0) {
    throw problem(entry, `leads to the files of ${pkg.version.text}`, ["correct the entry"]);
  }
  const keys = new Set(entry.dependencies.map(({ name }) => nameKey(name)));
  const isListed = (needed: PackageName): boolean =>
    keys.has(nameKey(needed)) || entry.dependencies.some(({ name }) => answersTo(name, needed));
  const unlisted = pkg.dependencies.find(({ name }) => !isBareName(name) && !isListed(name));
  if (unlisted !== undefined) {
    throw problem(entry, `does not list \`${unlisted.name}\`, which its manifest needs`, ["correct the entry"]);
  }
}

function problem({ name, version, place }: IndexEntry, text: string, hints: readonly string[]): ElbaError {
  return new ElbaError(`\`${name}\` ${version.text} ${text}`, { place, hints });
}
