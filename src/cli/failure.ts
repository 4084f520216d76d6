/** Turns whatever was thrown into problems to show. Only a bug in elba shows a stack trace. */
import { getSystemErrorMap, inspect } from "node:util";
import { missingHome } from "../config/locations";
import { ElbaError, errorCode, errorMessage } from "../core/errors";
import { elbaVersion } from "../core/release";
import type { Problem } from "./reporters/diagnostic";

const actions: Readonly<Record<string, string>> = {
  mkdir: "create the directory",
  mkdtemp: "create the directory",
  scandir: "list",
  opendir: "list",
  rmdir: "remove",
  unlink: "remove",
  rename: "move",
  copyfile: "copy",
  symlink: "link",
  chmod: "change the mode of",
  stat: "examine",
  lstat: "examine",
  spawn: "run",
  uv_cwd: "find the working directory",
};

const relocate = "`ELBA_DIRECTORIES_CACHE`, or `[directories]` in the settings, moves elba's own directories";
const permissions = `check who owns it and its directory; ${relocate}`;
const noHome = `\`HOME\` is not set, and this user has no home directory; set it; ${relocate}`;
const space = "free some space; `elba clean` empties the cache, and deleting its directory is safe too";
const inTheWay = "a file or directory of the wrong kind is in the way; move it";
const remedies: Readonly<Record<string, string>> = {
  EACCES: permissions,
  EPERM: permissions,
  ENOSPC: space,
  EDQUOT: space,
  EROFS: `work in a directory that can be written; ${relocate}`,
  EMFILE: "raise the limit with `ulimit -n`, or run fewer jobs",
  EEXIST: inTheWay,
  EISDIR: inTheWay,
  ENOTDIR: inTheWay,
};

function systemProblem(error: unknown): Problem | undefined {
  const code = errorCode(error);
  if (code === undefined) return undefined;
  const { syscall, errno, path, dest } = error as NodeJS.ErrnoException & { dest?: string };
  if (syscall === undefined) return undefined;
  const call = syscall.split(" ")[0] ?? syscall;
  const paths = [path, dest].filter((item) => item !== undefined).map((item) => ` \`${item}\``);
  const reason = getSystemErrorMap().get(errno ?? 0)?.[1] ?? errorMessage(error);
  return {
    message: `cannot ${actions[call] ?? call}${paths.join(" to")}: ${reason} (${code})`,
    hints: remedyFor(error),
  };
}

/** Returns the hints for a failed system call. */
function remedyFor(error: unknown): string[] {
  const code = errorCode(error);
  if (code === undefined) return [];
  const { syscall, path = "" } = error as NodeJS.ErrnoException;
  if (syscall === undefined) return [];
  const remedy = `${path}/`.startsWith(`${missingHome}/`) ? noHome : remedies[code];
  return remedy === undefined ? [] : [remedy];
}

function causes(error: Error): string[] {
  const { cause } = error;
  if (cause === undefined) return [];
  return [`cause: ${errorMessage(cause)}`, ...(cause instanceof Error ? causes(cause) : [])];
}

function flattenErrors(error: unknown): unknown[] {
  return error instanceof AggregateError && error.errors.length > 0 ? error.errors.flatMap(flattenErrors) : [error];
}

/** Describes each distinct error once. Jobs that waited for the same failed job all carry the same error. */
export function describeFailure(error: unknown, withCauses: boolean): Problem[] {
  return [...new Set(flattenErrors(error))].map((member) => describeOne(member, withCauses));
}

function describeOne(error: unknown, withCauses: boolean): Problem {
  if (error instanceof ElbaError) {
    const { message, place, notes, output, cause } = error;
    const isAboutDirectory = (cause as NodeJS.ErrnoException | undefined)?.syscall === "mkdir";
    const hints = [...error.hints, ...(isAboutDirectory ? remedyFor(cause) : [])];
    return { message, place, notes: withCauses ? [...notes, ...causes(error)] : notes, hints, output };
  }
  return (
    systemProblem(error) ?? {
      message: `this is a bug in elba ${elbaVersion}: ${errorMessage(error)}`,
      notes: [inspect(error)],
      hints: ["please report it, with the command and the lines above"],
    }
  );
}
