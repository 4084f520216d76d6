import { type Dependency, Listing, type Release, unlinked } from "./listing";
import type { MaybePromise, Provider } from "./types";

/** A promise while the provider is at work, and `undefined` when the answers are already there. */
export type Wait = Promise<void> | undefined;

/**
 * Remembers what a provider has said. Solves that run one after another can share a catalog for as long as the
 * provider's answers would not change; what it holds never affects their results.
 */
export class ProviderCache {
  private readonly listings = new Map<string, Listing>();

  constructor(private readonly provider: Provider) {}

  /** Asks what each release needs, unless that is known. */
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

  /** Sets `target` on each dependency but those on the root, or says what to wait for before calling again. */
  link(dependencies: readonly Dependency[], rootName: string): Wait {
    let unlisted: Set<string> | undefined;
    for (const dependency of dependencies) {
      const { name, constraint } = dependency.requirement;
      if (dependency.target !== undefined || name === rootName) continue;
      const listing = this.listings.get(name);
      if (listing === undefined) (unlisted ??= new Set()).add(name);
      else dependency.target = { listing, set: listing.matching(constraint) };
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

/** Asks every question before waiting for any. Of several failures, the first in the questions' order is thrown. */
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
    return settle(pending).then(() => {
      throw error;
    });
  }
  return pending.length === 0 ? undefined : settle(pending);
}

/** Unlike `Promise.all`, this leaves no work running behind a failure. */
async function settle(pending: readonly Promise<void>[]): Promise<void> {
  for (const outcome of await Promise.allSettled(pending)) {
    if (outcome.status === "rejected") throw outcome.reason;
  }
}
