/** The options that every fetcher takes. */
import type { Cache } from "../cache/cache";
import type { Report } from "../core/events";
import type { Limits } from "../core/limits";
import type { PinnedSource } from "../core/sources";
import type { Environment } from "../system/process/environment";

export interface FetcherOptions {
  readonly cache: Cache;
  readonly env: Environment;
  readonly report: Report;
  readonly signal: AbortSignal;
  readonly offline: boolean;
  readonly limits: Limits;
  readonly githubApi?: string;
  /** If this is true, git may ask for a login. By default it may if standard input and error are a terminal. */
  readonly interactive?: boolean;
  /** This is the wait before the first retry of a failed transfer. */
  readonly backoffMilliseconds?: number;
}

export interface CheckoutOptions {
  /** The subject names the files in progress and errors. It is usually the name of a package. */
  readonly subject: string;
  /** The area is where in the cache the files go. The default is `src`. */
  readonly area?: "src" | "indices";
}

export interface PinOptions extends CheckoutOptions {
  /** This is the lockfile's pin. It is kept if it still meets the request. */
  readonly previous?: PinnedSource | undefined;
  /** If this is true, `previous` is ignored and the source is pinned to what it has now. */
  readonly refresh?: boolean | undefined;
}
