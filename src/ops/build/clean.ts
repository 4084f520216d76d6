import { clearTarget } from "../../build/layout";
import { clearCache } from "../../cache/collect";
import { withExclusiveCacheLock } from "../../session/cache-lock";
import { readProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { isDirectory } from "../../system/fs/files";

/** Installed programs and logins stay, even where the settings put them in the cache's directory. */
export async function cleanCache(session: Session): Promise<void> {
  const { settings, report } = session;
  await withExclusiveCacheLock(session, (cache) => clearCache(cache, session.signal));
  report({ type: "status", verb: "Emptied", subject: `the cache in ${settings.directories.cache}` });
}

export async function cleanTarget(session: Session, options: ProjectOptions = {}): Promise<void> {
  const { report } = session;
  const { targetDir } = readProject(session, options);
  const others = await clearTarget(targetDir, session);
  report({
    type: "status",
    verb: "Removed",
    subject: isDirectory(targetDir) ? `the output in ${targetDir}` : targetDir,
  });
  if (others.length > 0)
    report({ type: "status", verb: "Kept", subject: `what elba did not make: ${others.join(", ")}` });
}
