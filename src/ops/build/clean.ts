/** Implements `clean`, for the cache and for a project's output directory. */
import { join } from "node:path";
import { clearTarget } from "../../build/layout";
import { clearCache } from "../../cache/collect";
import { withExclusiveCacheLock } from "../../session/cache-lock";
import { isInProject, openProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { isDirectory, isFile } from "../../system/fs/files";

/** Empties the cache. Installed programs and logins stay, even if the settings put them in the cache's directory. */
export async function cleanCache(session: Session): Promise<void> {
  const { settings, report } = session;
  // In pack, cargo and make, `clean` removes the project's output, so that is what many users expect here.
  if (isInProject(session) || isFile(join(session.cwd, "pack.toml"))) {
    report({
      type: "warning",
      message: "unlike `pack clean`, `elba clean` empties the cache of all projects, and keeps this project's output",
      hints: ["`elba clean --target` removes this project's output"],
    });
  }
  await withExclusiveCacheLock(session, (cache) => clearCache(cache, session.signal));
  report({ type: "status", verb: "Emptied", subject: `the cache in ${settings.directories.cache}` });
}

/** Removes the project's output. Files that elba did not make stay. */
export async function cleanTarget(session: Session, options: ProjectOptions = {}): Promise<void> {
  const { report } = session;
  const { targetDir } = openProject(session, options);
  const others = await clearTarget(targetDir, session);
  report({
    type: "status",
    verb: "Removed",
    subject: isDirectory(targetDir) ? `the output in ${targetDir}` : targetDir,
  });
  if (others.length > 0) {
    report({ type: "status", verb: "Kept", subject: `what elba did not make: ${others.join(", ")}` });
  }
}
