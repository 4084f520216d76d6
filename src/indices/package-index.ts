import type { PackageName } from "../core/names";

/** What JSON-lines indices and pack collections have in common. They differ in what an entry can tell. */
export interface PackageIndex<Entry> {
  /** All that it has under a name, and nothing for an unknown one. No other package's entries are checked. */
  entries(name: PackageName): Promise<readonly Entry[]>;
  names(): Promise<readonly PackageName[]>;
}

/** pack's word for the newest collection. */
export const latestCollection = "latest";
