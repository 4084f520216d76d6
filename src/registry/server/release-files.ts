/**
 * Answers for the files of a release, which the links and images of its README name.
 *
 * These files come from the registry's own origin, so none may be sent as something that runs. A directory and a
 * Markdown file become one of our pages. An image keeps its type, and any other file is plain text or a download.
 */
import { readFileSync, realpathSync } from "node:fs";
import { extname, join } from "node:path";
import type { IndexEntry } from "../../indices/entries";
import { firstBytes } from "../../system/archive/formats";
import { isInside, listDirectory } from "../../system/fs/files";
import { tryStat } from "../../system/fs/stat-key";
import { isMarkdown, largestReadmeBytes } from "./about";
import type { Archives } from "./archives";
import { repositoryAddress } from "./code-hosts";
import { type Exchange, namesFrom, Refusal } from "./exchange";
import { directoryPage, documentPage } from "./file-pages";
import { encodePath } from "./markup";
import type { Readmes } from "./readmes";

export const imageTypes = new Map([
  [".apng", "image/apng"],
  [".avif", "image/avif"],
  [".bmp", "image/bmp"],
  [".gif", "image/gif"],
  [".ico", "image/x-icon"],
  [".jpeg", "image/jpeg"],
  [".jpg", "image/jpeg"],
  [".png", "image/png"],
  [".svg", "image/svg+xml"],
  [".webp", "image/webp"],
]);

/** An SVG image that is opened by itself is a document. This takes away its scripts, its requests and our origin. */
const filePolicy = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:";

export class ReleaseFiles {
  constructor(
    private readonly archives: Archives,
    private readonly readmes: Readmes,
  ) {}

  /** `encoded` is the path inside the archive, as the URL has it. */
  async answer(exchange: Exchange, entry: IndexEntry, repository: string | undefined, encoded: string): Promise<void> {
    const names = namesFrom(encoded);
    const root = await this.archives.directory(entry);
    if (root === undefined) throw new Refusal(503, "the registry cannot show the files of this version");
    const file = join(root, ...names);
    const stats = tryStat(file);
    const subject = `${entry.name} ${entry.version.text}`;
    const imageType = imageTypes.get(extname(file).toLowerCase());

    if (stats === undefined || !isInside(realpathSync(root), realpathSync(file))) {
      // A package often leaves out its screenshots or its examples.
      const address = repositoryAddress(repository, imageType === undefined ? "href" : "src", encodePath(names));
      if (address === undefined) throw new Refusal(404, `the archive of ${subject} has no such file`);
      exchange.redirect(address);
    } else if (stats.isDirectory()) {
      exchange.page(200, directoryPage(exchange.visit, entry, names, listDirectory(file)));
    } else if (isMarkdown(file) && stats.size <= largestReadmeBytes) {
      const text = readFileSync(file, "utf8");
      const source = { text, repository, directory: names.slice(0, -1).join("/") };
      const rendered = await this.readmes.render(source, `${subject} at ${encodePath(names)}`);
      exchange.page(200, documentPage(exchange.visit, entry, names, rendered ?? text));
    } else {
      const type = imageType ?? (firstBytes(file).includes("\0") ? undefined : "text/plain; charset=utf-8");
      await exchange.file(file, type ?? "application/octet-stream", {
        etag: `"${entry.checksum ?? entry.version.text}"`,
        "content-security-policy": filePolicy,
        ...(type === undefined && { "content-disposition": "attachment" }),
      });
    }
  }
}
