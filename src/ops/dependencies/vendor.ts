/**
 * Implements `elba vendor`. Everything is fetched and checked before the project is touched. New copies are made under
 * hidden names and renamed into place, and only directories that the vendor list names are ever removed.
 */
import { renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { listContent } from "../../cache/entry";
import { ElbaError } from "../../core/errors";
import { flatName } from "../../core/names";
import { formatVersion } from "../../core/version";
import type { FetchedGraph } from "../../resolve/fetch-graph";
import {
  copyTree,
  formatVendorList,
  indexedVendorPin,
  readVendorList,
  describeTree,
  isEdited,
  vendorDirectory,
  type VendorEntry,
  vendorListName,
  vendorPin,
} from "../../resolve/vendor";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import { Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import {
  isDirectory,
  isFile,
  listDirectory,
  makeDirectory,
  remove,
  statIfExists,
  temporaryIn,
  writeIfChanged,
} from "../../system/fs/files";
import { withLock } from "../../system/fs/lock";
import { hashFields } from "../../system/hash";

export interface VendorOptions extends ProjectOptions {
  /** If this is true, everything is copied again and any edits to the copies are lost. */
  readonly force?: boolean;
}

export interface Vendored {
  readonly folder: string;
  /** These three lists name the directories inside the vendor directory, by what happened to them. */
  readonly added: readonly string[];
  readonly kept: readonly string[];
  readonly removed: readonly string[];
}

interface Wanted {
  readonly name: string;
  readonly tree: string;
}

export function vendor(session: Session, options: VendorOptions = {}): Promise<Vendored> {
  const { report, signal } = session;
  const { force = false } = options;
  return withSharedCacheLock(session, () => {
    const project = openProject(session, options);
    const directory = vendorDirectory(project.lockfilePath);
    return withLock(
      join(dirname(directory), `.${basename(directory)}.lock`),
      { report, signal, subject: directory },
      async () => {
        const present = readEarlier(directory, force).filter((entry) => isDirectory(join(directory, entry.folder)));
        const resolver = new Resolver(session, project, { ...options, vendored: force ? "ignore" : "renew" });
        const suites = options.locked !== true || resolver.hasLockedSuites;
        const resolution = await resolver.resolve({ dev: true, suites });
        const wanted = wantedSources(await resolver.fetch(resolution, { dev: true, forBuild: false }));

        const kept = force ? [] : present.filter(({ pin }) => wanted.has(pin));
        const outgoing = present.filter((entry) => !kept.includes(entry));
        if (!force) requireUnedited(directory, outgoing);
        signal.throwIfAborted();
        const added = swapIn(directory, wanted, kept, outgoing);
        resolver.save(resolution);

        const names = (entries: readonly VendorEntry[]): string[] => entries.map((entry) => entry.folder);
        const removed = outgoing.filter(({ pin }) => !wanted.has(pin));
        return { folder: directory, added: names(added), kept: names(kept), removed: names(removed) };
      },
    );
  });
}

function requireUnedited(directory: string, outgoing: readonly VendorEntry[]): void {
  const edited = outgoing.find((entry) => isEdited(entry, listContent(join(directory, entry.folder))));
  if (edited === undefined) return;
  throw new ElbaError(`\`${join(directory, edited.folder)}\` is no longer needed, but it has been edited`, {
    hints: ["move it away to keep the edits, or give them up with `--force`"],
  });
}

/** Copies the missing sources in, removes the `outgoing` ones, and returns the entries that it added. */
function swapIn(
  directory: string,
  wanted: ReadonlyMap<string, Wanted>,
  kept: readonly VendorEntry[],
  outgoing: readonly VendorEntry[],
): VendorEntry[] {
  const added: VendorEntry[] = [];
  const isTaken = (name: string): boolean =>
    [...kept, ...added].some((entry) => entry.folder === name) ||
    (statIfExists(join(directory, name)) !== undefined && !outgoing.some((entry) => entry.folder === name));
  const staging = makeDirectory(temporaryIn(directory));
  try {
    for (const [pin, { name, tree }] of wanted) {
      if (kept.some((entry) => entry.pin === pin)) continue;
      let free = name;
      while (isTaken(free)) free = `${name}-${hashFields(pin, free).slice(0, 8)}`;
      copyTree(tree, join(staging, free));
      added.push({ pin, folder: free, ...describeTree(join(staging, free)) });
    }
    // In this order the list never gives a pin the files of another, wherever a crash comes.
    for (const entry of outgoing) renameSync(join(directory, entry.folder), join(staging, `.${entry.folder}`));
    writeIfChanged(join(directory, vendorListName), formatVendorList([...kept, ...added]));
    for (const entry of added) renameSync(join(staging, entry.folder), join(directory, entry.folder));
  } finally {
    remove(staging);
  }
  if (!isFile(join(directory, ".gitattributes"))) writeIfChanged(join(directory, ".gitattributes"), "* -text\n");
  return added;
}

function readEarlier(directory: string, force: boolean): VendorEntry[] {
  if (!isFile(join(directory, vendorListName)) && listDirectory(directory).some(({ name }) => !name.startsWith("."))) {
    throw new ElbaError(`\`${directory}\` holds files that \`elba vendor\` did not put there`, {
      hints: ["move them to a directory of another name"],
    });
  }
  try {
    return readVendorList(directory) ?? [];
  } catch (error) {
    if (!force || !(error instanceof ElbaError)) throw error;
    // With the list lost, every directory counts as one that it named.
    const directories = listDirectory(directory).filter((entry) => entry.isDirectory() && !entry.name.startsWith("."));
    return directories.map(({ name }) => ({ pin: "", folder: name, digest: "" }));
  }
}

/** Returns the sources to vendor. They are keyed by pin, since one repository may hold several packages. */
function wantedSources({ packages, graph }: FetchedGraph): Map<string, Wanted> {
  const wanted = new Map<string, Wanted>();
  for (const [{ name, version, source }, { origin, package: found }] of packages) {
    if (origin.kind !== "fetched") continue;
    const pinned = source.kind === "direct" && source.pinned.kind !== "dir" ? source.pinned : undefined;
    const pin = source.kind === "index" ? indexedVendorPin(source) : pinned && vendorPin(pinned);
    const isPartOfIndex = source.kind === "index" && (source.pin.checksum ?? source.pin.commit) === undefined;
    if (pin === undefined || wanted.has(pin)) continue;
    wanted.set(pin, {
      name: `${flatName(name)}-${formatVersion(version)}`,
      tree: isPartOfIndex ? found.root : origin.tree,
    });
  }
  for (const { kind, name, pin, path } of graph.supplies ?? []) {
    if (pin !== undefined && !wanted.has(pin)) {
      wanted.set(pin, { name: kind === "asset" ? `asset-${name}` : kind, tree: path });
    }
  }
  return wanted;
}
