/** Opens indices for commands that must see the latest releases, such as `search`, `install` and `publish`. */
import { IndexSet } from "../indices/index-set";
import { makeFetcher } from "./fetcher";
import type { Session } from "./session";

/** Returns a set in which each index is fetched again on first use. With `offline`, the cached copies are used. */
export function openIndices(session: Session, offline: boolean): IndexSet {
  const { limits } = session.settings;
  return new IndexSet({ fetcher: makeFetcher(session, offline), limits, offline, refresh: !offline });
}
