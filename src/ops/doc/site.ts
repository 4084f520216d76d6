/**
 * Makes one site from the pages that the compiler wrote for each package. Those are read for what they say
 * (`declarations.ts`), and every page is written anew, with the compiler's addresses, anchors and signatures.
 *
 *     style.css, search.js, search-index.js    all the styles and scripts, since no page has any of its own
 *     index.html                               the list of packages, or the front page of the only one
 *     PACKAGE/index.html                       the README and the list of modules
 *     PACKAGE/docs/MODULE.html                 the definitions of a module, each with its full name as its anchor
 *     PACKAGE/docs/MODULE.src.html             its source, with the anchor `lineN` on each line
 *     PACKAGE/images/PATH                      the images that the README shows
 *
 * Every address is relative, nothing is loaded from elsewhere, and only the search box needs a script.
 */
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { unlessInvalid } from "../../core/errors";
import { compareText } from "../../core/names";
import { findReadme, largestReadmeBytes } from "../../registry/server/about";
import type { Readmes } from "../../registry/server/readmes";
import { makeDirectory, statIfExists } from "../../system/fs/files";
import { siteFiles, styleSheet } from "./assets";
import { Definitions } from "./definitions";
import type { Section } from "./frame";
import { formatFrontPage, formatPackageList } from "./front-page";
import { formatModulePage, formatSourcePage } from "./module-page";
import { frontPathOf, type Page, readPages, type SitePackage, sourcePathOf } from "./pages";
import { formatReadme } from "./readme";
import { formatSearchIndex } from "./search";
import { searchScript } from "./search-script";

export interface Site {
  /** The name of the package that the site is for. */
  readonly title: string;
  /** That package comes first. If it has a directory, the top of the site is a list of all. */
  readonly packages: readonly SitePackage[];
  /** What the reader should know is not on the site. */
  readonly notices: readonly string[];
}

/** Writes the site into `directory`, and returns the pages of the modules. */
export async function writeSite(
  directory: string,
  { title, packages, notices }: Site,
  readmes: Readmes,
): Promise<Page[]> {
  const write = (path: string, text: string): void => {
    makeDirectory(dirname(join(directory, path)));
    writeFileSync(join(directory, path), text);
  };
  const definitions = new Definitions(packages.flatMap(readPages));
  const sections = packages.map((owner): Section => {
    const modules = definitions.pages.filter((page) => page.owner === owner && page.isModule);
    return { owner, modules: modules.sort((left, right) => compareText(left.name, right.name)) };
  });

  for (const section of sections) {
    const { owner, modules } = section;
    for (const page of definitions.pages.filter((each) => each.owner === owner)) {
      write(page.path, formatModulePage(page, section, definitions));
      if (page.source !== undefined) {
        write(sourcePathOf(page), formatSourcePage(page, page.source, section, definitions));
      }
    }
    const readme = await formatReadme({ directory, readmes }, frontPathOf(owner), owner, modules);
    const own = [
      ...(owner.directory === "" ? notices : []),
      ...readmeNotices(owner),
      ...sourceNotices(section),
      ...exportNotices(owner),
    ];
    write(frontPathOf(owner), formatFrontPage(section, definitions, { readme, notices: own }));
  }
  const [first] = sections;
  if (first !== undefined && first.owner.directory !== "") {
    const isOwn = first.owner.manifest?.name === title;
    const readme = isOwn ? await formatReadme({ directory, readmes }, "index.html", first.owner, first.modules) : "";
    write("index.html", formatPackageList(title, packages, { readme, notices }));
  }
  write(siteFiles.style, styleSheet);
  write(siteFiles.script, searchScript);
  write(siteFiles.index, formatSearchIndex(definitions));
  return sections.flatMap(({ modules }) => modules);
}

function readmeNotices({ manifest }: SitePackage): string[] {
  const file = manifest && unlessInvalid(() => findReadme(manifest));
  if (file === undefined || (statIfExists(file)?.size ?? 0) <= largestReadmeBytes) return [];
  return [`The README is not shown, because it is larger than ${largestReadmeBytes / 1024} KB.`];
}

function sourceNotices({ owner, modules }: Section): string[] {
  const without = modules.filter(({ source }) => source === undefined).map(({ name }) => name);
  if (without.length === 0) return [];
  return without.length === modules.length && owner.manifest === undefined
    ? ["This library was installed without its sources, so its definitions have no links to them."]
    : [`The source of \`${without.join("`, `")}\` could not be read.`];
}

function exportNotices({ modules }: SitePackage): string[] {
  if (modules.every(({ exports, unlisted }) => (exports ?? unlisted) !== undefined)) return [];
  return ["elba cannot read this compiler's files, so it has not checked that every export is listed."];
}
