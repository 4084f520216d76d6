/** The syntax of a local directory, which is `dir+PATH` in a resolution and `path` in a manifest. */
import { formatPath, parsePath } from "../written-path";
import { notAResolution, type SourceSyntax } from "./syntax";

export const dirSyntax: SourceSyntax<"dir"> = {
  parse(resolution, base) {
    if (!resolution.startsWith("dir+")) return undefined;
    const path = resolution.slice("dir+".length);
    if (path === "") throw notAResolution(resolution, "write a path after `dir+`; `dir+.` is this directory");
    return { kind: "dir", ...parsePath(path, base) };
  },

  format: (source, base) => `dir+${formatPath(source, base)}`,
  manifestFields: (source, base) => ({ path: formatPath(source, base) }),
  address: ({ path }) => path,
  // A path holds no credentials and no ref, so writing it again loses nothing.
  keepsLocation: () => false,
  isLocal: () => true,
  pathIfRelative: ({ path, writtenAbsolute }) => (writtenAbsolute ? undefined : path),
};
