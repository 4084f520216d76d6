/**
 * Lists the submodules of a commit. They are fetched like any other repository, and not by `git submodule`, so they
 * share databases, work offline, and have their addresses checked like those in a manifest.
 */
import { ElbaError } from "../../core/errors";
import { isLocalGitUrl, parseGitUrl, redactUrl } from "../../core/git-url";
import { withoutTrailingSlashes } from "../../core/written-path";
import { type Remote, remoteError } from "../errors";
import type { GitDatabase } from "./database";

export interface Submodule {
  readonly path: string;
  readonly url: string;
  readonly commit: string;
}

/** Returns the submodules of a commit. As in git, one that `.gitmodules` omits or marks `update = none` stays empty. */
export async function listSubmodules(database: GitDatabase, parent: Remote, commit: string): Promise<Submodule[]> {
  const tree = await database.read(parent, ["ls-tree", "-r", "-d", "-z", commit]);
  const links = tree.split("\0").filter((line) => line.startsWith("160000 "));
  if (links.length === 0) return [];
  const query = ["config", "--no-includes", "--null", "--blob", `${commit}:.gitmodules`, "--list"];
  const sections = parseSections(await database.read(parent, query));

  return links.flatMap((line) => {
    const [, hash = "", path = ""] = /^160000 commit (\w+)\t(.*)$/s.exec(line) ?? [];
    const section = sections.get(path);
    const address = section?.get("url");
    if (address === undefined || section?.get("update") === "none") return [];
    try {
      return [{ path, url: submoduleUrl(parent.url, address), commit: hash }];
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      throw remoteError(parent, `in its submodule \`${path}\`, ${error.message}`, ["tell the repository's author"]);
    }
  });
}

/** Resolves a submodule's address. One that starts with `./` or `../` is relative to its parent's, within that host. */
export function submoduleUrl(parent: string, address: string): string {
  let joined = address;
  if (/^\.\.?\//.test(address)) {
    const [root = ""] = /^(?:[a-z]+:\/\/[^/]*\/?|[^/]*:\/?|\/)/i.exec(parent) ?? [];
    const names = withoutTrailingSlashes(parent.slice(root.length)).split(/[\\/]/).filter(Boolean);
    for (const name of address.split("/")) {
      if (name === "." || name === "") continue;
      if (name !== "..") names.push(name);
      else if (names.pop() === undefined) throw new ElbaError(`\`${address}\` leads out of the server`);
    }
    joined = (/[:/]$/.test(root) ? root : `${root}/`) + names.join("/");
  }
  const url = parseGitUrl(joined, isLocalGitUrl(parent) && !parent.startsWith("file:") ? parent : "/");
  if (isLocalGitUrl(url) && !isLocalGitUrl(parent)) {
    throw new ElbaError(`\`${redactUrl(address)}\` is a local path, which a remote repository may not name`);
  }
  return url;
}

/** Parses the output of `git config --null --list` into the settings of each submodule, keyed by its path. */
function parseSections(listing: string): Map<string, Map<string, string>> {
  const byName = new Map<string, Map<string, string>>();
  for (const record of listing.split("\0")) {
    const [, name, key = "", value = ""] = /^submodule\.([^\n]+)\.(path|url|update)\n(.*)$/s.exec(record) ?? [];
    if (name !== undefined) byName.set(name, (byName.get(name) ?? new Map<string, string>()).set(key, value));
  }
  return new Map([...byName.values()].map((section) => [withoutTrailingSlashes(section.get("path") ?? ""), section]));
}
