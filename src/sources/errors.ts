/** The errors that fetching any kind of source can raise. */
import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";

/** A remote says where something is fetched from, and what to call it in messages. */
export interface Remote {
  /** The URL includes its credentials. */
  readonly url: string;
  /** The template is the address as the manifest has it, if that holds a variable. */
  readonly template?: string;
  readonly subject: string;
}

interface Mismatch extends Remote {
  readonly expected: string;
  readonly found: string;
}

/**
 * Thrown when a download has the wrong checksum. A caller that knows where that is recorded can give a better remedy.
 */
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
    hints: ["run the command once without `--offline` or `--frozen`; in a project, `elba fetch` is enough"],
  });
}

/** Makes the error for a failed fetch. If git ran, the last lines that it printed become the notes. */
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

/** Thrown if a repository was fetched and one of its submodules could not be. */
export class SubmoduleError extends ElbaError {}
