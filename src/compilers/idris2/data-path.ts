/** Shows the compiler the `data/` directories of libraries. */
import { join } from "node:path";
import { quoteWord } from "../../core/shell";
import { type Environment, joinPathList } from "../../system/process/environment";

/**
 * The RefC backend takes its headers and its runtime from the first directory that has a `refc` or a `c`. A library
 * that has one of those would hide the compiler's, so it goes last, and the C compiler learns of it through its flags.
 */
export function dataVariables(
  ofLibraries: readonly string[],
  ofCompiler: readonly string[],
  env: Environment,
  exists: (path: string) => boolean,
): Environment {
  const headerDirectoriesOf = (data: string): string[] => [join(data, "refc"), join(data, "c")].filter(exists);
  const last = ofLibraries.filter((data) => headerDirectoriesOf(data).length > 0);
  const first = ofLibraries.filter((data) => !last.includes(data));
  const IDRIS2_DATA = joinPathList([...first, ...ofCompiler, ...last]);
  if (last.length === 0) return { IDRIS2_DATA };

  const withFlags = (name: string, flag: string): string => {
    const added = last.flatMap(headerDirectoriesOf).map((directory) => quoteWord(flag + directory));
    return [env[`IDRIS2_${name}`] ?? env[name] ?? "", ...added].join(" ").trim();
  };
  return { IDRIS2_DATA, IDRIS2_CPPFLAGS: withFlags("CPPFLAGS", "-I"), IDRIS2_LDFLAGS: withFlags("LDFLAGS", "-L") };
}
