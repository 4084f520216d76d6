/**
 * The bare repository that the cache keeps for one canonical URL.
 *
 *     refs/commits/HASH    a commit whose tree is all here; its history usually is not
 *     refs/remote/         the remote's branches and tags, if they ever had to be fetched whole
 *     listing.json         the refs that the remote last listed, for use offline
 *
 * It fetches as little as will answer the question: a commit by its hash at depth 1, more history only when ancestry is
 * in doubt, and everything only from a server that will not serve less. The URL is passed to each command and never
 * stored. Git updates a ref only after its objects are in, so a killed fetch leaves nothing that is trusted.
 */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { ElbaError } from "../../core/errors";
import { isCommit, redactUrl } from "../../core/git-url";
import { type Limiter, limiter } from "../../system/concurrency";
import { listDirectory, makeDirectory, readState, remove, writeIfChanged, writeState } from "../../system/fs/files";
import { withLock } from "../../system/fs/lock";
import type { Environment } from "../../system/process/environment";
import { offlineError, type Remote, remoteError } from "../errors";
import type { FetcherOptions } from "../options";
import { type GitResult, runGit, withoutUserSettings } from "./process";
import { parseListing, type RefListing } from "./refs";
import { askRemote } from "./remote";

const format = 1;
/** These depths are tried in turn when more history is needed. The last is git's own number for all of it. */
const depths = [16, 512, 2 ** 31 - 1];

/** Wraps a failure of git that damage to the database could explain. */
class PossibleDamage extends Error {
  constructor(readonly error: ElbaError) {
    super(error.message);
  }
}

export class GitDatabase {
  private readonly directory: string;
  private readonly queue = limiter(1);
  private listed: Promise<RefListing> | undefined;
  private fetchedAll = false;

  constructor(
    id: string,
    private readonly options: FetcherOptions,
    private readonly transfers: Limiter,
  ) {
    this.directory = options.cache.path("git", id);
  }

  /** Returns the remote's refs, and asks for them only once. Offline, it returns those that were last listed. */
  listing(remote: Remote): Promise<RefListing> {
    this.listed ??= this.exclusively(remote, async () => {
      const file = join(this.directory, "listing.json");
      const stored = this.options.offline ? readState(file, format) : undefined;
      if (typeof stored === "string") return parseListing(stored);
      const result = await this.ask(remote, ["ls-remote", "--", remote.url]);
      if (!result.ok) throw remoteError(remote, "git cannot list its refs", ["check the address"], result);
      if (/^[0-9a-f]{64}\t/.test(result.stdout)) {
        throw remoteError(remote, "it names commits by SHA-256", ["use an archive of it, or a SHA-1 repository"]);
      }
      writeState(file, format, result.stdout);
      return parseListing(result.stdout);
    });
    return this.listed;
  }

  /** Returns whether a commit is here. Git's maintenance is off, so refs are never packed and this needs no git. */
  has(commit: string): boolean {
    return existsSync(join(this.directory, "refs", "commits", commit));
  }

  async fetch(remote: Remote, commit: string, depth?: number): Promise<void> {
    if (!this.has(commit)) await this.exclusively(remote, () => this.fetchCommit(remote, commit, depth));
  }

  /** Returns the commit for an abbreviated hash. It fetches the whole history, to be sure that only one matches. */
  expand(remote: Remote, prefix: string): Promise<string | undefined> {
    return this.exclusively(remote, async () => {
      if (!this.options.offline) await this.fetchAll(remote);
      const result = await this.git(["rev-parse", "--verify", `${prefix}^{commit}`]);
      if (result.stderr.includes("ambiguous")) {
        throw remoteError(remote, `several commits start with \`${prefix}\``, ["write more of the hash"]);
      }
      return result.ok ? result.stdout.trim() : undefined;
    });
  }

  /** Returns whether `commit` is in the history of `tip`. */
  contains(remote: Remote, tip: string, commit: string): Promise<boolean> {
    const found = async (): Promise<boolean> => (await this.git(["merge-base", tip, commit])).stdout.trim() === commit;
    return this.exclusively(remote, async () => {
      // A shallow history can prove that the commit is an ancestor, but not that it is none.
      if (this.has(tip) && (await found())) return true;
      for (const depth of depths) {
        if (this.has(tip) && !this.isShallow()) return false;
        if (!(await this.fetchByHash(remote, tip, depth)).ok) {
          await this.fetchAll(remote);
          return found();
        }
        if (await found()) return true;
      }
      return false;
    });
  }

  /** Returns whether any branch or tag of the remote leads to `commit`. */
  isReachable(remote: Remote, commit: string): Promise<boolean> {
    return this.exclusively(remote, async () => {
      await this.fetchAll(remote);
      const result = await this.git(["for-each-ref", "--count=1", `--contains=${commit}`, "refs/remote/"]);
      return result.ok && result.stdout !== "";
    });
  }

  /** Writes the files of a commit into `directory` byte for byte, with an empty directory for each submodule. */
  export(remote: Remote, commit: string, directory: string): Promise<void> {
    return this.exclusively(remote, async () => {
      await this.fetchCommit(remote, commit);
      const result = await this.options.cache.withTemporary((temporary) => {
        const variables = { GIT_WORK_TREE: directory, GIT_INDEX_FILE: join(temporary, "index") };
        return this.git(["read-tree", "--reset", "-u", commit], variables);
      });
      // Git can report a file that it could not write and still exit with success.
      if (result.ok && !/^error: /m.test(result.stderr)) return;
      const lacksLinks = result.stderr.includes("unable to create symlink");
      const hint = `check that the cache's disk has room${lacksLinks ? ", and that you may make symbolic links there" : ""}`;
      throw new PossibleDamage(remoteError(remote, `git cannot write the files of commit ${commit}`, [hint], result));
    });
  }

  /** Returns the output of a command that only reads a fetched commit. Finding nothing is not a failure. */
  read(remote: Remote, args: readonly string[]): Promise<string> {
    return this.exclusively(remote, async () => {
      const result = await this.git(args);
      if (result.ok || result.stderr === "") return result.stdout;
      throw remoteError(remote, "git cannot read its submodules", ["tell the repository's author"], result);
    });
  }

  private async fetchCommit(remote: Remote, commit: string, depth = 1): Promise<void> {
    if (!isCommit(commit)) {
      throw remoteError(remote, `\`${commit}\` is not the hash of a commit`, ["run `elba update`"]);
    }
    if (this.has(commit)) return;
    const hasOthers = listDirectory(join(this.directory, "refs", "commits")).length > 0;
    if ((hasOthers || existsSync(join(this.directory, "refs", "remote"))) && (await this.adopt(commit))) return;
    if (this.options.offline) throw offlineError(remote);
    const result = await this.fetchByHash(remote, commit, depth);
    if (result.ok && this.has(commit)) return;
    await this.fetchAll(remote);
    if (await this.adopt(commit)) return;
    const hints = [
      "if its history was rewritten, `elba update` moves the lockfile to a commit that it has",
      "if a manifest, an index or a submodule names this commit, that has to be corrected",
    ];
    throw new PossibleDamage(remoteError(remote, `the repository has no commit ${commit}`, hints, result));
  }

  /** Marks a commit that came in as history of another, if all of it is here. */
  private async adopt(commit: string): Promise<boolean> {
    if (!(await this.git(["rev-list", "--objects", "--count", `${commit}^{commit}`, "--not", "--all"])).ok) {
      return false;
    }
    return (await this.git(["update-ref", `refs/commits/${commit}`, commit])).ok;
  }

  private fetchByHash(remote: Remote, commit: string, depth: number): Promise<GitResult> {
    return this.fetchRefs(remote, [`--depth=${depth}`], [`+${commit}:refs/commits/${commit}`], true);
  }

  private async fetchAll(remote: Remote): Promise<void> {
    if (this.fetchedAll) return;
    const flags = ["--prune", this.isShallow() ? "--unshallow" : "--update-shallow"];
    const refspecs = ["+refs/heads/*:refs/remote/heads/*", "+refs/tags/*:refs/remote/tags/*"];
    const result = await this.fetchRefs(remote, flags, refspecs, false);
    if (!result.ok) throw new PossibleDamage(remoteError(remote, "git cannot fetch it", ["try again later"], result));
    this.fetchedAll = true;
  }

  private fetchRefs(
    remote: Remote,
    flags: readonly string[],
    refspecs: readonly string[],
    hasFallback: boolean,
  ): Promise<GitResult> {
    const always = ["--no-tags", "--no-recurse-submodules", "--no-write-fetch-head", "--no-filter"];
    return this.ask(remote, ["fetch", ...always, ...flags, "--", remote.url, ...refspecs], hasFallback);
  }

  private ask(remote: Remote, args: readonly string[], hasFallback = false): Promise<GitResult> {
    return askRemote(this.directory, remote, args, { ...this.options, hasFallback });
  }

  /** Runs a command that reaches no remote, and so has no use for the user's settings. */
  private git(args: readonly string[], variables?: Environment): Promise<GitResult> {
    return runGit(this.directory, args, { ...this.options, env: withoutUserSettings(this.options.env) }, variables);
  }

  private isShallow(): boolean {
    return existsSync(join(this.directory, "shallow"));
  }

  /**
   * Runs `work` as the only user of the database. No caller holds two databases at once, so there is no order to keep.
   * If `work` fails and the database proves damaged, it runs once more on an empty one.
   */
  private exclusively<T>(remote: Remote, work: () => Promise<T>): Promise<T> {
    const { cache, report, signal } = this.options;
    const subject = `the cached copy of ${redactUrl(remote.url)}`;
    const attempt = async (mayRepair: boolean): Promise<T> => {
      this.prepare();
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof PossibleDamage)) throw error;
        if (!mayRepair || (await this.git(["fsck", "--no-dangling"])).ok) throw error.error;
        report({ type: "status", verb: "Discarding", subject: `${subject}, which is damaged` });
        cache.discard(this.directory);
        this.fetchedAll = false;
        return attempt(false);
      }
    };
    const lock = `${this.directory}.lock`;
    return this.queue(() => this.transfers(() => withLock(lock, { report, signal, subject }, () => attempt(true))));
  }

  /** Creates or repairs the layout of a bare repository. Unlike `git init`, this copies no template and no hook. */
  private prepare(): void {
    makeDirectory(join(this.directory, "objects"));
    const refs = makeDirectory(join(this.directory, "refs"));
    writeIfChanged(join(this.directory, "HEAD"), "ref: refs/heads/unused\n");
    writeIfChanged(join(this.directory, "config"), "[core]\n\trepositoryformatversion = 0\n\tbare = true\n");
    // This file outranks the repository's attributes and the user's, so nothing converts or filters content.
    writeIfChanged(join(this.directory, "info", "attributes"), "* -text -ident -filter -working-tree-encoding\n");
    // Whoever holds elba's lock is the only user, so any lock of git's own was left by a git that was killed.
    const names = readdirSync(refs, { recursive: true, encoding: "utf8" }).map((name) => join("refs", name));
    for (const name of [...readdirSync(this.directory), ...names]) {
      if (name.endsWith(".lock")) remove(join(this.directory, name));
    }
  }
}
