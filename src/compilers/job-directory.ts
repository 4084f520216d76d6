/** Manages the parts of a job's directory that are the same for both compilers: `libraries/` and `out/`. */
import { join, relative, sep } from "node:path";
import { linkDirectory, listDirectory, makeDirectory } from "../system/fs/files";
import type { Job, LibraryDirectory, LinkRequest, Linked } from "./compiler";

/** The `.ipkg` that elba writes for Idris 2, in the job's copy of the package. */
export const jobIpkgName = "elba-job.ipkg";

/** The modules that elba may write beside the job's sources: one to compile first, and one that orders the others. */
export const primerModule = "ElbaJobPrimer";
export const orderModule = "ElbaJobOrder";

export const jobFileNames = [jobIpkgName, `${primerModule}.idr`, `${orderModule}.idr`];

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

/**
 * Links to libraries that all the jobs of a build share, since a link for each job and library would be quadratic. Their
 * names depend on the order of the jobs, so they suit only a job whose outputs cannot hold the path of a library.
 */
export class SharedLinks {
  private readonly names = new Map<string, string>();

  constructor(private readonly directory: string) {}

  /** Returns the path of each library relative to `cwd`. */
  pathsOf(libraries: readonly Pick<LibraryDirectory, "directory">[], cwd: string): string[] {
    const parent = relative(cwd, this.directory);
    return libraries.map(({ directory }) => `${parent}${sep}${this.names.get(directory) ?? this.link(directory)}`);
  }

  private link(library: string): string {
    const name = String(this.names.size);
    linkDirectory(library, join(this.directory, name));
    this.names.set(library, name);
    return name;
  }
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
