import { currentOwner } from "../../src/system/fs/owner";

/** The name of a process of this machine that has ended: it has this one's id, and an earlier start. */
export function deadOwner() {
  return currentOwner().replace(/_\d+_/, "_1_");
}
