/** Writes the `.tar.gz` of a package. The archive is reproducible: the same files always give the same bytes. */
import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { flatName } from "../core/names";
import type { Package } from "../manifest/package";
import { archiveEnd, fileBlocks, memberBlocks } from "../system/archive/create";
import { writeGzip } from "../system/archive/gzip";
import { sha256OfFile } from "../system/hash";
import type { ListedPath } from "./file-list";

export interface ArchiveFile {
  readonly path: string;
  readonly bytes: number;
  /** The SHA-256 of the file. */
  readonly checksum: string;
}

export interface PackageContents {
  readonly files: readonly ListedPath[];
  /** This text is stored in place of the package's own manifest. */
  readonly manifest: Buffer;
}

/** Returns the name of the archive without its extension, which is also the name of the one directory in it. */
export function archiveStem({ name, version }: Package): string {
  return `${flatName(name)}-${version.text}`;
}

/** Writes the archive of `pkg` to `path`. A failure leaves an incomplete file. */
export async function packPackage(
  pkg: Package,
  contents: PackageContents,
  path: string,
  signal: AbortSignal,
): Promise<ArchiveFile> {
  await writeGzip(path, tarBlocks(pkg, contents), 9, signal);
  return { path, bytes: statSync(path).size, checksum: sha256OfFile(path) };
}

function* tarBlocks(pkg: Package, { files, manifest }: PackageContents): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(256 * 1024);
  for (const { path: inPackage, link } of files) {
    const path = `${archiveStem(pkg)}/${inPackage}`;
    if (inPackage === basename(pkg.manifestPath)) yield* memberBlocks({ path, content: manifest });
    else if (link !== undefined) yield* memberBlocks({ path, link });
    else yield* fileBlocks(path, join(pkg.root, inPackage), buffer);
  }
  yield archiveEnd;
}
