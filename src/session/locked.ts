/** Enforces `--locked` for files other than the lockfile, which the resolver checks itself. */
import { basename } from "node:path";
import { ElbaError } from "../core/errors";

/** Returns the error for a command that would have to edit the file at `path`. */
export function forbiddenByLocked(path: string): ElbaError {
  return new ElbaError(`\`${basename(path)}\` would have to change, and \`--locked\` forbids that`, {
    place: { file: path },
    hints: ["run the command without `--locked` or `--frozen`"],
  });
}
