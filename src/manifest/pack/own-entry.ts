/** Finds the entry of `pack.toml` that describes one of the user's own packages. */
import { dirname, join } from "node:path";
import type { Package } from "../package";
import { answersTo } from "../read";
import type { PackEntry, PackSettings } from "./pack";

/** pack knows a package by the name of its entry, which need not be the name that its `.ipkg` declares. */
export function ownEntry(pkg: Package, pack: PackSettings): PackEntry | undefined {
  const isOwn = (entry: PackEntry | undefined): boolean => {
    if (entry?.source.kind !== "dir") return false;
    const ipkg = join(entry.source.path, entry.ipkg);
    return pkg.format === "ipkg" ? ipkg === pkg.manifestPath : dirname(ipkg) === pkg.root;
  };
  const entries = pack.custom();
  const namesakes = entries.names().filter((name) => answersTo(pkg.name, name));
  const others = pkg.format === "ipkg" ? entries.local() : [];
  return [...namesakes.map((name) => entries.get(name)), ...others].find(isOwn);
}
