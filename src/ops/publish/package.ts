/** `package`: the archive of a project, and the proof that it builds on its own. */
import { join } from "node:path";
import { markOutputDirectory, outputPath } from "../../build/layout";
import { Cache } from "../../cache/cache";
import { ElbaError, Interrupted } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import { verbs } from "../../core/events";
import type { JsonIndex } from "../../indices/json-index";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { listPackageFiles } from "../../registry/file-list";
import { type ArchiveFile, archiveStem, packPackage } from "../../registry/package-archive";
import { publishedManifest, refuseUnversioned } from "../../registry/published-manifest";
import { unpackRelease } from "../../registry/release";
import { IndexNames } from "../../resolve/index-names";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { oncePerKey } from "../../system/concurrency";
import { copyAtomically, makeDirectory, remove } from "../../system/fs/files";
import { buildProject } from "../build/build-project";
import { channelNames, type DestinationChoice, openCandidates, openChannel } from "./destinations";

export interface PackageOptions extends Omit<ProjectOptions, "locked">, DestinationChoice {
  /** Whether to build the unpacked archive. By default true. */
  readonly verify?: boolean;
}

export interface PackageArchive {
  readonly name: string;
  readonly version: string;
  readonly path: string;
  readonly bytes: number;
  /** Its SHA-256. */
  readonly checksum: string;
}

/** An archive and an unpacked copy of it, which both last for one piece of work. */
export interface Packed {
  readonly archive: ArchiveFile;
  readonly copy: Package;
  /** Builds the copy. */
  readonly verify: () => Promise<void>;
  /** Writes the archive into the project's output directory. */
  readonly save: () => PackageArchive;
}

/** The paths that the archive would hold. */
export async function packageFiles(session: Session, options: ProjectOptions = {}): Promise<string[]> {
  return (await listPackageFiles(openProject(session, options).package, session)).map(({ path }) => path);
}

export function makePackage(session: Session, options: PackageOptions = {}): Promise<PackageArchive> {
  const project = openProject(session, options);
  const once = oncePerKey<JsonIndex>();
  const index = () => once("", () => likeliestIndex(session, project.package, options));
  return withSharedCacheLock(session, () =>
    withPacked(session, project, { index, offline: options.offline }, async ({ verify, save }) => {
      if (options.verify !== false) await verify();
      return save();
    }),
  );
}

/** `index` gives the index that the archive is for. A package that needs no index never has it opened. */
export async function withPacked<T>(
  session: Session,
  { package: pkg, targetDir }: Project,
  { index, offline }: { readonly index: () => Promise<JsonIndex>; readonly offline?: boolean },
  work: (packed: Packed) => Promise<T>,
): Promise<T> {
  const { settings, report, signal } = session;
  const subject = `${pkg.name} ${pkg.version.text}`;
  refuseUnversioned(pkg);
  const files = await listPackageFiles(pkg, session);
  const manifest = await publishedManifest(pkg, {
    indexNames: new IndexNames(settings.indices, pkg.root),
    otherIndices: async () => [...(await index()).dependencies.values()],
    report,
  });
  const name = `${archiveStem(pkg)}.tar.gz`;

  const save = (archive: ArchiveFile): PackageArchive => {
    const path = outputPath(targetDir, "package", name);
    markOutputDirectory(targetDir);
    copyAtomically(archive.path, path);
    report({ type: "status", verb: "Packaged", subject: `${subject} as ${path} (${files.length} files)` });
    return { name: pkg.name, version: pkg.version.text, path, bytes: archive.bytes, checksum: archive.checksum };
  };
  return new Cache(settings.directories.cache).withTemporary(async (directory) => {
    const archive = await packPackage(pkg, { files, manifest: manifest.content }, join(directory, name), signal);
    const unpacking = { name, limits: settings.limits, signal };
    const copy = await unpackRelease(archive.path, makeDirectory(join(directory, archiveStem(pkg))), unpacking);
    const verify = async (): Promise<void> => {
      report({ type: "status", verb: "Verifying", subject });
      const needsIndex = [...copy.dependencies, ...copy.devDependencies].some(({ name }) => name.includes("/"));
      await buildCopy(session, copy, needsIndex ? await index() : undefined, manifest.canBuildTests, offline);
    };
    return work({ archive, copy, verify, save: () => save(archive) });
  });
}

/** Builds as a new user of `index` would: with no lockfile, and with none of the publisher's own sources. */
async function buildCopy(
  session: Session,
  copy: Package,
  index: JsonIndex | undefined,
  withTests: boolean,
  offline: boolean | undefined,
): Promise<void> {
  remove(join(copy.root, "pack.toml"));
  const first = index === undefined ? [] : [{ resolution: { kind: "index", source: index.source } } as const];
  const settings = { ...session.settings, targetDir: undefined, indices: [...first, ...session.settings.indices] };
  const report = (event: ElbaEvent): void => {
    const isAboutCopy = event.type === "artifact" || (event.type === "status" && event.verb === verbs.locked);
    if (!isAboutCopy) session.report(event);
  };
  const tests = withTests ? copy.programs.filter(({ kind }) => kind === "test").map(({ name }) => name) : [];
  const targets = { bins: [], tests: tests.length > 0 ? tests : undefined };
  try {
    const options = { manifestPath: copy.manifestPath, offline, ...targets };
    await buildProject({ ...session, cwd: copy.root, settings, report }, options);
  } catch (error) {
    if (error instanceof Interrupted || !(error instanceof ElbaError || error instanceof AggregateError)) throw error;
    const verdict = new ElbaError(`the archive of \`${copy.name}\` does not build on its own`, {
      hints: ["if the project does, look in `elba package --list` for a missing file, and publish its dependencies"],
    });
    throw new AggregateError([error, verdict], verdict.message);
  }
}

/** Where `publish` would send the package, or failing that the default index. */
async function likeliestIndex(session: Session, pkg: Package, choice: DestinationChoice): Promise<JsonIndex> {
  const [channel] = channelNames(session, choice, pkg.channels);
  const change = { action: "publish", name: pkg.name, version: pkg.version.text } as const;
  if (channel !== undefined) return openChannel(session, channel, change).index();
  const indices = (await openCandidates(session, choice)).map(({ index }) => index);
  const index = indices.find(({ registry }) => registry !== undefined) ?? indices[0];
  if (index === undefined) throw new ElbaError("the settings list no index", { hints: ["name one with `--index`"] });
  return index;
}
