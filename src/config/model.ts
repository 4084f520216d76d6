/** The settings, once every layer is merged. Every path here is absolute. */
import type { Place } from "../core/errors";
import type { ElbaEvent } from "../core/events";
import type { Language } from "../core/language";
import type { Limits } from "../core/limits";
import type { IndexResolution } from "../core/resolution";
import type { Protocol, RequestedSource } from "../core/sources";

export interface IndexSettings {
  readonly alias?: string;
  readonly resolution: IndexResolution;
}

export interface BackendSettings {
  readonly name: string;
  /** At most one backend has this. */
  readonly default: boolean;
  readonly portable: boolean;
  /** The program, with its first arguments, that runs what the backend makes. */
  readonly runner?: readonly string[];
  /** Without its dot. */
  readonly extension?: string;
  readonly opts: readonly string[];
}

/** A line for the shell, or a program with its arguments. */
export type ChannelCommand = string | readonly string[];

export interface ChannelSettings {
  readonly name: string;
  readonly description?: string;
  /** The directory of the index. */
  readonly root: string;
  readonly sync?: ChannelCommand;
  readonly pre?: ChannelCommand;
  readonly post?: ChannelCommand;
}

export interface SharedCacheSettings {
  /** A URL, with no slash at its end. */
  readonly remote?: string;
  readonly upload: boolean;
  readonly timeoutSeconds: number;
}

export interface VariableSettings {
  readonly name: string;
  readonly value: string;
  /** Whether it replaces a value that the environment has. */
  readonly force: boolean;
}

export type PlanFormat = "tsv" | "json";

export interface FileSetSettings {
  readonly name: string;
  readonly patterns: readonly string[];
  /** Whether the dependencies are searched too. */
  readonly recursive: boolean;
}

export interface ToolSettings {
  readonly name: string;
  readonly description?: string;
  readonly command: readonly string[];
  readonly plan: PlanFormat;
  /** Whether each of these commands may run it. */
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

/** One value in force, in the form that a settings file would give it. */
export interface SettingOrigin {
  readonly key: string;
  readonly value: PlainValue;
  readonly origin: Origin;
}

export interface Settings {
  /** A name to look for on the PATH, or a path. Absent unless the user set it. */
  readonly compiler?: string;
  readonly compilers: Readonly<Partial<Record<Language, string>>>;
  /** The words of `IDRIS_OPTS`. */
  readonly idrisOpts: readonly string[];
  /** The first is the default. */
  readonly indices: readonly IndexSettings[];
  readonly collections: RequestedSource;
  readonly collection?: string;
  readonly protocols: readonly Protocol[];
  /** Absent for GitHub's own. */
  readonly githubApi?: string;
  readonly backends: readonly BackendSettings[];
  /** Absent unless the user set it. */
  readonly hooks: "run" | "ask" | "deny" | undefined;
  readonly allowHooks: readonly string[];
  /** Absent where the build is to choose. */
  readonly jobs?: number;
  readonly aliases: ReadonlyMap<string, readonly string[]>;
  readonly profile: { readonly name?: string; readonly email?: string };
  readonly term: { readonly verbosity: Verbosity; readonly color: boolean | "auto" };
  readonly directories: { readonly cache: string; readonly bin: string; readonly data: string };
  readonly limits: Limits;
  readonly channels: readonly ChannelSettings[];
  readonly defaultChannels: readonly string[];
  readonly cache: SharedCacheSettings;
  /** Absent where each project has its own `target/`. */
  readonly targetDir?: string;
  readonly env: readonly VariableSettings[];
  readonly tools: readonly ToolSettings[];
  readonly defaultTools: { readonly build?: string; readonly test?: string };
  /** Every file that was looked for, present or not, from the highest priority to the lowest. */
  readonly inputs: readonly string[];
  readonly origins: readonly SettingOrigin[];
  /** For the caller to report: how to print them is itself a setting. */
  readonly warnings: readonly Extract<ElbaEvent, { type: "warning" }>[];
}
