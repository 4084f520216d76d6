/** The way in to a project's supplies. It loads the rest only for a project that has some, or had. */
import { join } from "node:path";
import type { SupplyFolders } from "../../build/request";
import type { Package } from "../../manifest/package";
import { isFile } from "../../system/fs/files";
import type { Session } from "../session";
import type { Placing } from "./install";

export async function provideSupplies(
  session: Session,
  placing: Placing,
): Promise<(pkg: Package) => SupplyFolders | undefined> {
  if (placing.graph.supplies === undefined && !isFile(join(placing.targetDir, ".elba", "supplies.json"))) {
    return () => undefined;
  }
  return (await import("./install")).placeSupplies(session, placing);
}
