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
  /** Whether git may ask for a login. By default, whether standard input and error are a terminal. */
  readonly interactive?: boolean;
  /** The first wait before a failed transfer is tried again. */
  readonly backoffMilliseconds?: number;
}

export interface CheckoutOptions {
  /** What the files are, for progress and errors: the name of a package, say. */
  readonly subject: string;
  /** Where in the cache they go; `src` by default. */
  readonly area?: "src" | "indices";
}

export interface PinOptions extends CheckoutOptions {
  /** What the lockfile holds. It stays if it still meets the request. */
  readonly previous?: PinnedSource | undefined;
  /** Disregards `previous`, and takes what the source has now. */
  readonly refresh?: boolean | undefined;
}
