/**
 * Implements `run --watch`. The program keeps running during the next build, and is restarted only if that build
 * succeeds and changes it.
 */
import { dirname, join } from "node:path";
import type { Program } from "../../build/request";
import { verbs } from "../../core/events";
import type { Session } from "../../session/session";
import { statKeyOf } from "../../system/fs/stat-key";
import { buildProject } from "./build-project";
import { buildOptionsFor, type RunOptions, runProgram } from "./run";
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

  const restart = async (program: Program): Promise<void> => {
    await stop();
    session.signal.throwIfAborted();
    const controller = new AbortController();
    const { signal } = controller;
    session.report({ type: "status", verb: verbs.running, subject: program.name });
    const ended = runProgram(session, program, args, { signal, killAfterMilliseconds }).then((status) => {
      if (!signal.aborted) session.report({ type: "status", verb: "Exited", subject: `with status ${status}` });
    }, onFailure);
    current = { identity: identify(program), controller, ended };
  };

  const work: WatchOptions["work"] = async (pass, tracker, round) => {
    const chosen = { ...options, incremental: round.incremental };
    const { programs, timings } =
      file === undefined
        ? await buildProject(pass, buildOptionsFor(chosen), tracker)
        : { programs: [(await buildScript(pass, { ...chosen, file }, tracker)).program], timings: [] };
    const [program] = programs;
    if (program === undefined) throw new Error("the build of one binary gave no program");
    const isUntouched = identify(program) === current?.identity && timings.every(({ kind }) => kind === "hook");
    await round.once(program, () => (isUntouched ? undefined : restart(program)));
    if (current !== undefined) current.identity = identify(program);
  };

  try {
    return await watch(session, { ...options, work, onFailure });
  } finally {
    await stop(session.signal.reason);
  }
}

/** Returns a text that changes whenever the program's backend or one of its files does. */
function identify({ path, files, backend }: Program): string {
  return JSON.stringify([backend, files.map((file) => statKeyOf(join(dirname(path), file)))]);
}
