import type { Cache } from "../cache/cache";
import type { Entry } from "../cache/entry";
import type { Compiler } from "../compilers/compiler";
import type { Report } from "../core/events";
import type { Ledger } from "../system/fs/input-tracker";

/** Compiled dependencies on another machine. A failure there is reported as a warning, and never thrown. */
export interface SharedCache {
  /** Brings an entry into the local cache, if the other machine has it. `subject` names it for the user. */
  fetch(key: string, subject: string): Promise<Entry | undefined>;
  /** Sends an entry in the background, if that is wanted. */
  offer(key: string, subject: string, entry: Entry): void;
}

/** What every part of one build works with. */
export interface Workshop {
  readonly compiler: Compiler;
  readonly cache: Cache;
  readonly shared?: SharedCache;
  /** Reads the user's files. */
  readonly ledger: Ledger;
  /** A folder that lasts as long as the build. Its path is one that every compiler and makefile can handle. */
  readonly scratch: string;
  /** Paths in messages start here. */
  readonly cwd: string;
  /** Whether the compiler may keep an output whose imports have changed, if it sees no need to compile it. */
  readonly trustsCompiler: boolean;
  readonly report: Report;
  readonly signal: AbortSignal;
}
