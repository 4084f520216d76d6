/**
 * Finds the cores and the memory that this process may use, which in a container are fewer than the machine has.
 *
 * Node's own answers fall short. `freemem` describes the machine. `constrainedMemory` reads only the innermost control
 * group, and `availableMemory` also counts cached files as used. Whether `availableParallelism` sees a CPU quota
 * depends on the release, and on the version of control groups. So this file reads the groups itself: a limit on any
 * group above the process applies to it too. A file that is missing or unreadable sets no limit.
 */
import { readFileSync } from "node:fs";
import { availableParallelism, freemem, totalmem } from "node:os";
import { join } from "node:path";
import { ancestors, isInside } from "./fs/files";

/** The memory that is set aside for each compiler or test. */
const bytesPerJob = 512 * 2 ** 20;
/** elba itself grows by about this much while it reads the compiled modules of a large project. */
const ownBytes = 512 * 2 ** 20;

/** What the machine has, before the limits of any control group. */
export interface Machine {
  /** The directory that holds `proc/` and the mounts that it lists. */
  readonly root: string;
  readonly cores: number;
  readonly freeBytes: number;
}

function thisMachine(): Machine {
  return { root: "/", cores: availableParallelism(), freeBytes: freemem() };
}

/** Returns how many compilers or tests can run at once. That is one for each core, as far as the memory goes. */
export function defaultJobCount(machine?: Machine): number {
  // Elsewhere, memory that only caches files may not count as free, so a healthy machine can seem to have none.
  const host = machine ?? { ...thisMachine(), ...(process.platform !== "linux" && { freeBytes: totalmem() }) };
  const cores = Math.min(host.cores, ...controlGroups(host.root, "cpu").map(cpuQuota));
  return Math.max(1, Math.floor(Math.min(cores, (availableMemory(host) - ownBytes) / bytesPerJob)));
}

/** Returns how many more bytes this process and its children can use. */
export function availableMemory({ root, freeBytes }: Machine = thisMachine()): number {
  return Math.min(freeBytes, ...controlGroups(root, "memory").map(memoryLeft));
}

interface ControlGroup {
  readonly version: 1 | 2;
  readonly directory: string;
}

/** Lists the process's group for a controller, and the groups above it as far as they are mounted. */
function controlGroups(root: string, controller: "cpu" | "memory"): ControlGroup[] {
  const hasController = (list = ""): boolean => list.split(",").includes(controller);
  const memberships = read(root, "proc/self/cgroup")
    .split("\n")
    .map((line) => /^\d+:([^:]*):(\/.*)$/.exec(line));
  // A controller belongs to version 2, whose line names no controllers, unless a hierarchy of version 1 has it.
  const [, controllers, path] =
    memberships.find((match) => hasController(match?.[1])) ?? memberships.find((match) => match?.[1] === "") ?? [];
  // The path starts with `..` if the process is outside its namespace, and then none of its groups is visible.
  if (path === undefined || path.split("/").includes("..")) return [];
  const version = controllers === "" ? 2 : 1;

  return read(root, "proc/self/mountinfo")
    .split("\n")
    .flatMap((line) => {
      const [mount = "", fileSystem = ""] = line.split(" - ");
      const [type, , options] = fileSystem.split(" ");
      if (version === 2 ? type !== "cgroup2" : type !== "cgroup" || !hasController(options)) return [];
      // A container often sees only its own part of the hierarchy, whose top is `subtree`.
      const [subtree = "/", mountPoint = "/"] = mount.split(" ").slice(3, 5).map(unescapeMountPath);
      return ancestors(path)
        .filter((group) => isInside(subtree, group))
        .map((group) => ({ version, directory: join(root, mountPoint, group.slice(subtree.length)) }));
    });
}

/** The kernel writes a space, a tab, a newline or a backslash as three octal digits. */
function unescapeMountPath(text: string): string {
  return text.replace(/\\([0-7]{3})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 8)));
}

/** Returns how many cores a group may keep busy, which can be a fraction. */
function cpuQuota({ version, directory }: ControlGroup): number {
  const [quota, period] =
    version === 2
      ? read(directory, "cpu.max").split(" ")
      : [read(directory, "cpu.cfs_quota_us"), read(directory, "cpu.cfs_period_us")];
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Infinity;
}

const memoryFiles = {
  1: {
    limits: ["memory.limit_in_bytes"],
    usage: "memory.usage_in_bytes",
    cached: /^total_(?:in)?active_file (\d+)$/gm,
  },
  2: { limits: ["memory.max", "memory.high"], usage: "memory.current", cached: /^(?:in)?active_file (\d+)$/gm },
};

/** A group's usage includes cached files, which the kernel drops when the memory is needed. */
function memoryLeft({ version, directory }: ControlGroup): number {
  const files = memoryFiles[version];
  const limit = Math.min(...files.limits.map((name) => readBytes(directory, name) ?? Infinity));
  // Version 1 writes the lack of a limit as a number near 2^63.
  if (limit > Number.MAX_SAFE_INTEGER) return Infinity;
  const lists = [...read(directory, "memory.stat").matchAll(files.cached)];
  const cached = lists.reduce((sum, [, bytes]) => sum + Number(bytes), 0);
  const used = Math.max(0, (readBytes(directory, files.usage) ?? 0) - cached);
  return Math.max(0, limit - used);
}

function readBytes(directory: string, name: string): number | undefined {
  const text = read(directory, name);
  return /^\d+$/.test(text) ? Number(text) : undefined;
}

function read(directory: string, name: string): string {
  try {
    return readFileSync(join(directory, name), "utf8").trim();
  } catch {
    return "";
  }
}
