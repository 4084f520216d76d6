/** What a core may do while it has no job, in the hope of saving time later. None of it can change a result. */
import { isSourceModule, type Module, type SourceModule } from "../graph/graph";
import { ChangePredictor } from "./change-predictor";
import type { Link } from "./job";
import type { Schedule } from "./schedule";

/** Starts one short piece of work if there is any that is worth it, and tells whether there was. */
export type WorkAhead = () => boolean;

type State = Pick<Schedule<SourceModule, Link>, "pending">;

/**
 * Starts the compiler for one link whose main module is expected to be kept. Any other link goes along with the job of
 * that module. `starts` has the function that does so for each link that waits.
 */
export function startLinkEarly({ pending }: State, starts: ReadonlyMap<Link, () => void>): WorkAhead {
  let hasStarted = false;
  return () => {
    // The directory of a fetched library is not complete until its modules are.
    if (hasStarted || [...pending.keys()].some(({ unit }) => !unit.local)) return false;
    const predictor = new ChangePredictor();
    const waits = (module: SourceModule): boolean =>
      pending.get(module) === "blocked" && predictor.outputChanges(module) && !predictor.canJoinBatch(module);
    const start = [...starts].find(([link]) => link.modules.every(waits))?.[1];
    hasStarted = start !== undefined;
    start?.();
    return hasStarted;
  };
}

/** Reads what the verdict on an importer of a running module will need. It takes one, so that no job waits long. */
export function prepareVerdicts({ pending }: State): WorkAhead {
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
