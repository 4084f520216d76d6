/** Implements `cache verify`. It reads every byte of the cache's entries and of the installed toolchains. */
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Area, Cache } from "../../cache/cache";
import { removeItems } from "../../cache/collect";
import { listEntries, listGitDatabases, listRecords } from "../../cache/contents";
import { openEntry } from "../../cache/entry";
import { damageWarning, findDamage } from "../../compilers/toolchain/damage";
import { ToolchainStore } from "../../compilers/toolchain/store";
import { reportTask } from "../../core/events";
import { withExclusiveCacheLock } from "../../session/cache-lock";
import type { Session } from "../../session/session";
import { findExecutable } from "../../system/process/environment";
import { capture } from "../../system/process/process";

export interface Verification {
  readonly checked: number;
  readonly damaged: readonly { readonly area: Area | "toolchains"; readonly path: string }[];
}

/**
 * Removes damaged entries, unless this is a dry run. The next command that needs one fetches or builds it again. A
 * damaged toolchain is only named, since its archive may be gone.
 */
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
      const store = new ToolchainStore(session.settings.directories.data);
      const toolchains = findDamagedToolchains(session, store, cache);
      if (!dryRun && damaged.length + toolchains.length > 0) {
        // The stamps go too, since one may belong to a build that used a damaged entry.
        removeItems([...damaged, ...listRecords(cache, ["stamps"])], session.signal);
      }
      return { checked: items.length + store.names().length, damaged: [...damaged, ...toolchains] };
    }),
  );
}

function findDamagedToolchains({ report }: Session, store: ToolchainStore, cache: Cache): Verification["damaged"] {
  const toolchains = store.list();
  return store.names().flatMap((name) => {
    const toolchain = toolchains.find((candidate) => candidate.name === name);
    const damage = toolchain === undefined ? "it cannot be opened" : findDamage(toolchain, cache, { thorough: true });
    if (damage === undefined) return [];
    report(damageWarning(name, damage));
    return { area: "toolchains", path: join(store.directory, name) };
  });
}

async function passesFsck({ env, signal, report }: Session, git: string, database: string): Promise<boolean> {
  const withoutGitVariables = Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith("GIT_")));
  const args = ["--git-dir", database, "fsck", "--no-dangling", "--no-progress"];
  const { status } = await capture(git, args, { cwd: database, env: withoutGitVariables, signal, report });
  return status === 0;
}
