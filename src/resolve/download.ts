/** The files of a package from an index. The index is asked only where the lockfile cannot say, or proves outdated. */
import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";
import { formatDirect, parseDirect } from "../core/resolution";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { compareVersions, formatVersion } from "../core/version";
import { addressOf } from "../indices/identity";
import { ChecksumError } from "../sources/errors";
import { portableRelative } from "../system/fs/files";
import type { IndexPackage, ResolveContext } from "./model";
import type { StoredPackage } from "./store";
import { indexedVendorPin } from "./vendor";

/** Records in the package's pin what the download brought to light. */
export async function downloadIndexed(tools: ResolveContext, chosen: IndexPackage): Promise<StoredPackage> {
  try {
    return await download(tools, chosen);
  } catch (error) {
    if (!(error instanceof ChecksumError)) throw error;
    const remedy = `run \`elba update ${chosen.name}\`; if the index has the old checksum too, tell those who keep it`;
    throw new ChecksumError(error.mismatch, remedy);
  }
}

async function download(tools: ResolveContext, chosen: IndexPackage): Promise<StoredPackage> {
  const { checksum, commit } = chosen.pin;
  const vendored = (checksum ?? commit) === undefined ? tools.store.vendor?.tree(indexedVendorPin(chosen)) : undefined;
  if (vendored !== undefined) return tools.store.inTree(await vendored, { name: chosen.name });
  const known = lockedLocation(tools, chosen);
  if (known === undefined) return downloadFrom(tools, chosen, await askIndex(tools, chosen));
  try {
    return await downloadFrom(tools, chosen, known);
  } catch (error) {
    tools.signal.throwIfAborted();
    // The files may have moved, or need the credentials that the index has and the lockfile lacks.
    const current = error instanceof ElbaError ? await relocate(tools, chosen, known) : undefined;
    if (current === undefined) throw error;
    return downloadFrom(tools, chosen, current);
  }
}

function lockedLocation({ store }: ResolveContext, { pin, index }: IndexPackage): RequestedSource | undefined {
  if (pin.location !== undefined) {
    return parseDirect(pin.location, index.source.kind === "dir" ? index.source.path : "/");
  }
  if (pin.checksum === undefined) return undefined;
  // The cache knows an archive by its checksum alone, so it needs no address.
  const archive = { kind: "tar", url: "", sha256: pin.checksum, writtenAbsolute: false } as const;
  return store.has(archive) ? archive : undefined;
}

async function askIndex(tools: ResolveContext, chosen: IndexPackage): Promise<RequestedSource> {
  const { name, version, index } = chosen;
  const catalog = await tools.indices();
  const opened = await catalog.index(index.source);
  const entry = (await opened.entries(name)).find((candidate) => compareVersions(candidate.version, version) === 0);
  if (entry !== undefined) return opened.locate(entry);
  // Another download may have had the index fetched anew in the meantime.
  catalog.expire([index.source]);
  if ((await catalog.index(index.source)) !== opened) return askIndex(tools, chosen);
  throw new ElbaError(
    `the index \`${index.label}\` does not have \`${name}\` ${formatVersion(version)}, which is locked`,
    {
      hints: [`run \`elba update ${name}\``],
    },
  );
}

/** Where the index has the files now, if that is elsewhere. */
async function relocate(
  tools: ResolveContext,
  chosen: IndexPackage,
  failed: RequestedSource,
): Promise<RequestedSource | undefined> {
  try {
    const catalog = await tools.indices();
    await catalog.index(chosen.index.source);
    catalog.expire([chosen.index.source]);
    const current = await askIndex(tools, chosen);
    const hasLogin = current.kind !== "dir" && redactUrl(current.url) !== current.url;
    return hasLogin || addressOf(current) !== addressOf(failed) ? current : undefined;
  } catch (error) {
    tools.signal.throwIfAborted();
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}

async function downloadFrom(
  tools: ResolveContext,
  chosen: IndexPackage,
  source: RequestedSource,
): Promise<StoredPackage> {
  const { name, version, pin } = chosen;
  const pinned = await pinLocation(tools, chosen, source);
  // A directory of an index that was fetched is part of the cache, and not the user's.
  const mayBeCached = pinned.kind === "dir" && pin.location === undefined;
  const tree = mayBeCached ? (await tools.indices()).treeAround(pinned.path) : undefined;
  const stored =
    tree && pinned.kind === "dir"
      ? tools.store.inTree(tree, { name, directory: portableRelative(tree.directory, pinned.path) })
      : await tools.store.load(pinned, { name });
  const found = stored.package;
  if (found.format === "elba" && compareVersions(found.version, version) !== 0) {
    const actual = formatVersion(found.version);
    throw new ElbaError(
      `the index offers \`${name}\` ${formatVersion(version)}, but its files are those of ${actual}`,
      {
        place: { file: found.manifestPath },
        notes: pin.location === undefined ? [] : [`they come from \`${formatDirect(source)}\``],
        hints: ["the entry is wrong: tell those who keep the index, or ask for another version"],
      },
    );
  }
  if (pinned.kind === "tar") chosen.pin = { ...pin, checksum: pinned.sha256 };
  if (pinned.kind === "git") chosen.pin = { ...pin, commit: pinned.commit };
  return stored;
}

async function pinLocation(
  { fetcher }: ResolveContext,
  chosen: IndexPackage,
  source: RequestedSource,
): Promise<PinnedSource> {
  const { checksum, commit } = chosen.pin;
  if (source.kind === "tar" && checksum !== undefined) return { ...source, sha256: checksum };
  if (source.kind === "git" && commit !== undefined) return { kind: "git", url: source.url, commit };
  if (source.kind !== "tar" && checksum !== undefined) {
    throw new ElbaError(`\`${chosen.name}\` is locked as an archive, and the index no longer offers one`, {
      hints: [`if you trust the index, run \`elba update ${chosen.name}\``],
    });
  }
  return fetcher.pin(source, { subject: `\`${chosen.name}\`` });
}
