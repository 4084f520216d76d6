/**
 * Kills elba's children when elba itself is killed and cannot do so.
 *
 * The reaper is a shell that waits on a pipe, in its own session. Each line that it reads lists the running children.
 * However elba ends, the system closes the pipe, and the shell kills the children on the last line. Windows needs no
 * reaper, because Node puts its children in a job that ends with it.
 */
import { spawn } from "node:child_process";
import type { Socket } from "node:net";

const script = 'while read -r line; do running=$line; done; for each in $running; do kill -s KILL -- "$each"; done';

const running = new Set<number>();
let pipe: Socket | undefined;

/** Starts the reaper. Call this before starting a child, so that the child can be registered without delay. */
export function startReaper(): void {
  if (pipe !== undefined || process.platform === "win32") return;
  const shell = spawn("/bin/sh", ["-c", script], {
    cwd: "/",
    env: {},
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  // Errors are ignored because elba also works without a reaper.
  shell.on("error", () => undefined).unref();
  pipe = (shell.stdin as Socket | undefined)?.on("error", () => undefined).unref();
}

/**
 * Registers `target`, which is a process id or a negated group id. Call the returned function as soon as it has ended,
 * because the system reuses ids.
 */
export function registerWithReaper(target: number): () => void {
  const announce = (): void => {
    pipe?.write(`${[...running].join(" ")}\n`);
  };
  running.add(target);
  announce();
  return () => {
    running.delete(target);
    announce();
  };
}
