/**
 * Fetches git sources. It finds the commit that a ref gives, decides whether a locked commit may stay, and checks out
 * the files of a commit.
 *
 * A locked commit can disagree with a ref for two reasons. If the manifest now asks for something else, the pin must
 * move. If the remote's history was rewritten, the pin must stay. A disagreement counts as a rewrite when nothing on
 * the remote leads to the commit and the cache does not know it by another ref.
 */
import { lstatSync, readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { canonicalGitUrl, isCommit, redactUrl } from "../../core/git-url";
import type { GitOptions, GitRef, Pinned, PinnedSource, Requested } from "../../core/sources";
import { didYouMean } from "../../core/suggest";
import { type Limiter, oncePerKey } from "../../system/concurrency";
import { remove } from "../../system/fs/files";
import { copyInPlaceOfLinks } from "../../system/fs/link-copies";
import { escapingLinks } from "../../system/fs/links";
import { hashFields } from "../../system/hash";
import { offlineError, type Remote, remoteError, SubmoduleError } from "../errors";
import { contentId, findCheckout, requestId } from "../identity";
import { findNonUtf8Path } from "../inspect";
import type { SourceFetcher } from "../kind";
import type { CheckoutOptions, FetcherOptions } from "../options";
import type { GitDatabase } from "./database";
import { gitPinRules } from "./pin-rules";
import type { RefCache, RefStatus } from "./ref-cache";
import { abbreviates, describeRef, findRef, fixedCommit, hashOf, type RefListing, shortNames } from "./refs";
import { listSubmodules } from "./submodules";

export class GitFetcher implements SourceFetcher<"git"> {
  private readonly databases = oncePerKey<GitDatabase>();
  private readonly pins = oncePerKey<string>();
  private readonly checkouts = oncePerKey<string>();
  /** These locked commits were kept for a default branch without asking the remote. */
  private readonly trusted = new Set<string>();

  constructor(
    private readonly options: FetcherOptions,
    private readonly refCache: RefCache,
    private readonly transfers: Limiter,
  ) {}

  async pin(
    requested: Requested<"git">,
    previous: PinnedSource | undefined,
    { subject }: CheckoutOptions,
  ): Promise<Pinned<"git">> {
    return gitPinRules.pinTo(requested, await this.chooseCommit(requested, previous, subject));
  }

  private async chooseCommit(
    requested: Requested<"git">,
    previous: PinnedSource | undefined,
    subject: string,
  ): Promise<string> {
    const { url, ref, template } = requested;
    const fixed = fixedCommit(ref);
    if (fixed !== undefined) return fixed;
    const locked = commitOf(url, previous);
    if (locked !== undefined && ref.kind === "default") {
      this.trusted.add(contentId({ kind: "git", url, commit: locked }));
      return locked;
    }
    const remote = { url, template, subject };
    const known = locked === undefined ? undefined : this.knownStatus(requested, locked);
    if (locked !== undefined && known !== undefined) return this.keep(remote, ref, locked, known);

    return this.pins(`${requestId(requested)} ${locked ?? ""}`, () =>
      this.fetching(subject, async () => {
        const status = locked === undefined ? undefined : await this.findStatus(remote, ref, locked);
        const commit = locked !== undefined && status !== undefined ? locked : await this.newest(remote, requested);
        // The commit is fetched first, so that whatever the ref cache names can be checked out offline.
        const cached = findCheckout(this.options.cache, { kind: "git", url, commit });
        if (cached === undefined) await (await this.database(requested)).fetch(remote, commit, requested.depth);
        this.refCache.recordStatus(url, commit, ref, status ?? "met");
        if (status === undefined) this.refCache.recordLast(requested, commit);
        return this.keep(remote, ref, commit, status ?? "met");
      }),
    );
  }

  async meets(requested: Requested<"git">, pinned: PinnedSource, { subject }: CheckoutOptions): Promise<boolean> {
    const { url, ref } = requested;
    const commit = commitOf(url, pinned);
    if (commit === undefined) return false;
    if (this.knownStatus(requested, commit) !== undefined) return true;
    if (ref.kind === "default" && this.trusted.has(contentId({ kind: "git", url, commit }))) return true;
    if (ref.kind === "rev" || fixedCommit(ref) !== undefined) return false;
    const database = await this.database(requested);
    const target = findRef(await database.listing({ url, subject }), ref);
    if (target === undefined) return false;
    const met =
      target.commit === commit ||
      (target.isBranch && (await database.contains({ url, subject }, target.commit, commit)));
    if (met) this.refCache.recordStatus(url, commit, ref, "met");
    return met;
  }

  async checkout(pinned: Pinned<"git">, { subject, area = "src" }: CheckoutOptions): Promise<string> {
    const { cache, report } = this.options;
    const key = contentId(pinned);
    const fill = async (directory: string): Promise<void> => {
      await this.export(
        { url: pinned.url, template: pinned.template, subject },
        pinned.commit,
        realpathSync(directory),
        pinned,
      );
      // Real repositories hold stray links, such as Nix's `result`, so these are no reason to refuse one.
      // Each is judged before any is removed, since one may lead out by way of another.
      for (const link of escapingLinks(directory)) {
        remove(join(directory, link));
        report({ type: "debug", message: `the link \`${link}\` leads out of ${subject}, so it is left out` });
      }
    };
    return findCheckout(cache, pinned) ?? this.checkouts(key, () => cache.ensure(area, key, fill));
  }

  private async export(remote: Remote, commit: string, directory: string, options: GitOptions = {}): Promise<void> {
    const database = await this.database(remote);
    if (!database.has(commit)) await this.fetching(remote.subject, () => database.fetch(remote, commit, options.depth));
    await database.export(remote, commit, directory);
    const invalid = findNonUtf8Path(directory);
    if (invalid !== undefined) {
      const hint = "ask the repository's author to rename it";
      throw remoteError(remote, `the name ${JSON.stringify(invalid)} is not UTF-8`, [hint]);
    }
    if (process.platform === "win32") await this.copyLinkTargets(database, remote, commit, directory);
    if (options.submodules === false) return;
    if (lstatSync(join(directory, ".gitmodules"), { throwIfNoEntry: false })?.isFile() !== true) return;
    try {
      await this.exportSubmodules(database, remote, commit, directory);
    } catch (error) {
      // Offline, a failure says nothing about whether the submodule exists.
      if (!(error instanceof ElbaError) || this.options.offline) throw error;
      const { notes, hints, output, cause } = error;
      throw new SubmoduleError(error.message, { notes, hints, output, cause });
    }
  }

  /** On Windows git is told to write each symbolic link as a file that holds the link's text. */
  private async copyLinkTargets(
    database: GitDatabase,
    remote: Remote,
    commit: string,
    directory: string,
  ): Promise<void> {
    const listing = await database.read(remote, ["ls-tree", "-r", "-z", commit]);
    const paths = listing.split("\0").flatMap((row) => /^120000 .*?\t([^]*)/.exec(row)?.[1] ?? []);
    const links = new Map(paths.map((path) => [join(directory, path), readFileSync(join(directory, path), "utf8")]));
    let room = this.options.limits.archiveBytes;
    copyInPlaceOfLinks(directory, links, (size) => {
      room -= size;
      if (room >= 0) return;
      const hint = "if you trust it, raise the limit under `[limits]` in the settings";
      throw remoteError(remote, "the copies of what its links lead to are too large", [hint]);
    });
  }

  private async exportSubmodules(
    database: GitDatabase,
    remote: Remote,
    commit: string,
    directory: string,
  ): Promise<void> {
    const exports = (await listSubmodules(database, remote, commit)).map(async ({ path, url, commit }) => {
      const inner = join(directory, path);
      if (realpathSync(inner) !== inner) {
        throw remoteError(remote, `its submodule \`${path}\` lies behind a link`, ["tell the repository's author"]);
      }
      await this.export({ url, subject: `${remote.subject} (submodule ${path})` }, commit, inner);
    });
    // Every export must have stopped writing before a failure removes the directory.
    await Promise.allSettled(exports);
    await Promise.all(exports);
  }

  /** Returns the status of a commit if that is known without running git. */
  private knownStatus({ url, ref }: Requested<"git">, commit: string): RefStatus | undefined {
    if (abbreviates(ref, commit)) return "met";
    return this.refCache.status(url, commit, ref);
  }

  /** Asks the remote how a locked commit relates to a ref. Returns undefined if the pin must move. */
  private async findStatus(remote: Remote, ref: GitRef, locked: string): Promise<RefStatus | undefined> {
    if (ref.kind === "rev") return undefined;
    const database = await this.database(remote);
    const target = findRef(await database.listing(remote), ref);
    if (target?.commit === locked) return "met";
    if (target?.isBranch === false) return undefined;
    if (target === undefined && (hashOf(ref) !== undefined || this.options.offline)) return undefined;
    if (target !== undefined && (await database.contains(remote, target.commit, locked))) return "met";
    if (this.refCache.knownByOtherRef(remote.url, locked, ref)) return undefined;
    return target !== undefined && (await database.isReachable(remote, locked)) ? undefined : "stranded";
  }

  /** Returns the commit, and warns if the ref no longer leads to it. */
  private keep({ url, subject }: Remote, ref: GitRef, commit: string, status: RefStatus): string {
    if (status === "stranded") {
      this.options.report({
        type: "warning",
        message: `${subject} stays locked to commit ${commit}, but \`${redactUrl(url)}\` has no ${describeRef(ref)} that leads to it`,
        hints: ["`elba update` moves to what the repository has now"],
      });
    }
    return commit;
  }

  /** Returns the commit that the ref gives now or, when offline, the one that it last gave. */
  private async newest(remote: Remote, requested: Requested<"git">): Promise<string> {
    const { ref } = requested;
    const { offline } = this.options;
    const database = await this.database(requested);
    const last = this.refCache.last(requested);
    // An abbreviated hash cannot come to mean another commit.
    if (last !== undefined && (offline || abbreviates(ref, last))) return last;
    const listing = ref.kind === "rev" ? new Map<string, string>() : await database.listing(remote);
    const hash = hashOf(ref);
    const commit =
      findRef(listing, ref)?.commit ?? (hash === undefined ? undefined : await database.expand(remote, hash));
    if (commit !== undefined) return commit;
    throw offline ? offlineError(remote) : unknownRef(remote, ref, listing);
  }

  private fetching<T>(subject: string, work: () => Promise<T>): Promise<T> {
    return this.options.offline ? work() : reportTask(this.options.report, "Fetching", subject, work);
  }

  private database({ url, template }: Pick<Remote, "url" | "template">): Promise<GitDatabase> {
    return this.databases(canonicalGitUrl(url), async () => {
      const { GitDatabase } = await import("./database");
      return new GitDatabase(repositoryId(url, template), this.options, this.transfers);
    });
  }
}

/** Returns a directory name that a person can recognise. It leaves out a name that came from a variable. */
function repositoryId(url: string, template: string | undefined): string {
  const canonical = canonicalGitUrl(url);
  const [path = ""] = canonical.split("?", 1);
  const name = path.split("/").at(-1) ?? "";
  const isWritten = template === undefined || template.toLowerCase().includes(name.toLowerCase());
  const readable = isWritten ? name.replace(/[^\w-]/g, "_").slice(0, 32) : "repository";
  return `${readable}-${hashFields(canonical).slice(0, 24)}`;
}

/** Returns the commit of a pin if that is for the repository at `url`. */
function commitOf(url: string, pinned: PinnedSource | undefined): string | undefined {
  const same =
    pinned?.kind === "git" && isCommit(pinned.commit) && canonicalGitUrl(pinned.url) === canonicalGitUrl(url);
  return same ? pinned.commit.toLowerCase() : undefined;
}

function unknownRef(remote: Remote, ref: GitRef, listing: RefListing): ElbaError {
  const branches = shortNames(listing, "heads");
  const tags = shortNames(listing, "tags");
  const names = ref.kind === "any" ? [...tags, ...branches] : branches;
  const [suggestion] = ref.kind === "default" ? [] : didYouMean(ref.name, names);
  let hint = names.length === 0 ? "check the address and the ref" : `it has \`${names.slice(0, 8).join("`, `")}\``;
  if (names.length > 8) hint += ` and ${names.length - 8} more`;
  if (suggestion !== undefined) hint = suggestion;
  if (ref.kind === "branch" && tags.includes(ref.name)) hint = `that is a tag; write \`tag = "${ref.name}"\``;
  return remoteError(remote, `it has no ${describeRef(ref)}`, [hint]);
}
