/** Undoes what a runner writes for tests that did not run. Some projects commit those files. */
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { haveSameContent } from "../../../system/fs/blocks";
import { isFile, remove, unlessForbidden } from "../../../system/fs/files";

/** Copies `paths` into `scratch`. The returned function restores the given files, and removes those that had no copy. */
export function keepFiles(paths: readonly string[], scratch: string): (spoilt: readonly string[]) => void {
  const copies = new Map(paths.filter(isFile).map((path, index) => [path, join(scratch, `kept-${index}`)]));
  for (const [path, copy] of copies) unlessForbidden(() => copyFileSync(path, copy));
  return (spoilt) => {
    for (const path of spoilt.filter(isFile)) {
      const copy = copies.get(path);
      unlessForbidden(() => {
        if (copy === undefined) remove(path);
        else if (isFile(copy) && !haveSameContent(copy, path)) copyFileSync(copy, path);
      });
    }
  };
}
