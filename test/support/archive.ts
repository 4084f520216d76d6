import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Header, Pax } from "tar";
import { scratch } from "./scratch";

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

/** Compresses with a real program, such as `xz`. */
export function compress(program, bytes, ...flags) {
  return execFileSync(program, flags, { input: bytes });
}

/** What the real `tar` makes of a directory. */
export function tarOf(directory, ...flags) {
  return execFileSync("tar", ["-cf", "-", ...flags, "."], { cwd: directory, stdio: "pipe" });
}

/** What the real `zip` makes of a directory. */
export function zipOf(directory, ...flags) {
  const file = join(scratch(), "a.zip");
  execFileSync("zip", ["-qry", ...flags, file, "."], { cwd: directory });
  return readFileSync(file);
}

export function checksum(bytes) {
  return createHash("sha256").update(bytes).digest("hex");
}
