/** The `.tar.gz` of a package. The same files give the same bytes, whoever packs them, wherever and whenever. */
import { readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { gzipSync } from "fflate";
import { ipkgName } from "../core/names";
import type { Package } from "../manifest/package";
import { type Member, packArchive } from "../system/pack-archive";
import type { ListedPath } from "./file-list";

/** The name of the archive without its extension, and of the one folder in it. */
export function archiveStem({ name, version }: Package): string {
  return `${ipkgName(name)}-${version.text}`;
}

/** `manifest` takes the place of the package's own. */
export function packPackage(pkg: Package, files: readonly ListedPath[], manifest: Buffer): Buffer {
  const members = files.map(({ path: inPackage, link }): Member => {
    const path = `${archiveStem(pkg)}/${inPackage}`;
    if (inPackage === basename(pkg.manifestPath)) return { path, content: manifest };
    if (link !== undefined) return { path, link };
    const file = join(pkg.root, inPackage);
    return { path, content: readFileSync(file), executable: (statSync(file).mode & 0o100) !== 0 };
  });
  // What Node's own zlib writes depends on how Node was built, and on the processor.
  return Buffer.from(gzipSync(packArchive(members), { level: 9, mem: 8, mtime: 0 }));
}
