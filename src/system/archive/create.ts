/** Writes tar archives that depend on nothing but the paths, the contents and which files are executable. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { Header, Pax } from "tar";
import { ElbaError } from "../../core/errors";

export type Member =
  | { readonly path: string; readonly content: Uint8Array; readonly executable?: boolean }
  | { readonly path: string; readonly link: string };

interface HeaderFields {
  readonly path: string;
  readonly linkpath?: string;
  readonly size: number;
  readonly executable: boolean;
}

const blockBytes = 512;
/** Every member has this time, 1 January 2000, because some tools take a time of zero for a missing file. */
const fixedTime = new Date(946_684_800_000);

export const archiveEnd = Buffer.alloc(2 * blockBytes);

/** Returns an uncompressed archive of the members, in their order. */
export function packArchive(members: readonly Member[]): Buffer {
  return Buffer.concat([...members.flatMap(memberBlocks), archiveEnd]);
}

/** Returns the blocks of one member, for an archive that is written piece by piece and closed with `archiveEnd`. */
export function memberBlocks(member: Member): Uint8Array[] {
  if ("link" in member) return headerBlocks({ path: member.path, linkpath: member.link, size: 0, executable: true });
  const { path, content, executable = false } = member;
  return [...headerBlocks({ path, size: content.length, executable }), content, padding(content.length)];
}

/**
 * Yields the blocks of a member whose content is read from `file`. Every read goes into `buffer`, so the caller must be
 * done with one block before it asks for the next.
 */
export function* fileBlocks(path: string, file: string, buffer: Uint8Array): Generator<Uint8Array> {
  const descriptor = openSync(file, "r");
  try {
    const { size, mode } = fstatSync(descriptor);
    yield* headerBlocks({ path, size, executable: isExecutable(descriptor, mode) });
    let total = 0;
    while (total <= size) {
      const length = readSync(descriptor, buffer);
      if (length === 0) break;
      total += length;
      yield buffer.subarray(0, length);
    }
    if (total !== size) {
      throw new ElbaError(`\`${file}\` changed while it was being packed`, { hints: ["run the command again"] });
    }
    yield padding(size);
  } finally {
    closeSync(descriptor);
  }
}

/** Windows has no such permission, so there a file counts as executable if it names its interpreter. */
function isExecutable(descriptor: number, mode: number): boolean {
  if (process.platform !== "win32") return (mode & 0o100) !== 0;
  const start = Buffer.alloc(2);
  readSync(descriptor, start, 0, start.length, 0);
  return start.toString() === "#!";
}

function headerBlocks({ path, linkpath, size, executable }: HeaderFields): Uint8Array[] {
  const header = new Header({
    path,
    linkpath,
    type: linkpath === undefined ? "File" : "SymbolicLink",
    mode: executable ? 0o755 : 0o644,
    uid: 0,
    gid: 0,
    size,
    mtime: fixedTime,
  });
  const block = Buffer.alloc(blockBytes);
  const needsExtension = header.encode(block);
  return needsExtension ? [new Pax({ path, linkpath, mtime: fixedTime }).encode(), block] : [block];
}

/** Returns the zeros that fill the last block of content of this size. */
function padding(size: number): Uint8Array {
  return archiveEnd.subarray(0, (blockBytes - (size % blockBytes)) % blockBytes);
}
