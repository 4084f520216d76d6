/** Signals for a child that shares elba's process group, and so cannot be reached as a group of its own. */
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

interface ProcessRow {
  readonly pid: number;
  readonly parent: number;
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
  const tree = [root];
  for (const parent of tree) tree.push(...rows.filter((row) => row.parent === parent).map(({ pid }) => pid));
  for (const pid of tree) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended already.
    }
  }
}

function listProcesses(): ProcessRow[] {
  if (process.platform !== "linux") {
    const listing = spawnSync("ps", ["-A", "-o", "pid=,ppid=,pgid=,tpgid="], { encoding: "utf8" });
    if (listing.error !== undefined) return [];
    return listing.stdout.split("\n").map((line) => {
      const [pid, parent, group, terminalGroup] = line.trim().split(/\s+/);
      return { pid: Number(pid), parent: Number(parent), foreground: group === terminalGroup };
    });
  }
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      try {
        const stat = readFileSync(`/proc/${name}/stat`, "utf8");
        const [, parent, group, , , terminalGroup] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
        return [{ pid: Number(name), parent: Number(parent), foreground: group === terminalGroup }];
      } catch {
        return [];
      }
    });
}
