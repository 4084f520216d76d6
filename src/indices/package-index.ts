/** What indices and pack collections have in common. */
import type { PackageName } from "../core/names";

/** Both kinds of index list entries by name. They differ in what an entry holds. */
export interface PackageIndex<Entry> {
  /** Returns the entries for a name, or none if it is unknown. No other package's entries are validated. */
  entries(name: PackageName): Promise<readonly Entry[]>;
  names(): Promise<readonly PackageName[]>;
}

/** This is pack's name for the newest collection. */
export const latestCollection = "latest";

/** The entries of this collection follow branches, so it ranks below every collection of fixed commits. */
export const movingCollection = "HEAD";
