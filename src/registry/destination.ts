/** The interface that `elba publish` and `elba yank` use for both a registry (`client.ts`) and a channel. */
import type { PackageName } from "../core/names";
import type { Version } from "../core/version";
import type { JsonIndex } from "../indices/json-index";
import type { Package } from "../manifest/package";
import type { ArchiveFile } from "./package-archive";

export interface Destination {
  /** The label names the destination in messages, as in "the channel `team`". */
  readonly label: string;
  /** Does the steps that can fail early, before anything is built. It changes nothing that others can see. */
  prepare(): Promise<void>;
  /** Returns the destination's current index. */
  index(): Promise<JsonIndex>;
  /** Publishes `archive`, which holds `pkg`. Throws `AlreadyPublished` if the version is taken. */
  publish(pkg: Package, archive: ArchiveFile): Promise<void>;
  /** Adds documentation to a published version, or replaces it. A destination that hosts none lacks this method. */
  publishDocumentation?(pkg: Package, archive: ArchiveFile): Promise<void>;
  setYanked(name: PackageName, version: Version, yanked: boolean): Promise<void>;
}
