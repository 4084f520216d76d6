import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { Header, Pax } from "tar";

/**
 * The bytes of a `.tar.gz` that holds `{ "a/b.txt": "text" }`. In place of a content, an entry may give the fields of
 * its header, as in `{ type: "SymbolicLink", linkpath: "b.txt" }` or `{ content: "text", mode: 0o755 }`.
 * A list of `[path, entry]` pairs can hold one path twice.
 */
export function tarball(entries) {
  const blocks = (Array.isArray(entries) ? entries : Object.entries(entries)).flatMap(([path, entry]) => {
    const { content = "", ...fields } =
      typeof entry === "string" || Buffer.isBuffer(entry) ? { content: entry } : entry;
    const body = Buffer.from(content);
    const header = new Header({ path, type: "File", mode: 0o644, size: body.length, mtime: new Date(0), ...fields });
    const extension = header.encode() ? [new Pax({ path, linkpath: fields.linkpath }).encode()] : [];
    return [...extension, header.block, body, Buffer.alloc(-body.length & 511)];
  });
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]));
}

export function checksum(bytes) {
  return createHash("sha256").update(bytes).digest("hex");
}
