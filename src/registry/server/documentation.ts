/**
 * Sends the files of the documentation that a publisher uploaded.
 *
 * These are the publisher's own pages and scripts, and the registry does not try to clean them. Instead each response
 * has a `sandbox` policy without `allow-same-origin`, so the browser gives the page an origin of its own, which equals
 * no other. The search box still works there, but a script gets none of the registry's cookies, storage or pages. The
 * rest of the policy lets a page load only the registry's files, and send no form.
 */
import { extname, join } from "node:path";
import { tryStat } from "../../system/fs/stat-key";
import { type Exchange, namesFrom, Refusal } from "./exchange";
import { encodePath } from "./markup";
import { imageTypes } from "./release-files";

export interface UnpackedDocumentation {
  readonly root: string;
  /** This changes when the documentation is replaced. */
  readonly revision: string;
  /** The name and the version of the release. */
  readonly subject: string;
}

const policy = [
  "sandbox allow-scripts",
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  "form-action 'none'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
].join("; ");

const types = new Map([
  ...imageTypes,
  [".css", "text/css; charset=utf-8"],
  [".html", "text/html; charset=utf-8"],
  [".js", "text/javascript; charset=utf-8"],
]);

/** `encoded` is the path inside the documentation, as the URL has it. */
export async function sendDocumentation(
  exchange: Exchange,
  { root, revision, subject }: UnpackedDocumentation,
  encoded: string,
): Promise<void> {
  const names = namesFrom(encoded);
  const asksForIndex = encoded === "" || encoded.endsWith("/");
  const file = join(root, ...names, asksForIndex ? "index.html" : "");
  const stats = tryStat(file);
  if (!asksForIndex && stats?.isDirectory() === true) {
    exchange.redirect(`${encodePath(names.slice(-1))}/`);
    return;
  }
  if (stats?.isFile() !== true) throw new Refusal(404, `the documentation of ${subject} has no such page`);
  await exchange.file(file, types.get(extname(file).toLowerCase()) ?? "text/plain; charset=utf-8", {
    etag: `"${revision}"`,
    "cache-control": "no-cache",
    "content-security-policy": policy,
    "referrer-policy": "no-referrer",
  });
}
