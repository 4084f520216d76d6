/** Formats the result of `elba run --profile` for the terminal. */
import type { ProfiledFunction } from "../ops/build/profile/names";
import { formatColumns } from "./columns";
import { formatPlace } from "./reporters/diagnostic";

const mostShown = 20;

/** `functions` has the most costly first. */
export function formatProfile(functions: readonly ProfiledFunction[], cwd: string): string {
  const total = functions.reduce((sum, { steps }) => sum + steps, 0);
  const shown = functions.slice(0, mostShown);
  const numbers = (heading: string, format: (row: ProfiledFunction) => string): string[] => {
    const cells = [heading, ...shown.map(format)];
    const width = Math.max(...cells.map((cell) => cell.length));
    return cells.map((cell) => cell.padStart(width));
  };
  const columns = [
    numbers("share", ({ steps }) => `${((100 * steps) / total).toFixed(1)}%`),
    numbers("steps", ({ steps }) => steps.toLocaleString("en-US")),
    numbers("calls", ({ calls }) => calls.toLocaleString("en-US")),
    ["function", ...shown.map(({ name }) => name)],
    ["place", ...shown.map((row) => placeOf(row, cwd))],
  ];
  return formatColumns(Array.from({ length: shown.length + 1 }, (_, at) => columns.map((cells) => cells[at] ?? "")));
}

function placeOf({ module = "", file, line }: ProfiledFunction, cwd: string): string {
  if (file !== undefined) return formatPlace(cwd, { file, line });
  return line === undefined ? module : `${module}:${line}`;
}
