/** The syntax of a git repository, which is `git+URL#REF` in a resolution and `git` with a ref in a manifest. */
import { canonicalGitUrl, formatGitUrl, isLocalGitUrl, makeGitRef, parseGitUrl } from "../git-url";
import type { GitRef } from "../sources";
import { isFileUrl } from "../written-path";
import { type SourceSyntax, splitFragment } from "./syntax";

const refPrefix = /^(branch|rev|tag)=/;

/** Maps each kind of named ref to its key in a manifest and in a lockfile. */
export const refKeys = { any: "tag", branch: "branch", rev: "rev" } as const;

export const gitSyntax: SourceSyntax<"git"> = {
  parse(resolution, base) {
    if (!resolution.startsWith("git+")) return undefined;
    const [address, fragment] = splitFragment(resolution.slice("git+".length));
    return { kind: "git", url: parseGitUrl(address, base), ref: parseRef(fragment) };
  },

  format(source, base) {
    const fragment = "commit" in source ? `#${source.commit}` : formatRef(source.ref);
    return `git+${formatGitUrl(source.url, base)}${fragment}`;
  },

  manifestFields({ url, ref }, base) {
    const git = formatGitUrl(url, base);
    return ref.kind === "default" ? { git } : { git, [refKeys[ref.kind]]: ref.name };
  },

  address: ({ url }) => canonicalGitUrl(url),
  // A user who gives another spelling of the repository, such as `ssh` for `https`, wants that spelling written.
  keepsLocation: (written, wanted, base) => formatGitUrl(written.url, base) === formatGitUrl(wanted.url, base),
  isLocal: ({ url }) => isLocalGitUrl(url),
  pathIfRelative: ({ url }) => (isLocalGitUrl(url) && !isFileUrl(url) ? url : undefined),
};

function parseRef(fragment: string | undefined): GitRef {
  if (fragment === undefined) return { kind: "default" };
  const [prefix = "", key] = refPrefix.exec(fragment) ?? [];
  return makeGitRef(key === "branch" || key === "rev" ? key : "any", fragment.slice(prefix.length));
}

function formatRef(ref: GitRef): string {
  if (ref.kind === "default") return "";
  const needsKey = ref.kind !== "any" || refPrefix.test(ref.name);
  return needsKey ? `#${refKeys[ref.kind]}=${ref.name}` : `#${ref.name}`;
}
