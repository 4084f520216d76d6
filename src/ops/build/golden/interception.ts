/**
 * Hands elba the scripts that a golden runner starts.
 *
 * `Test.Golden` runs each test as `cd DIRECTORY && sh ./run ARGUMENT`, and compares what that prints. elba puts an `sh`
 * of its own first on the runner's PATH. It describes the call in two files, writes its process id to a named pipe, and
 * waits on another until elba names a file for it to print. It is a shell script, since Node would take longer to start
 * than many tests take to run.
 */
import { closeSync, constants, openSync, readFileSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { withTemporaryDirectory } from "../../../cache/temporary";
import { ElbaError, errorCode } from "../../../core/errors";
import { singleQuoted } from "../../../core/shell";
import { openCache } from "../../../session/cache-lock";
import { prependToPath } from "../../../session/script-environment";
import type { Session } from "../../../session/session";
import { remove, writeAtomically } from "../../../system/fs/files";
import { type Environment, findExecutable } from "../../../system/process/environment";
import { capture } from "../../../system/process/process";

export interface ScriptCall {
  readonly directory: string;
  /** The directory that the runner's names for its tests are relative to. It is empty if the shell does not tell. */
  readonly runnerDirectory: string;
  /** What the script gets as `$1`. */
  readonly argument: string;
  /** Runs the script with the runner's variables. It ends once the script's stdout is closed, as the runner's call does. */
  readonly command: [string, string[]];
  /** An unused path, which lasts as long as the interception. */
  readonly scratchFile: string;
}

/** The runner sees a script that printed this file and ended with this status. */
export interface ScriptReply {
  readonly file: string;
  readonly status: number;
}

export interface Interception {
  /** The environment for the runner. */
  readonly env: Environment;
  /** A directory that lasts as long as the interception. */
  readonly scratch: string;
  /** Rejects if a call could not be answered, and otherwise never settles. */
  readonly broken: Promise<never>;
}

/**
 * A pipeline has the status of its last command, so the script's own takes a way round. When the test is stopped, `cat`
 * stays to pass on the last of its output.
 */
const scriptWrapper = `. "$1"
exec 3>&1
exit "$({ { sh ./run "$2" 3>&- 4>&-; echo "$?" >&4; } | { trap '' TERM; exec cat >&3; }; } 4>&1)"`;

function shellText(directory: string, realShell: string): string {
  const here = singleQuoted(directory);
  return `#!/bin/sh
PATH=\${PATH%%${here}/bin:*}\${PATH#*${here}/bin:}
[ "$#" = 2 ] && [ "$1" = ./run ] || exec ${singleQuoted(realShell)} "$@"
export -p > ${here}/$$.variables
printf '%s\\000' "$PWD" "$OLDPWD" "$2" > ${here}/$$.call
mkfifo ${here}/$$.reply || exit
exec 3<> ${here}/$$.reply
echo $$ > ${here}/calls
read -r status file <&3
cat "$file" 2> /dev/null
exit "$status"
`;
}

/** Runs `work`, and has `answer` deal with each script that a runner with the given environment starts meanwhile. */
export function interceptScripts<T>(
  session: Session,
  env: Environment,
  answer: (call: ScriptCall) => Promise<ScriptReply>,
  work: (interception: Interception) => Promise<T>,
): Promise<T> {
  const { signal } = session;
  return withTemporaryDirectory(openCache(session), async (directory) => {
    const made = await capture("/bin/sh", ["-c", "mkfifo calls"], { cwd: directory, env, signal });
    if (made.status !== 0) {
      throw new ElbaError(`cannot make a named pipe in \`${directory}\`, which golden tests need`, {
        output: made.output,
      });
    }
    const realShell = findExecutable("sh", env, directory) ?? "/bin/sh";
    writeAtomically(join(directory, "bin", "sh"), shellText(directory, realShell), 0o755);

    // A pipe that is also open for writing does not end when one of its other writers does.
    const fd = openSync(join(directory, "calls"), constants.O_RDWR | constants.O_NONBLOCK);
    const calls = new Socket({ fd, writable: false });
    let count = 0;
    const broken = new Promise<never>((_, reject) => {
      createInterface({ input: calls })
        .on("error", reject)
        .on("line", (id) => {
          count += 1;
          serve(join(directory, id), join(directory, `printed-${count}`), answer).catch(reject);
        });
    });
    // A call that is cut off by the runner's end is no error.
    broken.catch(() => undefined);
    try {
      return await work({ env: prependToPath(env, join(directory, "bin")), scratch: directory, broken });
    } finally {
      calls.destroy();
    }
  });
}

async function serve(
  stem: string,
  scratchFile: string,
  answer: (call: ScriptCall) => Promise<ScriptReply>,
): Promise<void> {
  const [directory = "", runnerDirectory = "", argument = ""] = readFileSync(`${stem}.call`, "utf8").split("\0");
  const command: ScriptCall["command"] = ["/bin/sh", ["-c", scriptWrapper, "sh", `${stem}.variables`, argument]];
  const { file, status } = await answer({ directory, runnerDirectory, argument, command, scratchFile });
  try {
    const pipe = openSync(`${stem}.reply`, constants.O_WRONLY | constants.O_NONBLOCK);
    // The system may give the process id to a later call.
    for (const extension of ["call", "variables", "reply"]) remove(`${stem}.${extension}`);
    writeSync(pipe, `${status} ${file}\n`);
    closeSync(pipe);
  } catch (error) {
    // Nobody is waiting for the reply if the runner has been stopped.
    if (!["ENXIO", "EPIPE"].includes(errorCode(error) ?? "")) throw error;
  }
}
