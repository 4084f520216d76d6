import { remove } from "../system/files";
import { owningCache } from "./cache-lock";
import { readProject } from "./manifests";
import type { ProjectOptions, Session } from "./session";

/** Installed programs and logins stay, even where the settings put them in the cache's folder. */
export async function cleanCache(session: Session): Promise<void> {
  const { settings, report } = session;
  await owningCache(session, (cache) => cache.clear());
  report({ type: "status", verb: "Emptied", subject: `the cache in ${settings.directories.cache}` });
}

export function cleanTarget(session: Session, options: ProjectOptions = {}): void {
  const { targetDir } = readProject(session, options);
  remove(targetDir);
  session.report({ type: "status", verb: "Removed", subject: targetDir });
}
