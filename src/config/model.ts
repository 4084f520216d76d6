/** These types describe the settings after all layers are merged. Every path in them is absolute. */
import type { Place } from "../core/errors";
import type { ElbaEvent } from "../core/events";
import type { AuditPolicy } from "../core/finding-kinds";
import type { Language } from "../core/language";
import type { Limits } from "../core/limits";
import type { IndexResolution } from "../core/resolution";
import type { Protocol, Pinned, RequestedSource } from "../core/sources";

export interface IndexSettings {
  readonly alias?: string;
  readonly resolution: IndexResolution;
}

export interface BackendSettings {
  readonly name: string;
  /** At most one backend is the default. */
  readonly default: boolean;
  readonly portable: boolean;
  /** The runner is the program, with its first arguments, that runs the backend's output. */
  readonly runner?: readonly string[];
  /** The extension has no leading dot. */
  readonly extension?: string;
  readonly opts: readonly string[];
}

/** A command is a line for the shell, or a program with its arguments. */
export type ChannelCommand = string | readonly string[];

export interface ChannelSettings {
  readonly name: string;
  readonly description?: string;
  /** The root is the directory of the index. */
  readonly root: string;
  readonly sync?: ChannelCommand;
  readonly pre?: ChannelCommand;
  readonly post?: ChannelCommand;
}

export interface SharedCacheSettings {
  /** The URL of the remote cache has no trailing slash. */
  readonly remote?: string;
  readonly upload: boolean;
  readonly timeoutSeconds: number;
}

export interface VariableSettings {
  readonly name: string;
  readonly value: string;
  /** A forced value replaces the one that the environment already has. */
  readonly force: boolean;
}

export type PlanFormat = "tsv" | "json";

export interface FileSetSettings {
  readonly name: string;
  readonly patterns: readonly string[];
  /** A recursive file set also searches the dependencies. */
  readonly recursive: boolean;
}

export interface ToolSettings {
  readonly name: string;
  readonly description?: string;
  readonly command: readonly string[];
  readonly plan: PlanFormat;
  /** These two fields say whether `elba build` and `elba test` may run the tool. */
  readonly build: boolean;
  readonly test: boolean;
  readonly filesets: readonly FileSetSettings[];
}

export type Verbosity = "verbose" | "normal" | "quiet" | "none";

export type Origin =
  | { readonly kind: "default" }
  | { readonly kind: "environment"; readonly variable: string }
  | { readonly kind: "file"; readonly place: Place };

export type PlainValue = string | number | boolean | readonly PlainValue[] | { readonly [key: string]: PlainValue };

/** This describes one effective value, in the form that a settings file would give it, and where it came from. */
export interface SettingOrigin {
  readonly key: string;
  readonly value: PlainValue;
  readonly origin: Origin;
}

export interface ToolchainPins {
  /** The settings file that has the pins. */
  readonly file: string;
  readonly platforms: Readonly<Record<string, Pinned<"tar"> | undefined>>;
}

export interface Settings {
  /** The compiler is a path, or a name to look up on the PATH. It is undefined unless the user set it. */
  readonly compiler?: string;
  readonly compilers: Readonly<Partial<Record<Language, string>>>;
  /** The pinned toolchain of each platform, or undefined if nothing is pinned. */
  readonly toolchain?: ToolchainPins;
  /** These are the words of `IDRIS_OPTS`. */
  readonly idrisOpts: readonly string[];
  /** The first index is the default. */
  readonly indices: readonly IndexSettings[];
  readonly collections: RequestedSource;
  readonly collection?: string;
  readonly protocols: readonly Protocol[];
  /** The address is undefined if GitHub's own API is to be used. */
  readonly githubApi?: string;
  readonly backends: readonly BackendSettings[];
  /** The policy for hooks is undefined unless the user set it. */
  readonly hooks: "run" | "ask" | "deny" | undefined;
  readonly allowHooks: readonly string[];
  /** The number of jobs is undefined if the build is to choose it. */
  readonly jobs?: number;
  readonly aliases: ReadonlyMap<string, readonly string[]>;
  readonly profile: { readonly name?: string; readonly email?: string };
  readonly term: { readonly verbosity: Verbosity; readonly color: boolean | "auto" };
  readonly directories: { readonly cache: string; readonly bin: string; readonly data: string };
  readonly limits: Limits;
  readonly channels: readonly ChannelSettings[];
  readonly defaultChannels: readonly string[];
  readonly cache: SharedCacheSettings;
  /** Unless this is false, builds remove what has long gone unused from the cache. */
  readonly trimCache?: boolean;
  /** The target directory is undefined if each project has its own `target/`. */
  readonly targetDir?: string;
  readonly env: readonly VariableSettings[];
  readonly tools: readonly ToolSettings[];
  readonly defaultTools: { readonly build?: string; readonly test?: string };
  /** How a build treats the importers of an edited module, unless its options say. The default is `exact`. */
  readonly incremental?: "exact" | "compiler";
  /** If this is false, a build compiles every importer of a module whose output changed. */
  readonly keepImporters?: boolean;
  /** Which findings fail an audit, besides those that the manifest denies. */
  readonly audit?: AuditPolicy;
  /** Unless this is false, elba answers the pack commands that tests run. */
  readonly emulatePack?: boolean;
  /** The inputs are all files that were looked for, present or not, from the highest priority to the lowest. */
  readonly inputs: readonly string[];
  readonly origins: readonly SettingOrigin[];
  /** The caller reports the warnings, because how to print them is itself a setting. */
  readonly warnings: readonly Extract<ElbaEvent, { type: "warning" }>[];
}
