/** The error for an import cycle, which both the scanner of a build and the source list of `elba plan` can find. */
import { ElbaError, type Place } from "../../core/errors";

/** `cycle` lists the modules in the order in which they import each other, and ends with the first one again. */
export function importCycleError(cycle: readonly string[], place: Place): ElbaError {
  return new ElbaError(`modules import each other in a cycle: ${cycle.join(" -> ")}`, {
    place,
    hints: ["move what they share into a module of its own"],
  });
}
