/**
 * What earlier runs learned from remotes, kept so that later ones need not ask again. Each fact is a small file of its
 * own under `meta/`, so writers need no lock, and losing one costs only a request.
 */
import { join } from "node:path";
import type { Cache } from "../../cache/cache";
import { noteUse } from "../../cache/use";
import type { FetchedKind, GitRef, Requested } from "../../core/sources";
import { listDirectory, readState, writeState } from "../../system/fs/files";
import { contentId, requestId } from "../identity";
import { refId } from "./refs";

const format = 1;

type Request = Requested<FetchedKind>;

/** A commit `met` a ref when it was last compared with it, or was `stranded` by a change of the remote's history. */
export type Standing = "met" | "stranded";

export class RefCache {
  constructor(private readonly cache: Cache) {}

  /** The commit or checksum that a request gave when it was last put to its source. */
  last(requested: Request): string | undefined {
    noteUse(this.lastPath(requested));
    const hash = readState(this.lastPath(requested), format);
    return typeof hash === "string" && /^[0-9a-f]{40,64}$/.test(hash) ? hash : undefined;
  }

  recordLast(requested: Request, hash: string): void {
    writeState(this.lastPath(requested), format, hash);
  }

  standing(url: string, commit: string, ref: GitRef): Standing | undefined {
    const standing = readState(join(this.standingsDirectory(url, commit), refId(ref)), format);
    return standing === "met" || standing === "stranded" ? standing : undefined;
  }

  recordStanding(url: string, commit: string, ref: GitRef, standing: Standing): void {
    writeState(join(this.standingsDirectory(url, commit), refId(ref)), format, standing);
  }

  /** Whether a commit is known from some ref other than this one. */
  knownByOtherRef(url: string, commit: string, ref: GitRef): boolean {
    return listDirectory(this.standingsDirectory(url, commit)).some(
      ({ name }) => name !== refId(ref) && name[0] !== ".",
    );
  }

  private lastPath(requested: Request): string {
    return this.cache.path("meta", join("pins", requestId(requested)));
  }

  private standingsDirectory(url: string, commit: string): string {
    return this.cache.path("meta", join("commits", contentId({ kind: "git", url, commit })));
  }
}
