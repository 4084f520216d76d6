/** The parts of a job's folder that both compilers share. */
import { join, relative } from "node:path";
import { linkFolder, listFolder, makeFolder } from "../system/fs/files";
import type { Job, LibraryFolder, LinkRequest, Linked } from "./compiler";

/**
 * Links libraries into `libraries/` of the job, and gives the way to each from `cwd`. Short relative paths keep the
 * cache's location out of compiled files, and keep characters that a compiler mishandles out of its search paths.
 */
export function linkLibraries(job: Job, libraries: readonly Omit<LibraryFolder, "version">[], cwd: string): string[] {
  const parent = makeFolder(join(job.folder, "libraries"));
  const taken = new Set<string>();
  return libraries.map(({ name, folder }) => {
    let alias = name.replace(/[^\w-]/g, "_").toLowerCase();
    while (taken.has(alias)) alias += "_";
    taken.add(alias);
    linkFolder(folder, join(parent, alias));
    return relative(cwd, join(parent, alias));
  });
}

export function outputFolder(job: Job): string {
  return join(job.folder, "out");
}

/** What a link made. An exit status of 0 does not show that it made anything. */
export function findLinked(
  job: Job,
  { output }: LinkRequest,
  isByproduct: (name: string) => boolean,
): Linked | undefined {
  const folder = outputFolder(job);
  const files = listFolder(folder)
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);
  const byproducts = files.filter((name) => name !== output && isByproduct(name));
  // A custom backend may add an extension of its own.
  const program = files.find(
    (name) => !byproducts.includes(name) && (name === output || name.startsWith(`${output}.`)),
  );
  return program === undefined ? undefined : { folder, program, byproducts };
}
