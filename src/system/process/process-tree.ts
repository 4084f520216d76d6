/** Finds and signals the descendants of a child, where one process group does not hold just those. */
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

interface ProcessRow {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** Whether the keys of a terminal signal this process. */
  readonly foreground: boolean;
}

/** Sends `signal` to a process and its descendants. */
export function signalTree(root: number, signal: NodeJS.Signals): void {
  if (process.platform === "win32") {
    spawnSync("taskkill", ["/pid", String(root), "/t", "/f"]);
    return;
  }
  const rows = listProcesses();
  // Ctrl-C has reached the whole foreground group, and a second SIGINT would cut a clean shutdown short.
  if (signal === "SIGINT" && rows.some(({ pid, foreground }) => pid === root && foreground)) return;
  sendSignal(root, signal);
  for (const { pid } of descendants([root], rows)) sendSignal(pid, signal);
}

/** The other process groups that the descendants of these group leaders are in. */
export function groupsBelow(leaders: readonly number[]): number[] {
  const groups = new Set(descendants(leaders, listProcesses()).map(({ group }) => group));
  return [...groups].filter((group) => !leaders.includes(group));
}

/** `target` is a process id, or the negated id of a group. */
export function sendSignal(target: number, signal: NodeJS.Signals): void {
  try {
    process.kill(target, signal);
  } catch {
    // It has ended already.
  }
}

function descendants(roots: readonly number[], rows: readonly ProcessRow[]): ProcessRow[] {
  const found = rows.filter(({ parent }) => roots.includes(parent));
  for (const { pid } of found) found.push(...rows.filter(({ parent }) => parent === pid));
  return found;
}

function listProcesses(): ProcessRow[] {
  if (process.platform !== "linux") {
    const listing = spawnSync("ps", ["-A", "-o", "pid=,ppid=,pgid=,tpgid="], { encoding: "utf8" });
    if (listing.error !== undefined) return [];
    return listing.stdout.split("\n").map((line) => {
      const [pid, parent, group, terminalGroup] = line.trim().split(/\s+/);
      return { pid: Number(pid), parent: Number(parent), group: Number(group), foreground: group === terminalGroup };
    });
  }
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      try {
        const stat = readFileSync(`/proc/${name}/stat`, "utf8");
        const [, parent, group, , , terminalGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
        return [
          { pid: Number(name), parent: Number(parent), group: Number(group), foreground: group === terminalGroup },
        ];
      } catch {
        return [];
      }
    });
}
