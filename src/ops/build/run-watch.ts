/**
 * Implements `run --watch`. The program keeps running during the next build, and is restarted only if that build
 * succeeds and changes it.
 */
import { dirname, join } from "node:path";
import type { Program } from "../../build/request";
import { verbs } from "../../core/events";
import { programCommand } from "../../session/backends";
import type { Session } from "../../session/session";
import { statKeyOf } from "../../system/fs/stat-key";
import { runAttached } from "../../system/process/process";
import { buildProject } from "./build-project";
import { buildOptionsFor, programOptions, type RunOptions } from "./run";
import { buildScript } from "./single-file/build";
import { watch, type WatchOptions } from "./watch";

/** How long a program has to act on SIGTERM. */
const killAfterMilliseconds = 2000;

export async function watchAndRun(
  session: Session,
  { args = [], file, ...options }: RunOptions & { readonly file?: string },
  onFailure: WatchOptions["onFailure"],
): Promise<never> {
  let current: { identity: string; controller: AbortController; ended: Promise<void> } | undefined;
  const stop = async (reason?: unknown): Promise<void> => {
    current?.controller.abort(reason);
    await current?.ended;
  };

  const work: WatchOptions["work"] = async (round, tracker) => {
    const { programs, timings } =
      file === undefined
        ? await buildProject(round, buildOptionsFor(options), tracker)
        : { programs: [(await buildScript(round, { ...options, file }, tracker)).program], timings: [] };
    const [program] = programs;
    if (program === undefined) throw new Error("the build of one binary gave no program");
    const identity = identify(program);
    if (identity === current?.identity && timings.every(({ kind }) => kind === "hook")) return;

    await stop();
    session.signal.throwIfAborted();
    const controller = new AbortController();
    const { signal } = controller;
    session.report({ type: "status", verb: verbs.running, subject: program.name });
    const ended = runAttached(...programCommand(program, args), {
      ...programOptions(session, program),
      signal,
      killAfterMilliseconds,
    }).then((status) => {
      if (!signal.aborted) session.report({ type: "status", verb: "Exited", subject: `with status ${status}` });
    }, onFailure);
    current = { identity, controller, ended };
  };

  try {
    return await watch(session, { manifestPath: options.manifestPath, work, onFailure });
  } finally {
    await stop(session.signal.reason);
  }
}

/** Returns a text that changes whenever the program's backend or one of its files does. */
function identify({ path, files, backend }: Program): string {
  return JSON.stringify([backend, files.map((file) => statKeyOf(join(dirname(path), file)))]);
}
