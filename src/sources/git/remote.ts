/**
 * Runs the git commands that reach a remote. It handles logins and retries, and explains git's errors in plain words.
 */
import { isatty } from "node:tty";
import { redactUrl } from "../../core/git-url";
import { limiter, pause } from "../../system/concurrency";
import { offlineError, type Remote, remoteError } from "../errors";
import type { FetcherOptions } from "../options";
import { type GitResult, runGit } from "./process";

interface Fault {
  readonly pattern: RegExp;
  readonly kind: "transient" | "permanent";
  readonly reason: string;
  readonly hint: string;
}

/** These failures concern the connection, so no other git command would avoid them. The first match counts. */
const faults: readonly Fault[] = [
  {
    pattern: /could not read (?:Username|Password)|Authentication failed|Permission denied \(|returned error: 40[13]/,
    kind: "permanent",
    reason: "the server wants a login, or has no such repository",
    hint: "check the address; for a private repository, set up a git credential helper or an ssh key",
  },
  {
    pattern: /^error: unknown option/m,
    kind: "permanent",
    reason: "this git is too old",
    hint: "install git 2.29 or later",
  },
  {
    pattern: /Host key verification failed/,
    kind: "permanent",
    reason: "ssh does not trust the host's key",
    hint: "connect to it once with `ssh`, and check the key that it shows",
  },
  {
    pattern: /certificate (?:problem|verif)/i,
    kind: "permanent",
    reason: "the server's certificate is not trusted",
    hint: "if a private authority signed it, set `GIT_SSL_CAINFO` to that authority's PEM file",
  },
  {
    pattern: /does not appear to be a git repository|repository (?:'.*' )?not found|is this a git repository/i,
    kind: "permanent",
    reason: "there is no repository there",
    hint: "check the address",
  },
  {
    pattern: /Could not resolve|unable to look up/,
    kind: "permanent",
    reason: "the host name is not known",
    hint: "check the address and the connection; if it was fetched before, `--offline` uses that copy",
  },
  {
    pattern:
      /Failed to connect|Connection (?:refused|reset|timed out|closed)|Empty reply|too slow|RPC failed|transfer closed|returned error: (?:429|50[0234])/,
    kind: "transient",
    reason: "the connection failed",
    hint: "check the connection and any proxy setting, then try again; if it was fetched before, `--offline` uses that copy",
  },
];

const retries = 2;
/** There is one terminal, however many fetchers there are. */
const terminal = limiter(1);

/**
 * Runs git against a remote, and throws if that cannot be reached. A refusal by the remote is returned as a result.
 * Some servers refuse with an HTTP error, which counts as a refusal only if the caller `hasFallback`.
 */
export async function askRemote(
  database: string,
  remote: Remote,
  args: readonly string[],
  options: FetcherOptions & { readonly hasFallback: boolean },
): Promise<GitResult> {
  const { env, report, signal, offline, interactive = isatty(0) && isatty(2), backoffMilliseconds = 250 } = options;
  const shown = redactUrl(remote.url);
  if (offline) throw offlineError(remote);
  const timeouts = {
    GIT_HTTP_LOW_SPEED_LIMIT: env.GIT_HTTP_LOW_SPEED_LIMIT ?? "1",
    GIT_HTTP_LOW_SPEED_TIME: env.GIT_HTTP_LOW_SPEED_TIME ?? "60",
  };
  // ssh has no variable that turns its prompts off, but it can be made to send them to a program that declines.
  const noPrompts = { SSH_ASKPASS: env.SSH_ASKPASS ?? "false", SSH_ASKPASS_REQUIRE: "force", GCM_INTERACTIVE: "never" };
  const variables = interactive ? timeouts : { ...timeouts, ...noPrompts };
  // Git hands a password that worked to the credential helpers, which would store one that came with the address.
  const hasPassword = /^https?:\/\/[^/]*:[^/]*@/i.test(remote.url);
  const command = hasPassword ? ["-c", "credential.helper=", ...args] : args;
  const mayPrompt = interactive && env.GIT_TERMINAL_PROMPT !== "0";
  for (let attempt = 0; ; attempt += 1) {
    // Prompts are off at first, so that those that prove necessary can be announced and come one at a time.
    let result = await runGit(database, command, options, { ...variables, GIT_TERMINAL_PROMPT: "0" });
    if (!result.ok && mayPrompt && result.stderr.includes("terminal prompts disabled")) {
      result = await terminal(async () => {
        report({ type: "prompt", active: true, subject: shown });
        try {
          return await runGit(database, command, options, variables);
        } finally {
          report({ type: "prompt", active: false, subject: shown });
        }
      });
    }
    const fault = result.ok ? undefined : faults.find(({ pattern }) => pattern.test(result.stderr));
    if (fault === undefined || (options.hasFallback && /RPC failed; HTTP [45]/.test(result.stderr))) return result;
    if (fault.kind !== "transient" || attempt === retries) {
      throw remoteError(remote, fault.reason, [fault.hint], result);
    }
    report({ type: "status", verb: "Retrying", subject: `${shown} (${fault.reason})` });
    await pause(backoffMilliseconds * 2 ** attempt, signal);
  }
}
