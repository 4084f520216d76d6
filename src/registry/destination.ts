import type { PackageName } from "../core/names";
import type { Version } from "../core/version";
import type { JsonIndex } from "../indices/json-index";
import type { Package } from "../manifest/package";
import type { ArchiveFile } from "./package-archive";

/** Somewhere to publish: a registry or a channel. */
export interface Destination {
  /** For messages, as in "the channel `team`". */
  readonly label: string;
  /** Does what can fail before anything is built. It changes nothing that others can see. */
  prepare(): Promise<void>;
  /** Its index, as it is now. */
  index(): Promise<JsonIndex>;
  /** `pkg` is the package as the archive has it. Throws `AlreadyPublished` if its version is taken. */
  publish(pkg: Package, archive: ArchiveFile): Promise<void>;
  setYanked(name: PackageName, version: Version, yanked: boolean): Promise<void>;
}
