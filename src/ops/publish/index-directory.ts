/** Implements `index init` and `index check`, for an index that is kept in a local directory. */
import { join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { quoteWord } from "../../core/shell";
import { listingName } from "../../indices/index-files";
import { parseRegistry } from "../../indices/json-index";
import { checkIndexDirectory, type IndexReport } from "../../registry/index-check";
import { indexSettingsText } from "../../registry/index-directory";
import { openCache, withSharedCacheLock } from "../../session/cache-lock";
import type { Session } from "../../session/session";
import { isFile, writeAtomically } from "../../system/fs/files";

/** Makes an empty index in a directory. It throws if the directory is an index already. */
export function initIndex({ cwd, report }: Session, directory = ".", { registry }: { registry?: string } = {}): void {
  const root = resolve(cwd, directory);
  if (isFile(join(root, "index.toml"))) {
    throw new ElbaError(`\`${root}\` is an index already`, {
      hints: [`\`elba index check ${quoteWord(directory)}\` checks it`],
    });
  }
  if (registry !== undefined) parseRegistry(registry, { kind: "dir", path: root, writtenAbsolute: true });
  if (!isFile(join(root, listingName))) writeAtomically(join(root, listingName), "");
  writeAtomically(join(root, "index.toml"), indexSettingsText(registry));
  report({ type: "status", verb: "Created", subject: `an index in ${root}` });
}

/** Returns the problems of an index. It throws only if the directory is not an index at all. */
export async function checkIndex(session: Session, directory = "."): Promise<IndexReport> {
  const { cwd, settings, signal } = session;
  if (!isFile(resolve(cwd, directory, "index.toml"))) {
    throw new ElbaError(`\`${resolve(cwd, directory)}\` is not an index: it has no \`index.toml\``, {
      hints: [`check the path; \`elba index init ${quoteWord(directory)}\` starts an index there`],
    });
  }
  const cache = openCache(session);
  const options = { limits: settings.limits, signal, withTemporary: cache.withTemporary.bind(cache) };
  return withSharedCacheLock(session, () => checkIndexDirectory(resolve(cwd, directory), options));
}
