import { dispatch } from "../../src/cli/dispatch";
import { commands as table } from "../../src/cli/table";

/** A sink that keeps what it is given. With a size it passes for a terminal. */
export function memorySink(terminal) {
  const sink = { text: "", terminal, write: (text) => (sink.text += text) };
  return sink;
}

/**
 * Like `directory.elba(...words)` for a directory of a sandbox, without the cost of a process. What a child process prints
 * is not collected. `around` may replace the command table, the signal or `readLine`.
 */
export async function inProcess(directory, words, { commands = table, ...around } = {}) {
  const [stdout, stderr] = [memorySink(), memorySink()];
  const { signal } = new AbortController();
  const status = await dispatch(words, commands, {
    cwd: directory.path,
    env: directory.env,
    stdout,
    stderr,
    signal,
    ...around,
  });
  const filter = ({ text }) => text.replaceAll(directory.root, "[ROOT]");
  return { status, stdout: filter(stdout), stderr: filter(stderr) };
}

/** Runs the first `elba` command that a hint in `printed` gives, as a user who follows it would. */
export function followHint(directory, printed) {
  const line = /^hint: .*?`elba ([^`]+)`/m.exec(printed)?.[1];
  if (line === undefined) throw new Error(`no hint gives a command in:\n${printed}`);
  const words = line.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^(['"])(.*)\1$/, "$2"));
  return inProcess(directory, words);
}
