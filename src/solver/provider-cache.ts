/** Asks the provider for versions and dependencies, in parallel where it can, and remembers the answers. */
import { type Dependency, Listing, type Release, unlinked } from "./listing";
import type { MaybePromise, Provider } from "./types";

/** A wait is a promise while the provider is working, and undefined if the answers are already there. */
export type Wait = Promise<void> | undefined;

/**
 * Remembers a provider's answers. Consecutive solves can share one cache for as long as those answers would not change.
 * What the cache already holds never affects a result.
 */
export class ProviderCache {
  private readonly listings = new Map<string, Listing>();

  constructor(private readonly provider: Provider) {}

  /** Asks for the dependencies of each release that has not been read yet. */
  read(listing: Listing, releases: readonly Release[]): Wait {
    return askAll(
      releases.filter((release) => !release.isRead),
      (release) => this.provider.dependencies(listing.name, release.version),
      (release, answer) => {
        if ("unusable" in answer) release.unusable = answer.unusable;
        else release.dependencies = unlinked(answer);
        release.isRead = true;
      },
    );
  }

  /**
   * Sets `target` on each dependency, except those on the root. If this returns a promise, the caller must await it and
   * call again.
   */
  link(dependencies: readonly Dependency[], rootName: string): Wait {
    let unlisted: Set<string> | undefined;
    for (const dependency of dependencies) {
      const { name, constraint } = dependency.requirement;
      if (dependency.target !== undefined || name === rootName) continue;
      const listing = this.listings.get(name);
      if (listing === undefined) {
        unlisted ??= new Set();
        unlisted.add(name);
      } else {
        dependency.target = { listing, set: listing.matching(constraint) };
      }
    }
    if (unlisted === undefined) return undefined;
    const wait = askAll(
      unlisted,
      (name) => this.provider.versions(name),
      (name, candidates) => {
        if (!this.listings.has(name)) this.listings.set(name, new Listing(name, candidates));
      },
    );
    return wait ?? this.link(dependencies, rootName);
  }
}

/** Asks every question before waiting for any answer. If several fail, the error of the earliest one is thrown. */
function askAll<Question, Answer>(
  questions: Iterable<Question>,
  ask: (question: Question) => MaybePromise<Answer>,
  keep: (question: Question, answer: Answer) => void,
): Wait {
  const pending: Promise<void>[] = [];
  try {
    for (const question of questions) {
      const answer = ask(question);
      if (answer instanceof Promise) pending.push(answer.then((value) => keep(question, value)));
      else keep(question, answer);
    }
  } catch (error) {
    return waitForAll(pending).then(() => {
      throw error;
    });
  }
  return pending.length === 0 ? undefined : waitForAll(pending);
}

/** Waits for every promise before it throws. Unlike `Promise.all`, it leaves no work running after a failure. */
async function waitForAll(pending: readonly Promise<void>[]): Promise<void> {
  for (const outcome of await Promise.allSettled(pending)) {
    if (outcome.status === "rejected") throw outcome.reason;
  }
}
