/** Implements `cache verify`. A build checks only the sizes of an entry's files, whereas this reads every byte. */
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Area } from "../../cache/cache";
import { removeItems } from "../../cache/collect";
import { listEntries, listGitDatabases, listRecords } from "../../cache/contents";
import { openEntry } from "../../cache/entry";
import { reportTask } from "../../core/events";
import { withExclusiveCacheLock } from "../../session/cache-lock";
import type { Session } from "../../session/session";
import { findExecutable } from "../../system/process/environment";
import { capture } from "../../system/process/process";

export interface Verification {
  readonly checked: number;
  readonly damaged: readonly { readonly area: Area; readonly path: string }[];
}

/** Removes damaged entries, unless this is a dry run. The next command that needs one fetches or builds it again. */
export function verifyCache(session: Session, { dryRun = false } = {}): Promise<Verification> {
  return withExclusiveCacheLock(session, (cache) =>
    reportTask(session.report, "Verifying", `the cache in ${cache.directory}`, async (advance) => {
      const git = findExecutable("git", session.env, session.cwd);
      const items = [...listEntries(cache), ...(git === undefined ? [] : listGitDatabases(cache))];
      const damaged: typeof items = [];
      for (const [position, item] of items.entries()) {
        await nextTurn();
        session.signal.throwIfAborted();
        advance(`${position + 1} of ${items.length}`);
        const isDatabase = item.area === "git" && git !== undefined;
        const isIntact = isDatabase
          ? await passesFsck(session, git, item.path)
          : openEntry(item.path, true) !== undefined;
        if (!isIntact) damaged.push(item);
      }
      if (!dryRun && damaged.length > 0) {
        // The stamps go too, since one may belong to a build that used a damaged entry.
        removeItems([...damaged, ...listRecords(cache, ["stamps"])], session.signal);
      }
      return { checked: items.length, damaged };
    }),
  );
}

async function passesFsck({ env, signal, report }: Session, git: string, database: string): Promise<boolean> {
  const withoutGitVariables = Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith("GIT_")));
  const args = ["--git-dir", database, "fsck", "--no-dangling", "--no-progress"];
  const { status } = await capture(git, args, { cwd: database, env: withoutGitVariables, signal, report });
  return status === 0;
}
