/** Finds out which compiler a collection is made for, before there is a compiler to resolve with. */
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { formatDirect } from "../../core/resolution";
import type { Version } from "../../core/version";
import { collectionFile, readTarget, releaseCommit, type Target } from "../../indices/collection-choice";
import { identityOf } from "../../indices/identity";
import { IndexSet } from "../../indices/index-set";
import { readState, writeCacheFile } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import { withSharedCacheLock } from "../cache-lock";
import { makeFetcher } from "../fetcher";
import { userPackSettings } from "../manifests";
import type { Session } from "../session";
import type { ChoiceOptions } from "./choice";

/** A locked project builds without its collection, so one that cannot be found is not asked for in every build. */
const retryMilliseconds = 24 * 60 * 60 * 1000;
const format = 1;

export interface CollectionTarget {
  readonly compiler: Target;
  /** Returns the commit of a release, if the collections show it. */
  readonly releaseCommit: (version: Version) => string | undefined;
}

/** Returns undefined if the collection cannot be had. The resolver reports that, if it needs the collection. */
export function findCollectionTarget(
  session: Session,
  name: string,
  { context, offline }: ChoiceOptions,
): Promise<CollectionTarget | undefined> {
  const { collections: source, limits } = session.settings;
  const readFrom = (file: string, tree?: string): CollectionTarget | undefined => {
    const compiler = context.tracker.observe(file)?.isFile() === true ? readTarget(file) : undefined;
    const isNightly = tree !== undefined && name.startsWith("nightly-");
    return compiler && { compiler, releaseCommit: (version) => (isNightly ? releaseCommit(tree, version) : undefined) };
  };
  const read = async (refresh: boolean): Promise<CollectionTarget | undefined> => {
    const indices = new IndexSet({ fetcher: makeFetcher(session, !refresh), limits, offline: !refresh, refresh });
    try {
      const tree = await indices.tree(source, `the collections at \`${formatDirect(source)}\``);
      return readFrom(collectionFile(tree, name), tree);
    } catch (error) {
      if (session.signal.aborted || !(error instanceof ElbaError)) throw error;
      session.report({ type: "debug", message: `the compiler of \`${name}\` is unknown: ${error.message}` });
      return undefined;
    }
  };
  const readPackCopy = (): CollectionTarget | undefined =>
    (userPackSettings(session).databases ?? [])
      .map((directory) => readFrom(join(directory, `${name}.toml`)))
      .find(Boolean);

  return withSharedCacheLock(session, async () => {
    const known = (await read(false)) ?? readPackCopy();
    if (known !== undefined || offline || source.kind === "dir") return known;
    const lastMiss = context.cache.path("meta", `compilers/${hashFields(identityOf(source), name)}.json`);
    if (Date.now() - Number(readState(lastMiss, format) ?? 0) < retryMilliseconds) return undefined;
    const fetched = await read(true);
    if (fetched === undefined) writeCacheFile(lastMiss, format, Date.now());
    return fetched;
  });
}
