/** Runs child processes. No child outlives the operation that started it. */
import { type ChildProcess, spawn } from "node:child_process";
import { constants } from "node:os";
import { basename } from "node:path";
import { ElbaError, errorCode, errorMessage } from "../../core/errors";
import type { Report } from "../../core/events";
import { quoteWord } from "../../core/shell";
import type { Environment } from "./environment";
import { onEachInterrupt, startListening } from "./interrupts";
import { cmdFlags, invocation } from "./invocation";
import { sendSignal, signalTree } from "./process-tree";
import { registerWithReaper, startReaper } from "./reaper";
import { suspendTogether } from "./suspension";

export interface ProcessOptions {
  readonly cwd: string;
  readonly env: Environment;
  readonly signal: AbortSignal;
  readonly report?: Report;
}

export interface AttachedOptions extends ProcessOptions {
  readonly killAfterMilliseconds?: number;
  /** A crash report calls the command this. The default is its file name in backticks. */
  readonly subject?: string;
  /** Set this if no shell is involved. A status above 128 is then the program's own choice and not a crash. */
  readonly direct?: boolean;
}

export interface Exit {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
}

export interface Captured extends Exit {
  readonly stdout: string;
  /** The output holds both streams, in the order in which they arrived. */
  readonly output: string;
}

export type StreamName = "stdout" | "stderr";

interface OutputListeners {
  /** Gets each line of either stream. */
  readonly onLine?: (line: string) => void;
  /** Takes the output as it arrives. The output is then neither kept for the result nor given to `onLine`. */
  readonly onText?: (text: string, stream: StreamName) => void;
  /** Takes the output as `onText` does, but without decoding it. */
  readonly onBytes?: (bytes: Buffer, stream: StreamName) => void;
}

interface CaptureOptions extends ProcessOptions, OutputListeners {
  /** The command's whole input, for which it waits. Without this it has none. */
  readonly input?: Promise<string>;
  /** Is called if the command has ended and left processes that keep its output open. They then run until an abort. */
  readonly onLinger?: (exit: Exit) => void;
}

/** A child has this long to act on a signal before it is killed, so that Ctrl-C takes effect within a second. */
const graceMilliseconds = 500;
/** After a child has ended, the processes that it left running may keep its output open for this long. */
const lingerMilliseconds = 1000;
/** An exit status of 128 plus the number of one of these signals is taken to mean that the signal killed a program. */
const fatalSignals: readonly NodeJS.Signals[] = [
  "SIGHUP",
  "SIGQUIT",
  "SIGILL",
  "SIGTRAP",
  "SIGABRT",
  "SIGBUS",
  "SIGFPE",
  "SIGKILL",
  "SIGSEGV",
  "SIGUSR1",
  "SIGUSR2",
  "SIGALRM",
  "SIGTERM",
  "SIGXCPU",
  "SIGXFSZ",
  "SIGSYS",
];
const windows = process.platform === "win32";

/** Runs a command and collects its output. An abort ends the command and its descendants, and rejects. */
export async function capture(command: string, args: readonly string[], options: CaptureOptions): Promise<Captured> {
  const { signal, input, onLinger } = options;
  startReaper();
  const child = start(command, args, options, {
    stdio: [input ? "pipe" : "ignore", "pipe", "pipe"],
    detached: !windows,
  });
  // A command that has ended takes no input, and its exit says why.
  child.stdin?.on("error", () => undefined);
  void input?.then((text) => child.stdin?.end(text));
  const unregister = child.pid === undefined ? undefined : registerWithReaper(-child.pid);
  const stopSuspending = child.pid === undefined ? undefined : suspendTogether(child.pid);
  const text = collectOutput(child, options);

  let deadline: NodeJS.Timeout | undefined;
  const stop = (): void => {
    signalGroup(child, "SIGTERM");
    deadline ??= setTimeout(() => {
      signalGroup(child, "SIGKILL");
      child.stdout?.destroy();
      child.stderr?.destroy();
    }, graceMilliseconds);
  };
  signal.addEventListener("abort", stop, { once: true });
  let linger: NodeJS.Timeout | undefined;
  child.once("exit", (status, killedBy) => {
    linger = setTimeout(onLinger ?? stop, lingerMilliseconds, { status, signal: killedBy });
  });
  try {
    const exit = await finished(child, command);
    if (signal.aborted) signalGroup(child, "SIGKILL");
    signal.throwIfAborted();
    return { ...exit, ...text };
  } finally {
    clearTimeout(deadline);
    clearTimeout(linger);
    unregister?.();
    stopSuspending?.();
    signal.removeEventListener("abort", stop);
  }
}

/** Returns an object that fills with the child's output as it arrives. */
function collectOutput(
  child: ChildProcess,
  { onLine, onText, onBytes }: OutputListeners,
): Pick<Captured, "stdout" | "output"> {
  const text = { stdout: "", output: "" };
  for (const stream of [child.stdout, child.stderr]) {
    const name = stream === child.stdout ? "stdout" : "stderr";
    if (onBytes !== undefined) {
      stream?.on("data", (bytes: Buffer) => onBytes(bytes, name));
      continue;
    }
    let partial = "";
    stream?.setEncoding("utf8");
    stream?.on("data", (chunk: string) => {
      if (onText !== undefined) {
        onText(chunk, name);
        return;
      }
      text.output += chunk;
      if (stream === child.stdout) text.stdout += chunk;
      if (onLine === undefined) return;
      const lines = chunk.split("\n");
      lines[0] = partial + (lines[0] ?? "");
      partial = lines.pop() ?? "";
      for (const line of lines) onLine(line.endsWith("\r") ? line.slice(0, -1) : line);
    });
    stream?.on("end", () => {
      if (partial !== "") onLine?.(partial);
    });
  }
  return text;
}

/**
 * Runs a command on elba's own terminal and returns its status as a shell would. Each signal to elba is forwarded to
 * the command and its descendants. elba then waits for the command to end, or kills it after `killAfterMilliseconds`.
 * If a signal that did not come through elba kills the command, that is reported as a crash.
 */
export async function runAttached(command: string, args: readonly string[], options: AttachedOptions): Promise<number> {
  const { signal, killAfterMilliseconds } = options;
  let deadline: NodeJS.Timeout | undefined;
  const child = start(command, args, options, { stdio: "inherit", detached: false });
  const stopForwarding = onEachInterrupt(signal, (name) => {
    const { pid } = child;
    if (pid === undefined) return;
    signalTree(pid, name);
    if (killAfterMilliseconds !== undefined) {
      deadline ??= setTimeout(() => signalTree(pid, "SIGKILL"), killAfterMilliseconds);
    }
  });
  try {
    const exit = await finished(child, command);
    if (!signal.aborted) reportCrash(command, exit, options);
    return exitStatus(exit);
  } finally {
    clearTimeout(deadline);
    stopForwarding();
  }
}

/** Returns the command that runs `script` in the system's shell. `args` are appended without being expanded. */
export function shellCommand(script: string, args: readonly string[] = []): [string, string[]] {
  if (windows) return ["cmd.exe", [...cmdFlags, script.trim(), ...args]];
  return ["/bin/sh", ["-c", args.length > 0 ? `${script.trimEnd()} "$@"` : script, "sh", ...args]];
}

export function exitStatus({ status, signal }: Exit): number {
  return status ?? 128 + (signal === null ? 0 : constants.signals[signal]);
}

export function describeExit({ status, signal }: Exit): string {
  if (signal !== null) return `was killed by ${signal}`;
  const meant = signalOfStatus(status);
  const meaning = meant === undefined ? "" : `, which is how a shell reports a program that was killed by ${meant}`;
  return `exited with status ${String(status)}${meaning}`;
}

function signalOfStatus(status: number | null): NodeJS.Signals | undefined {
  return windows ? undefined : fatalSignals.find((name) => status === 128 + constants.signals[name]);
}

/** Warns if a signal killed the command. SIGPIPE is no crash: it is the usual end of a program piped into `head`. */
function reportCrash(command: string, exit: Exit, { report, subject, direct = false }: AttachedOptions): void {
  if (exit.signal === "SIGPIPE") return;
  if (exit.signal === null && (direct || signalOfStatus(exit.status) === undefined)) return;
  const name = subject ?? `\`${basename(command)}\``;
  report?.({ type: "warning", message: `${name} ${describeExit(exit)}` });
}

export function formatCommand(command: string, args: readonly string[]): string {
  return [command, ...args].map(quoteWord).join(" ");
}

function start(
  command: string,
  args: readonly string[],
  { cwd, env, signal, report }: ProcessOptions,
  mode: { stdio: "inherit" | ["ignore" | "pipe", "pipe", "pipe"]; detached: boolean },
): ChildProcess {
  signal.throwIfAborted();
  startListening();
  report?.({ type: "debug", message: `running \`${formatCommand(command, args)}\` in ${cwd}` });
  try {
    return spawn(...invocation(command, args, { cwd, env, ...mode }));
  } catch (cause) {
    // Node has no name for most of the reasons that Windows gives, such as a damaged program.
    if (errorCode(cause) !== "UNKNOWN") throw cause;
    throw new ElbaError(`cannot run \`${command}\`: the system refused to start it`, { cause });
  }
}

function finished(child: ChildProcess, command: string): Promise<Exit> {
  return new Promise((resolve, reject) => {
    child.once("close", (status, signal) => resolve({ status, signal }));
    child.once("error", (cause) => {
      const reasons: Partial<Record<string, string>> = { ENOENT: "it was not found", EACCES: "it is not executable" };
      const reason = reasons[errorCode(cause) ?? ""] ?? errorMessage(cause);
      reject(new ElbaError(`cannot run \`${command}\`: ${reason}`, { cause }));
    });
  });
}

/** Signals the process group that a captured child leads, which includes the programs that a launcher script starts. */
function signalGroup(child: ChildProcess, signal: NodeJS.Signals): void {
  if (child.pid === undefined) return;
  if (windows) signalTree(child.pid, signal);
  else sendSignal(-child.pid, signal);
}
