/** Finds and signals the descendants of a child, for cases in which they are not exactly one process group. */
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { readStatFields } from "../fs/owner";
import { systemProgram } from "./environment";

interface ProcessRow {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** A foreground process gets the signals of the terminal's keys, such as Ctrl-C. */
  readonly foreground: boolean;
}

/** Sends `signal` to a process and its descendants. */
export function signalTree(root: number, signal: NodeJS.Signals): void {
  if (process.platform === "win32") {
    // Ctrl-C has reached every process of the console.
    if (signal !== "SIGINT") spawnSync(systemProgram("taskkill.exe"), ["/pid", String(root), "/t", "/f"]);
    return;
  }
  const rows = listProcesses();
  // Ctrl-C has reached the whole foreground group, and a second SIGINT would cut a clean shutdown short.
  if (signal === "SIGINT" && rows.some(({ pid, foreground }) => pid === root && foreground)) return;
  sendSignal(root, signal);
  for (const { pid } of descendants([root], rows)) sendSignal(pid, signal);
}

/** Returns the other process groups that descendants of these group leaders belong to. */
export function groupsBelow(leaders: readonly number[]): number[] {
  const groups = new Set(descendants(leaders, listProcesses()).map(({ group }) => group));
  return [...groups].filter((group) => !leaders.includes(group));
}

/** Signals `target`, which is a process id or a negated group id. */
export function sendSignal(target: number, signal: NodeJS.Signals): void {
  try {
    process.kill(target, signal);
  } catch {
    // The process has already ended.
  }
}

function descendants(roots: readonly number[], rows: readonly ProcessRow[]): ProcessRow[] {
  const found = rows.filter(({ parent }) => roots.includes(parent));
  for (const { pid } of found) found.push(...rows.filter(({ parent }) => parent === pid));
  return found;
}

function listProcesses(): ProcessRow[] {
  return process.platform === "linux" ? listFromProc() : listFromPs();
}

function listFromPs(): ProcessRow[] {
  const listing = spawnSync("ps", ["-A", "-o", "pid=,ppid=,pgid=,tpgid="], { encoding: "utf8" });
  if (listing.error !== undefined) return [];
  return listing.stdout.split("\n").map((line) => {
    const [pid, parent, group, terminalGroup] = line.trim().split(/\s+/);
    return { pid: Number(pid), parent: Number(parent), group: Number(group), foreground: group === terminalGroup };
  });
}

function listFromProc(): ProcessRow[] {
  const rows: ProcessRow[] = [];
  for (const pid of readdirSync("/proc").filter((name) => /^\d+$/.test(name))) {
    const fields = readStatFields(pid);
    if (fields === undefined) continue;
    const [, parent, group, , , terminalGroup] = fields;
    rows.push({ pid: Number(pid), parent: Number(parent), group: Number(group), foreground: group === terminalGroup });
  }
  return rows;
}
