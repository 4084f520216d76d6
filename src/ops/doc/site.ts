/**
 * Joins the pages that the compiler wrote for each package into one site.
 *
 * The compiler sees one package at a time. It leaves a name from another package unlinked, or links it to a partial
 * copy of its page, and it takes a name's namespace for its module, which is often a page that does not exist. But each
 * definition has its full name as its `id`. So all pages are read for those, and then every link is made again.
 */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { walkFiles } from "../../system/fs/walk";
import { formatDocsIndex } from "./doc-index";
import { relink, withEscapedSummaries } from "./links";
import { Definitions, type Page, readPage, type SitePackage } from "./pages";
import { searchFiles, withSearchBox } from "./search";

/** The pages of `packages` are in `directory` already. With a `title`, an index page lists the packages. */
export function assembleSite(directory: string, packages: readonly SitePackage[], title?: string): void {
  const pages: Page[] = packages.flatMap((owner) =>
    walkFiles(join(directory, owner.directory))
      .filter((file) => file.endsWith(".html"))
      .map((file) => readPage(owner, file, readFileSync(join(directory, owner.directory, file), "utf8"))),
  );
  const definitions = new Definitions(pages);
  for (const page of pages) {
    const html = relink(page, withEscapedSummaries(page, pages), definitions);
    writeFileSync(join(directory, page.path), withSearchBox(html, page.path, title));
  }
  if (title !== undefined) {
    writeFileSync(join(directory, "index.html"), withSearchBox(formatDocsIndex(title, packages), "index.html", title));
  }
  for (const [name, text] of searchFiles(definitions)) writeFileSync(join(directory, name), text);
}
