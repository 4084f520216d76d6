/** Writes the `.tar.gz` of a package or of its documentation. The same files always give the same bytes. */
import { statSync } from "node:fs";
import { basename, join } from "node:path";
import { flatName } from "../core/names";
import type { Package } from "../manifest/package";
import { archiveEnd, fileBlocks, memberBlocks } from "../system/archive/create";
import { writeGzip } from "../system/archive/gzip";
import { walkFiles } from "../system/fs/walk";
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

const bufferBytes = 256 * 1024;

/** Returns the name of the archive without its extension, which is also the name of the one directory in it. */
export function archiveStem({ name, version }: Package): string {
  return `${flatName(name)}-${version.text}`;
}

/** Writes the archive of `pkg` to `path`. A failure leaves an incomplete file. */
export function packPackage(
  pkg: Package,
  contents: PackageContents,
  path: string,
  signal: AbortSignal,
): Promise<ArchiveFile> {
  return writeArchive(path, packageBlocks(pkg, contents), signal);
}

/** Writes the archive of the site in `directory` to `path`. */
export function packDocumentation(directory: string, path: string, signal: AbortSignal): Promise<ArchiveFile> {
  return writeArchive(path, siteBlocks(directory), signal);
}

async function writeArchive(path: string, blocks: Iterable<Uint8Array>, signal: AbortSignal): Promise<ArchiveFile> {
  await writeGzip(path, blocks, 9, signal);
  return { path, bytes: statSync(path).size, checksum: sha256OfFile(path) };
}

function* siteBlocks(directory: string): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(bufferBytes);
  for (const file of walkFiles(directory)) yield* fileBlocks(`docs/${file}`, join(directory, file), buffer);
  yield archiveEnd;
}

function* packageBlocks(pkg: Package, { files, manifest }: PackageContents): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(bufferBytes);
  for (const { path: inPackage, link } of files) {
    const path = `${archiveStem(pkg)}/${inPackage}`;
    if (inPackage === basename(pkg.manifestPath)) yield* memberBlocks({ path, content: manifest });
    else if (link !== undefined) yield* memberBlocks({ path, link });
    else yield* fileBlocks(path, join(pkg.root, inPackage), buffer);
  }
  yield archiveEnd;
}
