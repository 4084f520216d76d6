/** Where the files of a JSON-lines index come from: a directory here, or a server one at a time (`sparse.ts`). */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { nameKey, type PackageName, parseName } from "../core/names";
import { isFile, listDirectory } from "../system/fs/files";
import { readText } from "../system/text/text";

/** Optional. It lists the files of packages, one a line, for those who cannot list the directories. */
export const listingName = "names.txt";

export interface IndexFile {
  readonly text: string;
  /** Its path or URL, for errors. */
  readonly place: string;
}

export interface IndexFiles {
  /** The directory that the index's relative paths start from. */
  readonly root: string;
  /** `path` is from the root, with forward slashes. */
  read(path: string, maxBytes?: number): Promise<IndexFile | undefined>;
  /** The file of every package. */
  paths(): Promise<string[]>;
}

export class DirectoryFiles implements IndexFiles {
  constructor(readonly root: string) {}

  async read(path: string, maxBytes?: number): Promise<IndexFile | undefined> {
    const found = await Promise.resolve(this.find(path));
    const place = found && join(this.root, found);
    return place === undefined ? undefined : { text: readText(place, maxBytes), place };
  }

  paths(): Promise<string[]> {
    const paths = this.groups().flatMap((group) => this.filesOf(group));
    return Promise.resolve(paths.filter(isEntryPath));
  }

  /** An index that is written by hand may spell a file as the package's author spells the name. */
  private find(path: string): string | undefined {
    if (isFile(join(this.root, path))) return path;
    const normalise = (text: string): string => nameKey(text as PackageName);
    return this.groups()
      .filter((group) => path.startsWith(`${normalise(group)}/`))
      .flatMap((group) => this.filesOf(group))
      .find((candidate) => normalise(candidate) === path);
  }

  private groups(): string[] {
    return listDirectory(this.root).flatMap((entry) =>
      entry.isFile() || entry.name.startsWith(".") ? [] : [entry.name],
    );
  }

  private filesOf(group: string): string[] {
    return listDirectory(join(this.root, group)).flatMap((file) =>
      file.isDirectory() ? [] : [`${group}/${file.name}`],
    );
  }
}

export function isEntryPath(path: string): boolean {
  try {
    parseName(path);
    return path.includes("/");
  } catch (error) {
    if (error instanceof ElbaError) return false;
    throw error;
  }
}
