/** A clone that was made without `--recursive` has an empty directory in place of each submodule. */
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ElbaError } from "../core/errors";
import { ancestors, isDirectory, isFile, listDirectory } from "../system/fs/files";

/** Throws if `path` is a submodule that has not been checked out, or would be inside one. */
export function refuseEmptySubmodule(path: string): void {
  const [directory, ...above] = ancestors(path).filter(isDirectory);
  if (directory === undefined || listDirectory(directory).length > 0) return;
  const repository = above.find((parent) => submodulesOf(parent).includes(directory));
  if (repository === undefined) return;
  throw new ElbaError(`the git submodule \`${directory}\` has not been checked out`, {
    hints: [`run \`git submodule update --init --recursive\` in \`${repository}\``],
  });
}

function submodulesOf(repository: string): string[] {
  const file = join(repository, ".gitmodules");
  const lines = isFile(file) ? readFileSync(file, "utf8").matchAll(/^[ \t]*path[ \t]*=[ \t]*"?(.*?)"?[ \t\r]*$/gm) : [];
  return [...lines].map(([, path = ""]) => resolve(repository, path));
}
