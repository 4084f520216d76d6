import { isPrerelease } from "../core/version";
import type { IndexEntry } from "./entries";

/** The version to offer: the newest that is not yanked, and a pre-release only where there is nothing else. */
export function newestEntry(oldestFirst: readonly IndexEntry[]): IndexEntry | undefined {
  const available = oldestFirst.filter(({ yanked }) => !yanked);
  return available.findLast(({ version }) => !isPrerelease(version)) ?? available.at(-1);
}
