import { join } from "node:path";
import { manifestName } from "../manifest/elba";
import { listIpkgFiles } from "../manifest/read";
import { ancestors, isFile } from "../system/files";

/** The `elba.toml`, or else the `.ipkg` files, of the nearest folder that has any. None of them is read. */
export function nearestManifests(cwd: string): string[] {
  for (const folder of ancestors(cwd)) {
    const manifests = isFile(join(folder, manifestName)) ? [join(folder, manifestName)] : listIpkgFiles(folder);
    if (manifests.length > 0) return manifests;
  }
  return [];
}
