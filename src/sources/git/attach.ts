/** Turns a copy of a commit's files into a clone that the user can commit to. */
import { join } from "node:path";
import { redactUrl } from "../../core/git-url";
import type { Pinned } from "../../core/sources";
import { makeDirectory } from "../../system/fs/files";
import { remoteError } from "../errors";
import type { FetcherOptions } from "../options";
import { type GitResult, runGit } from "./process";
import { askRemote } from "./remote";

/** Fetches the repository's history into `directory`, and detaches `HEAD` at the commit. No file there changes. */
export async function attachHistory(
  directory: string,
  { url, template, commit }: Pinned<"git">,
  subject: string,
  options: FetcherOptions,
): Promise<void> {
  const database = makeDirectory(join(directory, ".git"));
  const remote = { url, template, subject };
  const must = async (running: Promise<GitResult>): Promise<void> => {
    const result = await running;
    if (!result.ok) throw remoteError(remote, "git could not clone it", [], result);
  };
  const git = (...args: string[]): Promise<GitResult> => runGit(database, args, options);
  // `FETCH_HEAD` would hold the address, and any secret in it.
  const fetch = (...refs: string[]): Promise<GitResult> =>
    askRemote(database, remote, ["fetch", "--no-write-fetch-head", "--", url, ...refs], {
      ...options,
      hasFallback: false,
    });

  await must(git("init", ...(commit.length === 64 ? ["--object-format=sha256"] : [])));
  // Git takes a repository for a bare one if it is run from inside it.
  await must(git("config", "core.bare", "false"));
  await must(fetch("+refs/heads/*:refs/remotes/origin/*", "+refs/tags/*:refs/tags/*"));
  if (!(await git("cat-file", "-e", commit)).ok) await must(fetch(commit));
  await must(git("update-ref", "--no-deref", "HEAD", commit));
  await must(git("read-tree", commit));
  // A variable in the address may stand for a secret, which must not be written down.
  if (template === undefined) await must(git("remote", "add", "--", "origin", redactUrl(url)));
}
