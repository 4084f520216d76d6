/** `index init` and `index check`. */
import { join, resolve } from "node:path";
import { Cache } from "../../cache/cache";
import { ElbaError } from "../../core/errors";
import { listingName } from "../../indices/index-files";
import { parseRegistry } from "../../indices/json-index";
import { checkIndexFolder, type IndexReport } from "../../registry/index-check";
import { indexSettingsText } from "../../registry/index-directory";
import { usingCache } from "../../session/cache-lock";
import type { Session } from "../../session/session";
import { isFile, writeAtomically } from "../../system/fs/files";

export function initIndex({ cwd, report }: Session, folder = ".", { registry }: { registry?: string } = {}): void {
  const root = resolve(cwd, folder);
  if (isFile(join(root, "index.toml"))) {
    throw new ElbaError(`\`${root}\` is an index already`, { hints: ["`elba index check` checks it"] });
  }
  if (registry !== undefined) parseRegistry(registry, { kind: "dir", path: root, writtenAbsolute: true });
  if (!isFile(join(root, listingName))) writeAtomically(join(root, listingName), "");
  writeAtomically(join(root, "index.toml"), indexSettingsText(registry));
  report({ type: "status", verb: "Created", subject: `an index in ${root}` });
}

/** Throws only where the folder is no index at all. */
export function checkIndex(session: Session, folder = "."): Promise<IndexReport> {
  const { cwd, settings, signal } = session;
  const cache = new Cache(settings.directories.cache);
  const options = { limits: settings.limits, signal, withTemporary: cache.withTemporary.bind(cache) };
  return usingCache(session, () => checkIndexFolder(resolve(cwd, folder), options));
}
