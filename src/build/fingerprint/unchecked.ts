/**
 * What a quick build does besides leaving importers unchecked: it says so, and it keeps the outputs that rest on them
 * out of the cache. The judge still needs those as the earlier state of a module, so `target/` holds a copy of each.
 */
import { join } from "node:path";
import { copyAtomically, isFile, listDirectory, remove, statIfExists } from "../../system/fs/files";
import type { BuildContext } from "../context";
import type { Unit } from "../graph/unit";
import type { JobTiming } from "../queue/job-pool";
import { shortHash } from "./record";

/** A copy that this build has no use for may serve the modules of another command, such as the tests. */
const spareCopyMilliseconds = 24 * 60 * 60 * 1000;

const millisecondsWorthAHint = 30_000;

export function storeUnconfirmed({ unconfirmedDirectory }: BuildContext, file: string, hash: string): void {
  copyAtomically(file, join(unconfirmedDirectory, shortHash(hash)));
}

export function findUnconfirmed({ unconfirmedDirectory }: BuildContext, hash: string): string | undefined {
  const file = join(unconfirmedDirectory, shortHash(hash));
  return isFile(file) ? file : undefined;
}

export function pruneUnconfirmed({ unconfirmedDirectory }: BuildContext, units: readonly Unit[]): void {
  const copies = listDirectory(unconfirmedDirectory);
  if (copies.length === 0) return;
  const records = units.flatMap((unit) => [...unit.modules.values()].flatMap((module) => unit.recordOf(module) ?? []));
  const used = new Set(
    records.flatMap(({ file, loaded = [] }) => [shortHash(file.hash), ...loaded.map(([, hash]) => hash)]),
  );
  for (const { name } of copies) {
    const file = join(unconfirmedDirectory, name);
    const age = Date.now() - (statIfExists(file)?.mtimeMs ?? 0);
    if (!used.has(name) && age > spareCopyMilliseconds) remove(file);
  }
}

/** Reports the importers that a successful build has left unchecked, and returns their number. */
export function reportUnchecked({ report }: BuildContext, units: readonly Unit[]): number {
  const modules = units.flatMap((unit) =>
    [...unit.modules.values()]
      .filter((module) => unit.recordOf(module)?.isUnchecked === true)
      .map(({ name }) => ({ package: unit.files.pkg.name, name })),
  );
  if (modules.length > 0) report({ type: "unchecked", count: modules.length, modules });
  return modules.length;
}

/** Mentions quick builds after an exact one that has spent long on importers which a quick one would have left. */
export function suggestQuickBuild(
  { report }: BuildContext,
  units: readonly Unit[],
  timings: readonly JobTiming[],
): void {
  const couldWait = new Set(
    units.flatMap((unit) => unit.couldHaveWaited().map((name) => `${unit.files.pkg.name} ${name}`)),
  );
  const milliseconds = timeSpentOnlyOn(timings, (pkg, name) => couldWait.has(`${pkg} ${name}`));
  if (milliseconds <= millisecondsWorthAHint) return;
  const saving = `would have saved about ${Math.round(milliseconds / 1000)} s, by leaving importers unchecked`;
  report({ type: "status", verb: "Note", subject: `\`--incremental compiler\` ${saving}` });
}

/** Returns for how long the build did nothing but compile the chosen modules. */
export function timeSpentOnlyOn(
  timings: readonly JobTiming[],
  isChosen: (pkg: string, name: string) => boolean,
): number {
  const spans = timings.flatMap(({ package: pkg, start, end, modules }) => [
    ...modules.map((module, at) => ({
      start: modules[at - 1]?.end ?? start,
      end: module.end,
      isChosen: isChosen(pkg, module.name),
    })),
    { start: modules.at(-1)?.end ?? start, end, isChosen: false },
  ]);
  return coveredBy(spans) - coveredBy(spans.filter((span) => !span.isChosen));
}

function coveredBy(spans: readonly { readonly start: number; readonly end: number }[]): number {
  let total = 0;
  let reached = 0;
  for (const { start, end } of spans.toSorted((left, right) => left.start - right.start)) {
    total += Math.max(0, end - Math.max(start, reached));
    reached = Math.max(reached, end);
  }
  return total;
}
