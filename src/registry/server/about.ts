/** The description of a version that the pages and the search show. It is extracted once, at publication. */
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { unlessInvalid } from "../../core/errors";
import type { Package } from "../../manifest/package";
import { parseSubpath } from "../../manifest/rules";
import { isFile, listDirectory, portableRelative, statIfExists } from "../../system/fs/files";
import { readText } from "../../system/text/text";

export interface About {
  /** The time of publication, in ISO 8601. */
  readonly published?: string;
  readonly description?: string;
  readonly authors?: readonly string[];
  readonly keywords?: readonly string[];
  readonly license?: string;
  readonly homepage?: string;
  readonly repository?: string;
  readonly language?: string;
  readonly readme?: { readonly file: string; readonly text: string };
  /** This is missing for a version that an older server took in. */
  readonly contents?: Contents;
}

/** What a page needs to know of the inside of an archive. */
export interface Contents {
  readonly hasLibrary: boolean;
  readonly hasBinary: boolean;
  /** The directory of the README, where its relative links start. It is empty for the top of the archive. */
  readonly readmeDirectory: string;
}

export const largestReadmeBytes = 256 * 1024;
const longestText = 1000;
const longestList = 20;

export function describePackage(pkg: Package): About {
  const { description, authors, keywords, license, homepage, repository } = pkg.about;
  const truncate = (text: string): string => text.slice(0, longestText);
  return {
    published: new Date().toISOString(),
    description: description && truncate(description),
    authors: authors.slice(0, longestList).map(truncate),
    keywords: keywords.slice(0, longestList).map(truncate),
    license: license && truncate(license),
    homepage: homepage && truncate(homepage),
    repository: repository && truncate(repository),
    language: pkg.language,
    readme: readReadme(pkg),
    contents: contentsOf(pkg),
  };
}

export function contentsOf(pkg: Package): Contents {
  const readme = findReadme(pkg);
  return {
    hasLibrary: pkg.library !== undefined,
    hasBinary: pkg.programs.some(({ kind }) => kind === "bin"),
    readmeDirectory: readme === undefined ? "" : portableRelative(pkg.root, dirname(readme)),
  };
}

export function isMarkdown(file: string): boolean {
  return /\.(?:md|markdown)$/i.test(file);
}

/** Reads an `about` file. A missing or damaged one counts as empty, so its version can still be listed. */
export function readAbout(file: string): About {
  try {
    return (JSON.parse(readFileSync(file, "utf8")) as About | null) ?? {};
  } catch {
    return {};
  }
}

export function findReadme({ about, root }: Package): string | undefined {
  const usual = listDirectory(root).filter(({ name }) => /^readme(?:\.(?:md|markdown|txt))?$/i.test(name));
  const named = about.readme === undefined ? [] : [parseSubpath(about.readme, root)];
  return [...named, ...usual.map(({ name }) => join(root, name))].find(isFile);
}

function readReadme(pkg: Package): About["readme"] {
  const file = findReadme(pkg);
  if (file === undefined || (statIfExists(file)?.size ?? 0) > largestReadmeBytes) return undefined;
  return unlessInvalid(() => ({ file: basename(file), text: readText(file) }));
}
