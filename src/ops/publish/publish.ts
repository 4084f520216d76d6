/**
 * Implements `publish` and `yank`. Every destination is checked, and every archive built, before anything is sent.
 * Publishing an archive that a destination already has is not an error, so an interrupted run can be repeated.
 * The documentation is sent after its release, and again by such a repeat.
 */
import { renameSync } from "node:fs";
import { join } from "node:path";
import { unlessInvalid, UsageError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { isBareName, sameName } from "../../core/names";
import { formatIndexResolution } from "../../core/resolution";
import type { Spec } from "../../core/spec";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import type { Destination } from "../../registry/destination";
import type { ArchiveFile } from "../../registry/package-archive";
import { refuseUnversioned } from "../../registry/published-manifest";
import { AlreadyPublished, entryFor } from "../../registry/release";
import { uncommittedFiles } from "../../registry/uncommitted";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import { isInProject, openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { warnOfSlips } from "../../session/slips/project-slips";
import { type DestinationChoice, openDestinations } from "./destinations";
import { makeDocumentation, sendDocumentation } from "./documentation";
import { type PackageArchive, type PackageOptions, type Packed, withPacked } from "./package";
import { checkVersion } from "./version-check";

export interface PublishOptions extends Omit<PackageOptions, "verify"> {
  /** Checks and builds the package, but needs no login, runs no channel command and sends nothing. */
  readonly dryRun?: boolean;
  /** Whether to make the documentation and send it to a registry. The default is true. */
  readonly docs?: boolean;
}

export interface YankOptions extends DestinationChoice {
  /** The package to yank. The spec must include a version. */
  readonly spec: Spec;
  /** Undoes a yank. */
  readonly unyank?: boolean;
}

/** Publishes the project, and returns the archive for each destination. */
export function publish(session: Session, options: PublishOptions = {}): Promise<PackageArchive[]> {
  const project = openProject(session, options);
  const { name, version, channels } = project.package;
  refuseUnversioned(project.package);
  return withSharedCacheLock(session, async () => {
    const change = { action: "publish", name, version: version.text } as const;
    const destinations = await openDestinations(session, options, change, channels);
    await warnOfUncommitted(session, project.package);
    const dryRun = options.dryRun === true;
    if (!dryRun) {
      for (const destination of destinations) await destination.prepare();
    }

    return openCache(session).withTemporary(async (directory) => {
      const uploads: PreparedUpload[] = [];
      for (const [position, destination] of destinations.entries()) {
        const path = join(directory, `${position}.tar.gz`);
        uploads.push(await prepareUpload(session, project, destination, path, options));
      }
      await warnOfSlips(session, project);
      for (const upload of uploads) {
        if (dryRun) {
          const subject = `before publishing to ${upload.destination.label}`;
          session.report({ type: "status", verb: "Stopped", subject });
        } else {
          await send(session, upload);
          const { destination, copy, documentation } = upload;
          if (documentation !== undefined) await sendDocumentation(session, destination, copy, documentation);
        }
      }
      return uploads.map(({ saved }) => saved);
    });
  });
}

const mostFilesShown = 5;

async function warnOfUncommitted(session: Session, pkg: Package): Promise<void> {
  const paths = await uncommittedFiles(pkg, session);
  if (paths.length === 0) return;
  const shown = paths.slice(0, mostFilesShown).map((path) => `\`${path}\``);
  const rest = paths.length > shown.length ? ` and ${paths.length - shown.length} more` : "";
  session.report({
    type: "warning",
    message: `\`${pkg.name}\` has uncommitted changes to ${shown.join(", ")}${rest}`,
    hints: ["the archive is made from the working copy, so commit them if the release should match a commit"],
  });
}

interface PreparedUpload extends Pick<Packed, "archive" | "copy"> {
  readonly destination: Destination;
  readonly saved: PackageArchive;
  readonly documentation: ArchiveFile | undefined;
}

/**
 * Packs and verifies an archive, and moves it to `path`. Each destination has its own, since its manifest may differ.
 */
function prepareUpload(
  session: Session,
  project: Project,
  destination: Destination,
  path: string,
  options: PublishOptions,
): Promise<PreparedUpload> {
  const index = () => destination.index();
  return withPacked(session, project, { index, offline: options.offline }, async (packed) => {
    const { archive, copy } = packed;
    try {
      // The entry is not needed yet, but making it throws if the index would refuse the release.
      await entryFor(copy, archive.checksum, await index());
      await checkVersion(session, project, await packed.verify(), await index(), options.offline);
      await warnOfNamesakes(session, copy, destination);
    } catch (error) {
      if (!isSameArchive(error, archive)) throw error;
    }
    const wantsDocs = options.docs !== false && destination.publishDocumentation !== undefined;
    const documentation = wantsDocs ? await makeDocumentation(session, packed, `${path}.docs`, options) : undefined;
    const saved = packed.save();
    renameSync(archive.path, path);
    return { destination, archive: { ...archive, path }, copy, saved, documentation };
  });
}

/** The author may have meant the destination's package, and elba 1.0.0 gives it to the package's users. */
async function warnOfNamesakes({ report }: Session, copy: Package, destination: Destination): Promise<void> {
  const index = await destination.index();
  for (const { name, source } of copy.dependencies) {
    if (source.kind !== "default" || !isBareName(name) || (await index.entries(name)).length === 0) continue;
    report({
      type: "warning",
      message: `\`${name}\` is published as coming from the compiler or the collection, though ${destination.label} has a package of that name`,
      hints: ["to depend on that one, give the dependency an `index` in an `elba.toml`"],
    });
  }
}

async function send({ report }: Session, { destination, archive, copy }: PreparedUpload): Promise<void> {
  const subject = `${copy.name} ${copy.version.text} to ${destination.label}`;
  try {
    await reportTask(report, "Publishing", subject, () => destination.publish(copy, archive));
    report({ type: "status", verb: "Published", subject });
  } catch (error) {
    if (!isSameArchive(error, archive)) throw error;
    report({ type: "warning", message: `${destination.label} already has this very archive of \`${copy.name}\`` });
  }
}

function isSameArchive(error: unknown, { checksum }: ArchiveFile): boolean {
  return error instanceof AlreadyPublished && error.checksum === checksum;
}

/** Withdraws a published version from new resolutions, or restores it if `unyank` is set. */
export function yank(session: Session, options: YankOptions): Promise<void> {
  const { name, version, resolution } = options.spec;
  if (version === undefined) {
    throw new UsageError(`say which version of \`${name}\` is meant`, { hints: [`write it as \`"${name}|1.0.0"\``] });
  }
  if (resolution !== undefined && (resolution.kind !== "index" || options.index !== undefined)) {
    throw new UsageError("name one index, with `--index` or after the `@` of the spec");
  }
  const index = resolution === undefined ? options.index : formatIndexResolution(resolution);
  const yanked = options.unyank !== true;
  return withSharedCacheLock(session, async () => {
    const change = { action: yanked ? "yank" : "unyank", name, version: version.text } as const;
    const channels = channelsOfProject(session, options.spec);
    const destinations = await openDestinations(session, { ...options, index }, change, channels);
    for (const destination of destinations) await destination.prepare();
    for (const destination of destinations) {
      await destination.setYanked(name, version, yanked);
      const subject = `${name} ${version.text} in ${destination.label}`;
      session.report({ type: "status", verb: yanked ? "Yanked" : "Unyanked", subject });
    }
  });
}

/**
 * Returns the manifest's channels if the user is inside the package being yanked. Any other project, broken or not, is
 * ignored.
 */
function channelsOfProject(session: Session, { name }: Spec): readonly string[] | undefined {
  const pkg = unlessInvalid(() => (isInProject(session) ? openProject(session).package : undefined));
  return pkg !== undefined && sameName(pkg.name, name) ? pkg.channels : undefined;
}
