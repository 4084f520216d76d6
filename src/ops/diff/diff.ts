/** Implements `diff`, which compares the interfaces of two versions of a library. */
import { ElbaError, Interrupted, unlessInvalid, UsageError } from "../../core/errors";
import { formatIndexResolution } from "../../core/resolution";
import { compareVersions, formatVersion, parseLooseVersion } from "../../core/version";
import { type ChangeLevel, compareInterfaces, type InterfaceChange, levelOf } from "../../definitions/changes";
import { admits, nextVersion } from "../../definitions/versions";
import { newestEntry } from "../../indices/newest";
import type { Project } from "../../manifest/project";
import { withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor } from "../../session/compiler";
import { requireReadable } from "../../session/definitions";
import { hookApprover } from "../../session/hook-approval";
import { openProject } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { buildProject } from "../build/build-project";
import { type DestinationChoice, likeliestIndex } from "../publish/destinations";
import { readDependency } from "./dependency";
import { type LibraryVersion, readLibrary } from "./library";
import { readRelease, type Release } from "./published";
import { findRevision, readRevision, type Revision } from "./revision";

export interface DiffOptions extends Omit<CompileOptions, "incremental">, DestinationChoice {
  /** A published version or a git revision to compare the working copy with. The default is the newest release. */
  readonly from?: string;
  /** Compares the locked version of this dependency with the one that `update` would take. */
  readonly name?: string;
}

export interface DiffSide {
  readonly version: string;
  /** Where that version comes from, in words. */
  readonly source: string;
}

export interface InterfaceDiff {
  readonly package: string;
  readonly from: DiffSide;
  readonly to: DiffSide;
  /** The largest of the changes. */
  readonly change: ChangeLevel;
  /** The lowest version after the old one that announces such a change. */
  readonly nextVersion: string;
  /** Whether the number of the new version announces the change. */
  readonly isAnnounced: boolean;
  readonly changes: readonly InterfaceChange[];
}

/** It throws if either version fails to build, or if a compiled file cannot be read. */
export function diff(session: Session, options: DiffOptions = {}): Promise<InterfaceDiff> {
  return withSharedCacheLock(session, async () => {
    const { name, from, ...buildOptions } = options;
    if (name !== undefined && from !== undefined) {
      throw new UsageError("name a dependency or give `--from`, and not both");
    }
    const project = openProject(session, options);
    const { package: pkg } = project;
    const compiler = await compilerFor(session, pkg, undefined, options);
    requireReadable(compiler);
    if (name !== undefined) {
      const versions = await readDependency(session, project, name, options);
      return compareLibraries(versions.name, versions.locked, versions.updated);
    }
    if (pkg.library === undefined) {
      throw new ElbaError(`\`${pkg.name}\` has no library, and so no interface to compare`, {
        hints: ["`elba diff NAME` shows what an update of a dependency would change"],
      });
    }

    const baseline = await findBaseline(session, project, options);
    const built = await buildProject(session, {
      ...buildOptions,
      project,
      lib: true,
      goal: "check",
      incremental: "exact",
    });
    const current = readLibrary(built, "the working copy");
    const old =
      "commit" in baseline
        ? await readRevision(session, project, baseline, options)
        : await readRelease(session, baseline, { compiler, approveHooks: hookApprover(session, project) }, options);
    return compareLibraries(pkg.name, old, current);
  });
}

export function compareLibraries(name: string, old: LibraryVersion, current: LibraryVersion): InterfaceDiff {
  const changes = compareInterfaces(old.items, current.items);
  const change = levelOf(changes);
  const side = ({ version, source }: LibraryVersion): DiffSide => ({ version: formatVersion(version), source });
  return {
    package: name,
    from: side(old),
    to: side(current),
    change,
    nextVersion: formatVersion(nextVersion(old.version, change)),
    isAnnounced: admits(old.version, current.version, change),
    changes,
  };
}

/** A word such as `1.2.0` is a published version if there is one, and otherwise the tag `1.2.0` or `v1.2.0`. */
async function findBaseline(session: Session, project: Project, options: DiffOptions): Promise<Release | Revision> {
  const { from } = options;
  if (from === undefined) return findRelease(session, project, options);
  const isVersion = from.includes(".") && unlessInvalid(() => parseLooseVersion(from)) !== undefined;
  const revision =
    (await findRevision(session, project, from)) ??
    (isVersion ? await findRevision(session, project, `v${from}`) : undefined);
  if (isVersion) {
    return findRelease(session, project, options).catch((error: unknown) => {
      if (revision === undefined || !(error instanceof ElbaError) || error instanceof Interrupted) throw error;
      return revision;
    });
  }
  if (revision !== undefined) return revision;
  throw new ElbaError(`\`${from}\` is neither a version nor a revision of a git repository around the package`);
}

async function findRelease(session: Session, { package: pkg }: Project, options: DiffOptions): Promise<Release> {
  const { name } = pkg;
  const index = await likeliestIndex(session, pkg, options);
  const entries = await index.entries(name);
  const wanted = options.from === undefined ? undefined : parseLooseVersion(options.from);
  const entry =
    wanted === undefined
      ? (newestEntry(entries) ?? entries.at(-1))
      : entries.find(({ version }) => compareVersions(version, wanted) === 0);
  if (entry !== undefined) return { name, index, entry };
  const versions = entries.map(({ version }) => formatVersion(version)).slice(-10);
  throw new ElbaError(
    `\`${name}\` has no published version${wanted === undefined ? "" : ` ${formatVersion(wanted)}`}`,
    {
      notes: [
        `\`${formatIndexResolution({ kind: "index", source: index.source })}\` has ${versions.join(", ") || "none"}`,
      ],
      hints: ["`--from` also takes a git revision, such as a tag or `HEAD`"],
    },
  );
}
