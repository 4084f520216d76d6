/**
 * Ends elba's children when elba itself is killed and can do nothing more.
 *
 * One shell waits on a pipe, in a session of its own. Each line that it reads lists the children that are running.
 * However elba ends, the system closes the pipe, and the shell kills those of the last line. Windows needs no guard:
 * there Node puts its children in a job that ends with it.
 */
import { spawn } from "node:child_process";
import type { Socket } from "node:net";

const script = 'while read -r line; do running=$line; done; for each in $running; do kill -s KILL -- "$each"; done';

const running = new Set<number>();
let pipe: Socket | undefined;

/** Call it before starting a child, so that no time passes between that start and `guard`. */
export function startReaper(): void {
  if (pipe !== undefined || process.platform === "win32") return;
  const shell = spawn("/bin/sh", ["-c", script], {
    cwd: "/",
    env: {},
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  // Without a guard elba works as well as ever.
  shell.on("error", () => undefined).unref();
  pipe = (shell.stdin as Socket | undefined)?.on("error", () => undefined).unref();
}

/** `target` is a process id, or the negated id of a group. Call the result once it has ended, as ids are used again. */
export function registerWithReaper(target: number): () => void {
  const announce = (): void => void pipe?.write(`${[...running].join(" ")}\n`);
  running.add(target);
  announce();
  return () => {
    running.delete(target);
    announce();
  };
}
