import type { Cache } from "../cache/cache";
import type { Compiler } from "../compilers/compiler";
import type { Report } from "../core/events";
import type { Ledger } from "../system/ledger";

/** What every part of one build works with. */
export interface Workshop {
  readonly compiler: Compiler;
  readonly cache: Cache;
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
