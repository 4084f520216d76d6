/**
 * Remembers what earlier runs learned from remotes, so that later runs need not ask again. Each fact is a small file
 * under `meta/`, so writers need no lock, and losing a file costs only a request.
 */
import { join } from "node:path";
import type { Cache } from "../../cache/cache";
import { markUsed } from "../../cache/use";
import type { FetchedKind, GitRef, Requested } from "../../core/sources";
import { listDirectory, readState, writeState } from "../../system/fs/files";
import { commitId, requestId } from "../identity";
import { refId } from "./refs";

const format = 1;

type Request = Requested<FetchedKind>;

/**
 * How a commit related to a ref when they were last compared. It is `met` if the ref led to it, and `stranded` if the
 * remote's history was rewritten so that nothing does. Both words are stored in the cache.
 */
export type RefStatus = "met" | "stranded";

export class RefCache {
  constructor(private readonly cache: Cache) {}

  /** Returns the commit or checksum that a request got when its remote was last asked. */
  last(requested: Request): string | undefined {
    markUsed(this.lastPath(requested));
    const hash = readState(this.lastPath(requested), format);
    return typeof hash === "string" && /^[0-9a-f]{40,64}$/.test(hash) ? hash : undefined;
  }

  recordLast(requested: Request, hash: string): void {
    writeState(this.lastPath(requested), format, hash);
  }

  status(url: string, commit: string, ref: GitRef): RefStatus | undefined {
    const status = readState(join(this.statusDirectory(url, commit), refId(ref)), format);
    return status === "met" || status === "stranded" ? status : undefined;
  }

  recordStatus(url: string, commit: string, ref: GitRef, status: RefStatus): void {
    writeState(join(this.statusDirectory(url, commit), refId(ref)), format, status);
  }

  /** Returns whether a commit is known from some ref other than this one. */
  knownByOtherRef(url: string, commit: string, ref: GitRef): boolean {
    return listDirectory(this.statusDirectory(url, commit)).some(({ name }) => name !== refId(ref) && name[0] !== ".");
  }

  private lastPath(requested: Request): string {
    return this.cache.path("meta", join("pins", requestId(requested)));
  }

  private statusDirectory(url: string, commit: string): string {
    return this.cache.path("meta", join("commits", commitId(url, commit)));
  }
}
