/** Reads `--git`, `--tag`, `--branch` and `--rev`, with which `add` and `install` name a repository. */
import { makeGitRef, parseGitUrl } from "../core/git-url";
import type { RequestedSource } from "../core/sources";

const refFlags = ["tag", "branch", "rev"] as const;

type RefFlag = (typeof refFlags)[number];
export type GitArguments = Readonly<Record<"git" | RefFlag, string | undefined>>;
type GitSource = Extract<RequestedSource, { kind: "git" }>;

/** Returns which of `--tag`, `--branch` and `--rev` was given. The parser allows only one of them. */
export function gitRefFlag(args: GitArguments): RefFlag | undefined {
  return refFlags.find((flag) => args[flag] !== undefined);
}

export function gitRef({ tag, branch, rev }: GitArguments): GitSource["ref"] {
  // `--tag` accepts any name that git can resolve, as the manifest's `tag` key does.
  if (tag !== undefined) return makeGitRef("any", tag);
  if (branch !== undefined) return makeGitRef("branch", branch);
  if (rev !== undefined) return makeGitRef("rev", rev);
  return { kind: "default" };
}

/** Returns the source that the options name, or `undefined` if `--git` was not given. */
export function gitSource(args: GitArguments, cwd: string): GitSource | undefined {
  if (args.git === undefined) return undefined;
  const ref = gitRef(args);
  return { kind: "git", url: parseGitUrl(args.git, cwd), ref };
}
