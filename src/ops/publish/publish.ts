/**
 * `publish` and `yank`. Every destination is checked, and the archive built, before the first one is changed.
 * Publishing the very archive that a destination has already is no failure, so an interrupted run can be repeated.
 */
import { renameSync } from "node:fs";
import { join } from "node:path";
import { Cache } from "../../cache/cache";
import { ElbaError, UsageError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { sameName } from "../../core/names";
import { formatIndexResolution } from "../../core/resolution";
import type { Spec } from "../../core/spec";
import type { Project } from "../../manifest/project";
import type { Destination } from "../../registry/destination";
import type { ArchiveFile } from "../../registry/package-archive";
import { refuseUnversioned } from "../../registry/published-manifest";
import { AlreadyPublished, entryFor } from "../../registry/release";
import { withSharedCacheLock } from "../../session/cache-lock";
import { nearestManifests } from "../../session/manifests";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import { type DestinationChoice, openDestinations } from "./destinations";
import { type PackageArchive, type PackageOptions, type Packed, withPacked } from "./package";

export interface PublishOptions extends Omit<PackageOptions, "verify"> {
  /** Checks and builds, but needs no login, runs no command of a channel and sends nothing. */
  readonly dryRun?: boolean;
}

export interface YankOptions extends DestinationChoice {
  /** It needs a version. */
  readonly spec: Spec;
  /** Undoes a yank. */
  readonly unyank?: boolean;
}

/** Gives the archive for each destination. */
export function publish(session: Session, options: PublishOptions = {}): Promise<PackageArchive[]> {
  const project = openProject(session, options);
  const { name, version, channels } = project.package;
  refuseUnversioned(project.package);
  return withSharedCacheLock(session, async () => {
    const change = { action: "publish", name, version: version.text } as const;
    const destinations = await openDestinations(session, options, change, channels);
    if (options.dryRun !== true) for (const destination of destinations) await destination.prepare();

    return new Cache(session.settings.directories.cache).withTemporary(async (directory) => {
      const ready: Ready[] = [];
      for (const [position, destination] of destinations.entries()) {
        ready.push(await getReady(session, project, destination, join(directory, `${position}.tar.gz`), options));
      }
      for (const each of ready) {
        if (options.dryRun !== true) await deliver(session, each);
        else {
          const subject = `before publishing to ${each.destination.label}`;
          session.report({ type: "status", verb: "Stopped", subject });
        }
      }
      return ready.map(({ saved }) => saved);
    });
  });
}

interface Ready extends Pick<Packed, "archive" | "copy"> {
  readonly destination: Destination;
  readonly saved: PackageArchive;
}

/** Each destination may get another manifest, so each has an archive of its own, which waits at `path`. */
function getReady(session: Session, project: Project, destination: Destination, path: string, options: PublishOptions) {
  const index = () => destination.index();
  return withPacked(session, project, { index, offline: options.offline }, async (packed): Promise<Ready> => {
    const { archive, copy } = packed;
    try {
      await entryFor(copy, archive.checksum, await index());
      await packed.verify();
    } catch (error) {
      if (!isSameArchive(error, archive)) throw error;
    }
    const saved = packed.save();
    renameSync(archive.path, path);
    return { destination, archive: { ...archive, path }, copy, saved };
  });
}

async function deliver({ report }: Session, { destination, archive, copy }: Ready): Promise<void> {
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

/** Inside the package itself, a yank goes where publishing goes. Any other project has no say, sound or not. */
function channelsOfProject(session: Session, { name }: Spec): readonly string[] | undefined {
  try {
    const pkg = nearestManifests(session.cwd).length > 0 ? openProject(session).package : undefined;
    return pkg !== undefined && sameName(pkg.name, name) ? pkg.channels : undefined;
  } catch (error) {
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}
