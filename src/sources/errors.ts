import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";

/** Where something is fetched from, and what to call it in messages. */
export interface Remote {
  /** With its credentials. */
  readonly url: string;
  readonly subject: string;
}

export function offlineError({ url, subject }: Remote): ElbaError {
  return new ElbaError(`cannot fetch ${subject} while offline`, {
    notes: [`it comes from \`${redactUrl(url)}\`, and the cache does not have what is needed`],
    hints: ["run `elba fetch` once without `--offline` or `--frozen`"],
  });
}

/** The last lines that git printed, if it ran, become the notes. */
export function remoteError(
  remote: Remote,
  reason: string,
  hints: readonly string[],
  git?: { stderr: string },
): ElbaError {
  const lines = git?.stderr.split("\n").filter((line) => line.trim() !== "") ?? [];
  return new ElbaError(`cannot fetch ${remote.subject} from \`${redactUrl(remote.url)}\`: ${reason}`, {
    notes: lines.slice(-8).map((line) => `git: ${line.trim()}`),
    hints,
  });
}
