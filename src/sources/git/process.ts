/**
 * Runs git through simple-git. The user's settings for reaching a remote apply. Whatever would point git at another
 * repository, run a hook, or make the result differ from machine to machine does not.
 */
import type { ChildProcess } from "node:child_process";
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { simpleGit, type SimpleGitOptions } from "simple-git";
import { ElbaError } from "../../core/errors";
import { redactUrl } from "../../core/git-url";
import { type Environment, findExecutable } from "../../system/process/environment";
import { signalTree } from "../../system/process/process-tree";
import { registerWithReaper, startReaper } from "../../system/process/reaper";
import type { FetcherOptions } from "../options";

export interface GitResult {
  readonly ok: boolean;
  readonly stdout: string;
  /** Credentials and control characters have been removed from this text. */
  readonly stderr: string;
}

/** Matches the variables that git sets for its children, which elba inherits when it is run from a git hook. */
const repositoryVariable =
  /^GIT_(?:DIR|COMMON_DIR|(?:IMPLICIT_)?WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH|NAMESPACE|GRAFT_FILE|SHALLOW_FILE|REPLACE_REF_BASE|PREFIX|INTERNAL_SUPER_PREFIX|CONFIG|ATTR_SOURCE)$/i;

/** Git knows this name on every system. On Windows it refuses the one that Node gives. */
const devNull = "/dev/null";

const settings = [
  `core.hooksPath=${devNull}`,
  "core.fsmonitor=false",
  "core.autocrlf=false",
  "core.symlinks=true",
  "core.sparseCheckout=false",
  "core.splitIndex=false",
  "core.logAllRefUpdates=false",
  "core.protectHFS=true",
  "core.protectNTFS=true",
  "protocol.ext.allow=never",
  "protocol.fd.allow=never",
  "submodule.recurse=false",
  "fetch.pruneTags=false",
  // Maintenance would run in the background, outside the database's lock.
  "gc.auto=0",
  "maintenance.auto=false",
];

/** These come last, and so win. Few users of Windows may make a link, and the cache has long paths. */
const windowsSettings = ["core.symlinks=false", "core.longpaths=true"];

/**
 * simple-git refuses these settings and variables unless told that they are meant, in case they come from a stranger.
 * Here they come only from the list above and from the user's own environment; a package supplies nothing but an
 * address and a hash, both checked and both placed after `--`.
 */
const permitted: SimpleGitOptions["unsafe"] = {
  allowUnsafeAlias: true,
  allowUnsafeAskPass: true,
  allowUnsafeConfigEnvCount: true,
  allowUnsafeConfigPaths: true,
  allowUnsafeCredentialHelper: true,
  allowUnsafeDiffExternal: true,
  allowUnsafeDiffTextConv: true,
  allowUnsafeEditor: true,
  allowUnsafeFilter: true,
  allowUnsafeFsMonitor: true,
  allowUnsafeGitProxy: true,
  allowUnsafeGpgProgram: true,
  allowUnsafeHooksPath: true,
  allowUnsafeMergeDriver: true,
  allowUnsafePack: true,
  allowUnsafePager: true,
  allowUnsafeProtocolOverride: true,
  allowUnsafeSshCommand: true,
  allowUnsafeTemplateDir: true,
};

/**
 * Returns an environment in which git reads none of the user's settings, for commands that reach no remote. A git older
 * than 2.32 still reads the global file, so `settings` above overrides what is known to matter.
 */
export function withoutUserSettings(env: Environment): Environment {
  const kept = Object.entries(env).filter(([name]) => !/^GIT_(?!EXEC_PATH$)/i.test(name));
  return { ...Object.fromEntries(kept), GIT_CONFIG_NOSYSTEM: "1", GIT_CONFIG_GLOBAL: devNull, GIT_ATTR_NOSYSTEM: "1" };
}

/** Runs git on the bare repository `database`. It throws only if it is cancelled or git is missing. */
export async function runGit(
  database: string,
  args: readonly string[],
  { env, signal, report }: Pick<FetcherOptions, "env" | "signal" | "report">,
  variables: Environment = {},
): Promise<GitResult> {
  signal.throwIfAborted();
  if (findExecutable("git", env, database) === undefined) {
    throw new ElbaError("cannot run `git`: it is not on the PATH", {
      hints: ["install git 2.29 or later; elba needs it for packages and indices that come from git repositories"],
    });
  }
  report({ type: "debug", message: `running \`git ${args.map(redactUrl).join(" ")}\` in ${database}` });

  let result: GitResult | undefined;
  const git = simpleGit({
    baseDir: database,
    config: process.platform === "win32" ? [...settings, ...windowsSettings] : settings,
    unsafe: permitted,
    // By default simple-git stops reading soon after git exits, which on a busy machine loses output.
    completion: { onClose: true, onExit: false },
    errors: (error, { exitCode, stdOut, stdErr }) => {
      const stderr = scrub(Buffer.concat(stdErr).toString());
      result = { ok: exitCode === 0 && error === undefined, stdout: Buffer.concat(stdOut).toString(), stderr };
      return undefined;
    },
  });
  const inherited = Object.entries(env).filter(
    ([name, value]) => value !== undefined && !repositoryVariable.test(name),
  );
  git.env({
    ...Object.fromEntries(inherited),
    LC_ALL: "C",
    GIT_DIR: database,
    GIT_NO_REPLACE_OBJECTS: "1",
    ...variables,
  });

  // simple-git would cancel only git itself, and leave its ssh or HTTP helper waiting on a silent server. It shows no
  // process id either, so the child is picked out, by its pipe, from those that Node announces.
  const started: ChildProcess[] = [];
  let child: ChildProcess | undefined;
  const notice = (message: unknown): number => started.push((message as { process: ChildProcess }).process);
  const stop = (): void => {
    if (child?.pid !== undefined && child.exitCode === null) signalTree(child.pid, "SIGKILL");
    child?.stdout?.destroy();
    child?.stderr?.destroy();
  };
  git.outputHandler((_command, stdout) => {
    child = started.find((candidate) => candidate.stdout === stdout);
    // A git that outlived elba would write to the database after its lock has been taken over.
    if (child?.pid !== undefined) child.once("exit", registerWithReaper(child.pid));
    if (signal.aborted) stop();
  });
  startReaper();
  subscribe("child_process", notice);
  signal.addEventListener("abort", stop);
  try {
    await git.raw([...args]);
  } finally {
    unsubscribe("child_process", notice);
    signal.removeEventListener("abort", stop);
  }
  signal.throwIfAborted();
  return result ?? { ok: false, stdout: "", stderr: "" };
}

/** Cleans git's standard error, to which a server can write and in which git repeats addresses. */
function scrub(text: string): string {
  return text
    .replace(/:\/\/[^/\s]*@/g, "://")
    .replace(/[^\P{Cc}\n]/gu, "")
    .trim();
}
