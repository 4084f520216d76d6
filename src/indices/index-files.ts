/** Reads the files of an index from a local directory. `sparse.ts` implements the same interface over HTTP. */
import { join } from "node:path";
import { unlessInvalid } from "../core/errors";
import { parseName, textKey } from "../core/names";
import { isFile, listDirectory } from "../system/fs/files";
import { readText } from "../system/text/text";

/** This optional file lists the path of each package, one to a line, for clients that cannot list directories. */
export const listingName = "names.txt";

export interface IndexFile {
  readonly text: string;
  /** The place is the file's path or URL, for use in errors. */
  readonly place: string;
}

export interface IndexFiles {
  /** The root is the directory that the index's relative paths start from. */
  readonly root: string;
  /** Reads a file, or returns undefined if it is missing. `path` is relative to the root, with forward slashes. */
  read(path: string, maxBytes?: number): Promise<IndexFile | undefined>;
  /** Returns the path of every package's file. */
  paths(): Promise<string[]>;
}

export class DirectoryFiles implements IndexFiles {
  /** This maps each group that has been searched to its files, by their normalised paths. */
  private readonly spellings = new Map<string, ReadonlyMap<string, string>>();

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

  /** Finds a file by its normalised path, since a hand-written index may spell a name as the package's author does. */
  private find(path: string): string | undefined {
    if (isFile(join(this.root, path))) return path;

    const [wanted = ""] = path.split("/", 1);
    let files = this.spellings.get(wanted);
    if (files === undefined) {
      const groups = this.groups().filter((group) => textKey(group) === wanted);
      const paths = groups.flatMap((group) => this.filesOf(group));
      files = new Map(paths.toReversed().map((candidate) => [textKey(candidate), candidate]));
      this.spellings.set(wanted, files);
    }
    return files.get(path);
  }

  private groups(): string[] {
    return listDirectory(this.root)
      .filter((entry) => !entry.isFile() && !entry.name.startsWith("."))
      .map(({ name }) => name);
  }

  private filesOf(group: string): string[] {
    return listDirectory(join(this.root, group))
      .filter((file) => !file.isDirectory())
      .map(({ name }) => `${group}/${name}`);
  }
}

export function isEntryPath(path: string): boolean {
  return path.includes("/") && unlessInvalid(() => parseName(path)) !== undefined;
}
