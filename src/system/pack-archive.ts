/** Writes tar archives that depend on nothing but the paths, the contents and which files are executable. */
import { Header, Pax } from "tar";

export type Member =
  | { readonly path: string; readonly content: Uint8Array; readonly executable?: boolean }
  | { readonly path: string; readonly link: string };

const blockBytes = 512;
/** 1 January 2000. Some tools take a time of zero for a missing file. */
const fixedTime = new Date(946_684_800_000);

export const archiveEnd = Buffer.alloc(2 * blockBytes);

/** An uncompressed archive of the members, in their order. */
export function packArchive(members: readonly Member[]): Buffer {
  return Buffer.concat([...members.flatMap(memberBlocks), archiveEnd]);
}

/** For an archive that is written piece by piece, and closed with `archiveEnd`. */
export function memberBlocks(member: Member): Uint8Array[] {
  const { path } = member;
  const content = "link" in member ? Buffer.alloc(0) : member.content;
  const linkpath = "link" in member ? member.link : undefined;
  const header = new Header({
    path,
    linkpath,
    type: "link" in member ? "SymbolicLink" : "File",
    mode: "link" in member || member.executable === true ? 0o755 : 0o644,
    uid: 0,
    gid: 0,
    size: content.length,
    mtime: fixedTime,
  });
  const block = Buffer.alloc(blockBytes);
  const needsExtension = header.encode(block);
  const extension = needsExtension ? [new Pax({ path, linkpath, mtime: fixedTime }).encode()] : [];
  return [...extension, block, content, Buffer.alloc(-content.length & (blockBytes - 1))];
}
