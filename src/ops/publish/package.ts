/** Implements `package`, which packs a project into an archive and checks that the archive builds on its own. */
import { join, relative } from "node:path";
import { markOutputDirectory, outputPath } from "../../build/layout";
import { ElbaError, Interrupted } from "../../core/errors";
import type { ElbaEvent } from "../../core/events";
import { verbs } from "../../core/events";
import { isBareName } from "../../core/names";
import { warnOfQuerySecrets } from "../../core/query-secrets";
import type { JsonIndex } from "../../indices/json-index";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { listPackageFiles } from "../../registry/file-list";
import { type ArchiveFile, archiveStem, packPackage } from "../../registry/package-archive";
import { publishedManifest, refuseUnversioned } from "../../registry/published-manifest";
import { unpackRelease } from "../../registry/release";
import { IndexNames } from "../../resolve/index-names";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import { withBinariesOnly, withoutCustomSources } from "../../session/fetch-as-root";
import { openProject } from "../../session/manifests";
import { reportOnce } from "../../session/report-once";
import type { ProjectOptions, Session } from "../../session/session";
import { warnOfSlips } from "../../session/slips/project-slips";
import { programNames } from "../../session/targets";
import { oncePerKey } from "../../system/concurrency";
import { copyAtomically, makeDirectory, remove } from "../../system/fs/files";
import { buildProject, type BuiltProject } from "../build/build-project";
import { unfinishedWarnings } from "../build/unfinished";
import { type DestinationChoice, likeliestIndex } from "./destinations";

export interface PackageOptions extends Omit<ProjectOptions, "locked">, DestinationChoice {
  /** Whether to build the unpacked archive. The default is true. */
  readonly verify?: boolean;
}

export interface PackageArchive {
  readonly name: string;
  readonly version: string;
  readonly path: string;
  readonly bytes: number;
  /** The SHA-256 hash of the archive. */
  readonly checksum: string;
}

/** An archive and an unpacked copy of it, in a temporary directory. */
export interface Packed {
  readonly archive: ArchiveFile;
  readonly copy: Package;
  /** Builds the copy, and warns of all its holes and missing definitions. */
  readonly verify: () => Promise<BuiltProject>;
  /** Returns the session in which the copy is built. */
  readonly inCopy: () => Promise<Session>;
  /** Writes the archive into the project's output directory. */
  readonly save: () => PackageArchive;
}

/** Returns the paths of the files that the archive would hold. */
export async function packageFiles(session: Session, options: ProjectOptions = {}): Promise<string[]> {
  const files = await listPackageFiles(openProject(session, options).package, session);
  return files.map(({ path }) => path);
}

/** Writes the archive that `publish` would upload. Unless `verify` is false, it first checks that the archive builds. */
export function makePackage(session: Session, options: PackageOptions = {}): Promise<PackageArchive> {
  const project = openProject(session, options);
  const once = oncePerKey<JsonIndex>();
  const index = () => once("index", () => likeliestIndex(session, project.package, options));
  return withSharedCacheLock(session, () =>
    withPacked(session, project, { index, offline: options.offline }, async ({ verify, save }) => {
      if (options.verify !== false) await verify();
      await warnOfSlips(session, project);
      return save();
    }),
  );
}

/**
 * Packs the project and calls `work` with the result. `index` opens the index that the archive is for, and is called
 * only if the package needs one.
 */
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
    index,
    report,
  });
  const hint = "everybody who can fetch the package can read its manifest, so remove any secret from it";
  warnOfQuerySecrets(manifest.content.toString(), "the archive's manifest", hint, report);
  const name = `${archiveStem(pkg)}.tar.gz`;

  const save = (archive: ArchiveFile): PackageArchive => {
    const path = outputPath(targetDir, "package", name);
    markOutputDirectory(targetDir);
    copyAtomically(archive.path, path);
    report({ type: "status", verb: "Packaged", subject: `${subject} as ${path} (${files.length} files)` });
    return { name: pkg.name, version: pkg.version.text, path, bytes: archive.bytes, checksum: archive.checksum };
  };
  return openCache(session).withTemporary(async (directory) => {
    const archive = await packPackage(pkg, { files, manifest: manifest.content }, join(directory, name), signal);
    const unpacking = { name, limits: settings.limits, signal };
    const copy = await unpackRelease(archive.path, makeDirectory(join(directory, archiveStem(pkg))), unpacking);
    const once = oncePerKey<Session>();
    const inCopy = () => once("session", () => sessionInCopy(session, copy, index));
    const verify = async (): Promise<BuiltProject> => {
      report({ type: "status", verb: "Verifying", subject });
      const built = await buildCopy(await inCopy(), copy, manifest.canBuildTests, offline);
      const modules = built.localModules.map((one) => ({
        ...one,
        file: join(pkg.root, relative(copy.root, one.file)),
      }));
      for (const warning of unfinishedWarnings(modules, Infinity)) reportOnce(session, warning);
      return built;
    };
    return work({ archive, copy, inCopy, verify, save: () => save(archive) });
  });
}

/** Returns the session of a new user of `index`, in which the copy is built. */
async function sessionInCopy(session: Session, copy: Package, index: () => Promise<JsonIndex>): Promise<Session> {
  const needsIndex = [...copy.dependencies, ...copy.devDependencies].some(
    ({ name, source }) => !isBareName(name) || source.kind === "index",
  );
  const indices = [...session.settings.indices];
  if (needsIndex) indices.unshift({ resolution: { kind: "index", source: (await index()).source } });
  const settings = { ...session.settings, targetDir: undefined, indices };
  const report = (event: ElbaEvent): void => {
    const isAboutCopy = event.type === "artifact" || (event.type === "status" && event.verb === verbs.locked);
    // The copy is built several times, and each build would repeat the warnings of the one before.
    if (event.type === "warning" || event.type === "diagnostic") reportOnce(session, event);
    else if (!isAboutCopy) session.report(event);
  };
  return { ...session, cwd: copy.root, settings, report };
}

/** Opens the copy as its users get it, with no source from any `pack.toml`. */
export function openCopy(inCopy: Session, { root, manifestPath }: Package): Project {
  remove(join(root, "pack.toml"));
  const project = openProject(inCopy, { manifestPath });
  return { ...project, pack: withoutCustomSources(project.pack) };
}

async function buildCopy(
  inCopy: Session,
  copy: Package,
  withTests: boolean,
  offline: boolean | undefined,
): Promise<BuiltProject> {
  const tests = withTests ? programNames(copy, "test") : [];
  const options = { manifestPath: copy.manifestPath, offline, bins: [], tests: tests.length > 0 ? tests : undefined };
  try {
    const project = openCopy(inCopy, copy);
    for (const view of viewsOfUsers(project.package)) {
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
      await buildProject(inCopy, { offline, bins: [], installs: true, project: { ...project, package: view } });
      remove(project.lockfilePath);
    }
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
    return await buildProject(inCopy, { ...options, installs: true, project });
  } catch (error) {
    if (error instanceof Interrupted || !(error instanceof ElbaError || error instanceof AggregateError)) throw error;
    const summary = new ElbaError(`the archive of \`${copy.name}\` does not build on its own`, {
      hints: ["if the project does, look in `elba package --list` for a missing file, and publish its dependencies"],
    });
    throw new AggregateError([error, summary], summary.message);
  }
}

/**
 * Returns the package as those who depend on it and those who install it see it, where that can differ from the whole.
 * In the whole, the workspace and what only tests or programs need can give a name a source that users never get.
 */
function viewsOfUsers(pkg: Package): Package[] {
  const givesSources = pkg.devDependencies.some(({ source }) => source.kind !== "default");
  const views: Package[] = [];
  if (pkg.library !== undefined && (givesSources || pkg.workspace.length > 0)) {
    views.push({ ...pkg, programs: [], devDependencies: [], workspace: [] });
  }
  if (givesSources && programNames(pkg, "bin").length > 0) views.push(withBinariesOnly(pkg));
  return views;
}
