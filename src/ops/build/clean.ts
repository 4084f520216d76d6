/** Implements `clean`, for the cache and for a project's output directory. */
import { join } from "node:path";
import { clearTarget, packageStatePath } from "../../build/layout";
import { OutputDirectory } from "../../build/packages/output-directory";
import { clearCache } from "../../cache/collect";
import { ElbaError } from "../../core/errors";
import { withExclusiveCacheLock } from "../../session/cache-lock";
import { isInProject, openProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { isDirectory, isFile } from "../../system/fs/files";
import { runScript } from "../scripts/script";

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

/** Removes the project's output. Files that elba did not make stay, unless a hook of the `.ipkg` removes them. */
export async function cleanTarget(session: Session, options: ProjectOptions = {}): Promise<void> {
  const { report } = session;
  const { targetDir, package: pkg } = openProject(session, options);
  async function runHook(name: string): Promise<void> {
    // The hook may itself call `elba clean --target`.
    const isNested = session.env.ELBA_MANIFEST === pkg.manifestPath;
    if (pkg.format !== "ipkg" || !pkg.scripts.has(name) || isNested) return;
    const status = await runScript(session, { ...options, name });
    if (status !== 0) throw new ElbaError(`the \`${name}\` hook of \`${pkg.name}\` exited with status ${status}`);
  }
  await runHook("preclean");
  new OutputDirectory(pkg, packageStatePath(targetDir, pkg.name)).clear();
  const others = await clearTarget(targetDir, session);
  await runHook("postclean");
  report({
    type: "status",
    verb: "Removed",
    subject: isDirectory(targetDir) ? `the output in ${targetDir}` : targetDir,
  });
  if (others.length > 0) {
    report({ type: "status", verb: "Kept", subject: `what elba did not make: ${others.join(", ")}` });
  }
}
