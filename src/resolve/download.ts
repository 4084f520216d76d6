/**
 * Downloads the files of a package from an index. The index is opened only if the lockfile does not say where the files
 * are, or if that location fails.
 */
import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";
import { formatDirect, parseDirect } from "../core/resolution";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { compareVersions, formatVersion } from "../core/version";
import { addressOf } from "../indices/identity";
import { ChecksumError } from "../sources/errors";
import { pinRulesOf } from "../sources/pins";
import { portableRelative } from "../system/fs/files";
import type { IndexPackage, ResolveContext } from "./model";
import type { StoredPackage } from "./store";
import { indexedVendorPin } from "./vendor";

/** Downloads a package, and records the checksum or commit that it turns out to have in its pin. */
export async function downloadIndexed(context: ResolveContext, chosen: IndexPackage): Promise<StoredPackage> {
  try {
    return await download(context, chosen);
  } catch (error) {
    if (!(error instanceof ChecksumError)) throw error;
    const remedy = `run \`elba update ${chosen.name}\`; if the index has the old checksum too, tell those who keep it`;
    throw new ChecksumError(error.mismatch, remedy);
  }
}

async function download(context: ResolveContext, chosen: IndexPackage): Promise<StoredPackage> {
  const { checksum, commit } = chosen.pin;
  const vendored =
    (checksum ?? commit) === undefined ? context.store.vendor?.tree(indexedVendorPin(chosen)) : undefined;
  if (vendored !== undefined) return context.store.inTree(await vendored, { name: chosen.name });
  const known = lockedLocation(context, chosen);
  if (known === undefined) return downloadFrom(context, chosen, await askIndex(context, chosen));
  try {
    return await downloadFrom(context, chosen, known);
  } catch (error) {
    context.signal.throwIfAborted();
    // The files may have moved, or need the credentials that the index has and the lockfile lacks.
    const current = error instanceof ElbaError ? await relocate(context, chosen, known) : undefined;
    if (current === undefined) throw error;
    return downloadFrom(context, chosen, current);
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

async function askIndex(context: ResolveContext, chosen: IndexPackage): Promise<RequestedSource> {
  const { name, version, index } = chosen;
  const indices = await context.indices();
  const opened = await indices.index(index.source);
  const entry = (await opened.entries(name)).find((candidate) => compareVersions(candidate.version, version) === 0);
  if (entry !== undefined) return opened.locate(entry);
  // Another download may have had the index fetched anew in the meantime.
  indices.expire([index.source]);
  if ((await indices.index(index.source)) !== opened) return askIndex(context, chosen);
  throw new ElbaError(
    `the index \`${index.label}\` does not have \`${name}\` ${formatVersion(version)}, which is locked`,
    {
      hints: [`run \`elba update ${name}\``],
    },
  );
}

/** Returns the location that the index gives now, if it differs from the one that failed or has a login. */
async function relocate(
  context: ResolveContext,
  chosen: IndexPackage,
  failed: RequestedSource,
): Promise<RequestedSource | undefined> {
  try {
    const indices = await context.indices();
    await indices.index(chosen.index.source);
    indices.expire([chosen.index.source]);
    const current = await askIndex(context, chosen);
    const hasLogin = current.kind !== "dir" && redactUrl(current.url) !== current.url;
    return hasLogin || addressOf(current) !== addressOf(failed) ? current : undefined;
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}

async function downloadFrom(
  context: ResolveContext,
  chosen: IndexPackage,
  source: RequestedSource,
): Promise<StoredPackage> {
  const { name, version, pin } = chosen;
  const pinned = await pinLocation(context, chosen, source);
  // A directory inside a fetched index is part of the cache, so it must not be treated as one of the user's.
  const mayBeCached = pinned.kind === "dir" && pin.location === undefined;
  const tree = mayBeCached ? (await context.indices()).treeAround(pinned.path) : undefined;
  const stored =
    tree && pinned.kind === "dir"
      ? context.store.inTree(tree, { name, directory: portableRelative(tree.directory, pinned.path) })
      : await context.store.load(pinned, { name });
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
  if (pinned.kind !== "dir") {
    const rules = pinRulesOf(pinned);
    chosen.pin = { ...pin, [rules.hashKey]: rules.hash(pinned) };
  }
  return stored;
}

async function pinLocation(
  { fetcher }: ResolveContext,
  chosen: IndexPackage,
  source: RequestedSource,
): Promise<PinnedSource> {
  if (source.kind !== "dir") {
    const rules = pinRulesOf(source);
    const hash = chosen.pin[rules.hashKey];
    if (hash !== undefined) return rules.pinTo(source, hash);
  }
  if (chosen.pin.checksum !== undefined) {
    throw new ElbaError(`\`${chosen.name}\` is locked as an archive, and the index no longer offers one`, {
      hints: [`if you trust the index, run \`elba update ${chosen.name}\``],
    });
  }
  return fetcher.pin(source, { subject: `\`${chosen.name}\`` });
}
