import type { Settings } from "../config/settings";
import type { Report } from "../core/events";
import type { Environment } from "../system/process/environment";

/** The surroundings of one operation. It stops at `ops/`: the layers above take only the parts that they need. */
export interface Session {
  readonly cwd: string;
  /** With the variables of the `[env]` setting. */
  readonly env: Environment;
  /** Without them, for when the settings are read again. By default `env`. */
  readonly inheritedEnv?: Environment;
  readonly settings: Settings;
  readonly report: Report;
  readonly signal: AbortSignal;
  /** Puts a yes-or-no question to the user. Absent where there is nobody to ask. */
  readonly confirm?: (question: string) => Promise<boolean>;
}

/** Which project an operation is for, and how far it may go to resolve it. */
export interface ProjectOptions {
  /** An `elba.toml`, an `.ipkg` or their directory. By default the nearest at or above the working directory. */
  readonly manifestPath?: string;
  /** A member of the workspace. */
  readonly member?: string;
  /** The directory for output. By default the `target_dir` setting, or else `target/` beside the manifest. */
  readonly targetDir?: string;
  /** Fail where the lockfile would change. */
  readonly locked?: boolean;
  /** Make no request. */
  readonly offline?: boolean;
}
