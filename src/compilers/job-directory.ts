/** Manages the parts of a job's directory that are the same for both compilers: `libraries/` and `out/`. */
import { join, relative } from "node:path";
import { linkDirectory, listDirectory, makeDirectory } from "../system/fs/files";
import type { Job, LibraryDirectory, LinkRequest, Linked } from "./compiler";

/** The `.ipkg` that elba writes for Idris 2, in the job's copy of the package. */
export const jobIpkgName = "elba-job.ipkg";

/**
 * Links libraries into the job's `libraries/`, and returns the path of each relative to `cwd`. Short relative paths
 * keep the cache's location out of compiled files, and keep characters that a compiler mishandles out of its search
 * paths.
 */
export function linkLibraries(
  job: Job,
  libraries: readonly Omit<LibraryDirectory, "version">[],
  cwd: string,
): string[] {
  const parent = makeDirectory(join(job.directory, "libraries"));
  const taken = new Set<string>();
  return libraries.map(({ name, directory }) => {
    let alias = name.replace(/[^\w-]/g, "_").toLowerCase();
    while (taken.has(alias)) alias += "_";
    taken.add(alias);
    linkDirectory(directory, join(parent, alias));
    return relative(cwd, join(parent, alias));
  });
}

export function outputDirectory(job: Job): string {
  return join(job.directory, "out");
}

/** Returns what a link made, or undefined if there is no program. A compiler may exit with 0 and make nothing. */
export function findLinked(
  job: Job,
  { output }: LinkRequest,
  isByproduct: (name: string) => boolean,
): Linked | undefined {
  const directory = outputDirectory(job);
  const files = listDirectory(directory)
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);
  const byproducts = files.filter((name) => name !== output && isByproduct(name));
  // A custom backend may add an extension of its own.
  const program = files.find(
    (name) => !byproducts.includes(name) && (name === output || name.startsWith(`${output}.`)),
  );
  return program === undefined ? undefined : { directory, program, byproducts };
}
