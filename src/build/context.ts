import type { Cache } from "../cache/cache";
import type { Entry } from "../cache/entry";
import type { Compiler } from "../compilers/compiler";
import type { Report } from "../core/events";
import type { InputTracker } from "../system/fs/input-tracker";

/** Compiled dependencies on another machine. A failure there is reported as a warning, and never thrown. */
export interface RemoteCacheAccess {
  /** Brings an entry into the local cache, if the other machine has it. `subject` names it for the user. */
  fetch(key: string, subject: string): Promise<Entry | undefined>;
  /** Sends an entry in the background, if that is wanted. */
  offer(key: string, subject: string, entry: Entry): void;
}

/** What every part of one build works with. */
export interface BuildContext {
  readonly compiler: Compiler;
  readonly cache: Cache;
  readonly remoteCache?: RemoteCacheAccess;
  /** Reads the user's files. */
  readonly tracker: InputTracker;
  /** A directory that lasts as long as the build. Its path is one that every compiler and makefile can handle. */
  readonly tempDirectory: string;
  /** Paths in messages start here. */
  readonly cwd: string;
  /** Whether the compiler may keep an output whose imports have changed, if it sees no need to compile it. */
  readonly trustsCompiler: boolean;
  readonly report: Report;
  readonly signal: AbortSignal;
}
