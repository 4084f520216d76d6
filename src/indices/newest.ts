/** Picks the version of a package that commands offer to the user. */
import { isPrerelease } from "../core/version";
import type { IndexEntry } from "./entries";

/** Returns the newest entry that is not yanked. That is a pre-release only if there is nothing else. */
export function newestEntry(oldestFirst: readonly IndexEntry[]): IndexEntry | undefined {
  const available = oldestFirst.filter(({ yanked }) => !yanked);
  return available.findLast(({ version }) => !isPrerelease(version)) ?? available.at(-1);
}
