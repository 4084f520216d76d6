/** Reads the answer of Idris 2 to `--paths`. */
import { resolve } from "node:path";

/** The probe puts this value in `IDRIS2_DATA` to see whether a wrapper passes that variable on. */
export const marker = "elba-probe";

export interface ReportedPaths {
  readonly prefix: string;
  readonly prelude: string | undefined;
  /** Whether the marker reached the compiler. If it did not, a wrapper replaces the search paths. */
  readonly hasMarker: boolean;
  readonly packagePath: readonly string[];
  readonly dataPath: readonly string[];
  readonly libraryPath: readonly string[];
}

/** Returns undefined if the output is no such answer. Relative paths are resolved against `base`. */
export function parsePaths(output: string, base: string): ReportedPaths | undefined {
  const listed = (heading: string): string[] => readPaths(output, heading);
  const [prefix] = listed("Installation Prefix");
  if (prefix === undefined) return undefined;
  const absolute = (paths: readonly string[]): string[] =>
    paths.filter((path) => !path.startsWith(marker) && path !== "").map((path) => resolve(base, path));

  const packages = listed("Package Directories");
  // Version 0.7.0 has no heading for its search path, and lists it together with the packages that it has loaded.
  const packagePath = output.includes("+ Package Search Paths")
    ? listed("Package Search Paths")
    : packages.filter((path) => !/[\\/](prelude|base)(-[\d.]+)?$/.test(path));
  const [workingDirectory] = listed("Working Directory");
  return {
    prefix: resolve(base, prefix),
    prelude: packages.find((path) => /[\\/]prelude(-[\d.]+)?$/.test(path)),
    hasMarker: listed("Data Directories").some((path) => path.startsWith(marker)),
    packagePath: absolute(packagePath),
    dataPath: absolute(listed("Data Directories")),
    // The compiler adds the directory in which it runs to this list.
    libraryPath: absolute(listed("CG Library Directories").filter((path) => path !== workingDirectory)),
  };
}

/** Returns the paths under one heading of `--paths`. The compiler prints some lists bare, and quotes the others. */
function readPaths(output: string, heading: string): string[] {
  const line = output.split(/\r?\n/).find((candidate) => candidate.startsWith(`+ ${heading}`)) ?? "";
  const bare = /:: \[([^"].*)\]$/.exec(line)?.[1];
  if (bare !== undefined) return bare.split(", ");
  return [...line.matchAll(/"((?:[^"\\]|\\.)*)"/g)].map(([, quoted = ""]) => unescapeIdrisString(quoted));
}

/** Idris writes a character beyond ASCII as a decimal escape, which `\&` separates from a digit that follows. */
function unescapeIdrisString(text: string): string {
  return text.replace(/\\(\d+|.)/g, (_, escape: string) => {
    if (/^\d/.test(escape)) return String.fromCodePoint(Number(escape));
    return escape === "&" ? "" : escape;
  });
}
