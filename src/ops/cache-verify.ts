/** `cache verify`. A build checks only the sizes of an entry's files; this reads every byte. */
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Area, type Cache, entryAreas } from "../cache/cache";
import { openEntry } from "../cache/entry";
import { reportTask } from "../core/events";
import { findExecutable } from "../system/environment";
import { isFile, listFolder } from "../system/files";
import { capture } from "../system/process";
import { owningCache } from "./cache-lock";
import type { Session } from "./session";

export interface Verification {
  readonly checked: number;
  readonly damaged: readonly { readonly area: Area; readonly path: string }[];
}

/** Drops what is damaged, unless it is a dry run. The next command that needs it makes it again. */
export function verifyCache(session: Session, { dryRun = false } = {}): Promise<Verification> {
  return owningCache(session, (cache) =>
    reportTask(session.report, "Verifying", `the cache in ${cache.folder}`, async (advance) => {
      const git = findExecutable("git", session.env, session.cwd);
      const items = [...itemsOf(cache, entryAreas), ...(git === undefined ? [] : databasesOf(cache))];
      const damaged: typeof items = [];
      for (const [position, item] of items.entries()) {
        await nextTurn();
        session.signal.throwIfAborted();
        advance(`${position + 1} of ${items.length}`);
        const isDatabase = item.area === "git" && git !== undefined;
        const whole = isDatabase ? await passesFsck(session, git, item.path) : openEntry(item.path, true) !== undefined;
        if (!whole) damaged.push(item);
      }
      if (!dryRun && damaged.length > 0) {
        // A stamp may vouch for a build that used a damaged entry.
        for (const path of [...damaged.map((item) => item.path), cache.path("meta", "stamps")]) cache.discard(path);
      }
      return { checked: items.length, damaged };
    }),
  );
}

function itemsOf(cache: Cache, areas: readonly Area[]): { area: Area; path: string }[] {
  return areas.flatMap((area) =>
    listFolder(join(cache.folder, area)).map(({ name }) => ({ area, path: cache.path(area, name) })),
  );
}

/** Their locks lie beside them. */
function databasesOf(cache: Cache): { area: Area; path: string }[] {
  return itemsOf(cache, ["git"]).filter(({ path }) => !path.endsWith(".lock") && !isFile(path));
}

async function passesFsck({ env, signal, report }: Session, git: string, database: string): Promise<boolean> {
  const own = Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith("GIT_")));
  const args = ["--git-dir", database, "fsck", "--no-dangling", "--no-progress"];
  return (await capture(git, args, { cwd: database, env: own, signal, report })).status === 0;
}
