/** What a core may do while it has no job, in the hope of saving time later. None of it can change a result. */
import { isSourceModule, type Module, type SourceModule } from "../graph/graph";
import type { Link } from "./job";
import type { Schedule } from "./schedule";

/**
 * Returns a function that reads what the verdict on one importer of a running module will need, and tells whether there
 * was such an importer. It takes only one, so that no job waits long.
 */
export function prepareVerdicts({ pending }: Pick<Schedule<SourceModule, Link>, "pending">): () => boolean {
  const prepared = new Set<SourceModule>();
  const isRunning = (module: Module): boolean => isSourceModule(module) && pending.get(module) === "running";
  return () => {
    for (const [module, status] of pending) {
      if (status !== "blocked" || prepared.has(module) || !module.unit.prepareVerdict(module, isRunning)) continue;
      prepared.add(module);
      return true;
    }
    return false;
  };
}
