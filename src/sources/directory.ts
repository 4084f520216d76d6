/** The fetcher for local directories. A directory is its own pin and its own checkout, so nothing is copied. */
import { ElbaError } from "../core/errors";
import { isDirectory } from "../system/fs/files";
import type { SourceFetcher } from "./kind";

export const directoryFetcher: SourceFetcher<"dir"> = {
  pin: (request) => Promise.resolve(request),
  meets: (request, pin) => Promise.resolve(pin.kind === "dir" && pin.path === request.path),
  checkout({ path }, { subject }) {
    if (isDirectory(path)) return Promise.resolve(path);
    const hints = ["check the path; a relative one starts from the file that names it"];
    return Promise.reject(new ElbaError(`cannot find ${subject}: \`${path}\` is not a directory`, { hints }));
  },
};
