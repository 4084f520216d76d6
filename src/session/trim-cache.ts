/** Lets the cache trim itself, after a command that has added to it. */
import { join } from "node:path";
import type { Cache } from "../cache/cache";
import { trim } from "../cache/trim";
import { ElbaError, errorCode, errorMessage } from "../core/errors";
import { statIfExists, writeAtomically } from "../system/fs/files";
import { withLockIfFree } from "../system/fs/lock";
import { hashFields } from "../system/hash";
import type { Session } from "./session";

const intervalMilliseconds = 24 * 60 * 60 * 1000;
const longestMilliseconds = 2000;

/** Does nothing if the last trim was within a day, or if the cache is in use. A failure does not fail the command. */
export async function trimIfDue({ report, signal }: Session, cache: Cache): Promise<void> {
  const marker = cache.path("meta", `${hashFields("last trim")}.json`);
  const isDue = (): boolean => Math.abs(Date.now() - (statIfExists(marker)?.mtimeMs ?? 0)) >= intervalMilliseconds;
  try {
    if (!isDue()) return;
    await withLockIfFree(join(cache.directory, "lock"), "the cache", () => {
      if (!isDue()) return;
      writeAtomically(marker, "{}");
      const deadline = performance.now() + longestMilliseconds;
      const isLate = (): boolean => signal.aborted || performance.now() > deadline;
      const removed = trim(cache, { now: Date.now(), isLate });
      if (removed > 0) report({ type: "debug", message: `trimming the cache removed ${removed} of its entries` });
    });
  } catch (error) {
    if (!(error instanceof ElbaError) && errorCode(error) === undefined) throw error;
    report({ type: "debug", message: `the cache was not trimmed: ${errorMessage(error)}` });
  }
}
