import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";

/** Where something is fetched from, and what to call it in messages. */
export interface Remote {
  /** With its credentials. */
  readonly url: string;
  /** The address as the manifest has it, if that holds a variable. */
  readonly template?: string;
  readonly subject: string;
}

interface Mismatch extends Remote {
  readonly expected: string;
  readonly found: string;
}

/** The remedy depends on where the checksum is recorded, so a caller that knows may throw it again with another. */
export class ChecksumError extends ElbaError {
  constructor(
    readonly mismatch: Mismatch,
    remedy = "correct the checksum where it is given, or run `elba update` if only the lockfile has it",
  ) {
    const { subject, url, expected, found } = mismatch;
    super(`the archive of ${subject} does not match its checksum`, {
      notes: [`from     ${redactUrl(url)}`, `expected ${expected}`, `found    ${found}`],
      hints: [
        "the archive was replaced or damaged after its checksum was recorded",
        `if you trust the new one, ${remedy}`,
      ],
    });
  }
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
