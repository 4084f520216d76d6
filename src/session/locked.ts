import { basename } from "node:path";
import { ElbaError } from "../core/errors";

/** The error for a command that would edit a file of the project under `--locked`. */
export function forbiddenByLocked(path: string): ElbaError {
  return new ElbaError(`\`${basename(path)}\` would have to change, and \`--locked\` forbids that`, {
    place: { file: path },
    hints: ["run the command without `--locked` or `--frozen`"],
  });
}
