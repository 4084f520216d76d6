/** Runs the script of one golden test for its runner, and keeps what it printed. */
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Session } from "../../../session/session";
import { isFile, statIfExists, unlessForbidden } from "../../../system/fs/files";
import { TestOutput } from "../testing/output";
import { type ProcessEnding, runProcess, type RunOptions } from "../testing/run-test";
import type { ScriptCall } from "./interception";

export interface ScriptRun extends ProcessEnding {
  readonly stderr: string;
  /** Says why the output is not whole, if it is not. Such a test fails, and is never accepted. */
  readonly cutShort: string | undefined;
}

/** A script may print this much more than it is expected to. The runner reads it all into memory. */
const spareBytes = 16 * 2 ** 20;
const carriageReturn = 0x0d;

/** Leaves the script's stdout in the call's scratch file, without the carriage returns that the runner would drop. */
export async function runScript(
  session: Session,
  name: string,
  { command, directory, scratchFile }: ScriptCall,
  options: RunOptions,
): Promise<ScriptRun> {
  let room = spareBytes + (statIfExists(join(directory, "expected"))?.size ?? 0);
  const stderr = new TestOutput();
  const file = openSync(scratchFile, "w");
  let writeError: unknown;
  function onStdout(bytes: Buffer): void {
    if (room < 0) return;
    const kept = bytes.includes(carriageReturn) ? bytes.filter((byte) => byte !== carriageReturn) : bytes;
    room -= kept.length;
    try {
      writeFileSync(file, kept);
    } catch (error) {
      writeError ??= error;
    }
  }
  const ending = await runProcess(
    session,
    { name, command, cwd: directory, env: {} },
    { ...options, onStdout, onStderr: (text) => stderr.add(text, "stderr"), leavesServers: true },
  ).finally(() => closeSync(file));
  if (writeError instanceof Error) throw Object.assign(writeError, { path: scratchFile });
  const overflow = room < 0 ? `printed over ${spareBytes / 2 ** 20} MB more than \`expected\` holds` : undefined;
  const cutShort = ending.exit === undefined ? ending.failure : overflow;
  if (cutShort !== undefined) writeFileSync(scratchFile, `elba: the test ${cutShort}\n`);
  return { ...ending, stderr: stderr.finish(), cutShort };
}

/** Returns undefined for a file that is missing or may not be read. */
export function readIfPossible(path: string): Buffer | undefined {
  return unlessForbidden(() => (isFile(path) ? readFileSync(path) : undefined));
}
