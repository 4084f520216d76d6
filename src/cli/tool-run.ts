/** `build` and `test`, where a tool takes the place of the compiler. */
import { runTool, type ToolOptions } from "../ops/build/tool";
import type { BuildOptions } from "../session/options";
import type { Context } from "./command";
import { forChosenPackages, onceOrWatching, type Repetition } from "./run-build";

/** Gives the tool's exit status, and of several members the first that is not 0. */
export function runChosenTool(
  context: Context,
  flags: Repetition,
  options: BuildOptions,
  call: Pick<ToolOptions, "tool" | "command" | "args">,
): Promise<number> {
  const { manifestPath } = options;
  return onceOrWatching(context, { watch: flags.watch, manifestPath }, async (session, tracker) => {
    const statuses: number[] = [];
    await forChosenPackages(session, flags, options, async (chosen) => {
      statuses.push(await runTool(session, { ...chosen, ...call }, tracker));
    });
    return statuses.find((status) => status !== 0) ?? 0;
  });
}
