/** Defines the session that every operation takes, and the options that select its project. */
import type { Standby } from "../compilers/idris2/chez/standby";
import type { Settings } from "../config/settings";
import type { Report } from "../core/events";
import type { Environment } from "../system/process/environment";

/**
 * A session holds what an operation needs from the outside world. Only `ops/`, `install/` and `session/` see it; the
 * layers that they call take just the parts that they need.
 */
export interface Session {
  readonly cwd: string;
  /** The environment, including the variables of the `[env]` setting. */
  readonly env: Environment;
  /** The environment without the `[env]` setting, for reading the settings again. The default is `env`. */
  readonly inheritedEnv?: Environment;
  readonly settings: Settings;
  readonly report: Report;
  readonly signal: AbortSignal;
  /** Asks the user a yes-or-no question. This is undefined if there is nobody to ask. */
  readonly confirm?: (question: string) => Promise<boolean>;
  /** Tries this collection, or `latest`, in place of any that is named or locked. No lockfile is written then. */
  readonly trialCollection?: string;
  /**
   * The compiler that `--watch` starts ahead of each round.
   * @internal
   */
  readonly standby?: Standby;
}

/** These options select the project of an operation, and limit what elba may do to resolve it. */
export interface ProjectOptions {
  /** An `elba.toml`, an `.ipkg` or their directory. The default is the nearest at or above the working directory. */
  readonly manifestPath?: string;
  /** The name of a member of the workspace. */
  readonly member?: string;
  /** The output directory. The default is the `target_dir` setting, or else `target/` beside the manifest. */
  readonly targetDir?: string;
  /** Fails if the lockfile would have to change. */
  readonly locked?: boolean;
  /** Makes no network request. */
  readonly offline?: boolean;
}
