/**
 * Names a process so that another can tell whether it is still running. The system reuses process ids, so on Linux the
 * name also includes the start time, the boot and the namespace of the id.
 */
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { errorCode } from "../../core/errors";
import { sha256 } from "../hash";

/** The state is `unknown` for another machine or container, and for a running id on a system without start times. */
export type OwnerState = "alive" | "dead" | "unknown";

let self: string | undefined;

/** Returns the name of this process, which has only letters, digits and `_`. */
export function currentOwner(): string {
  self ??= [
    process.pid,
    processStatus("self")?.started ?? "0",
    shortHash(hostname),
    shortHash(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8")),
    shortHash(() => readlinkSync("/proc/self/ns/pid")),
  ].join("_");
  return self;
}

export function isOwnerName(text: string): boolean {
  return /^[1-9]\d{0,9}_\d+(?:_[0-9a-f]{8}){3}$/.test(text);
}

export function ownerState(owner: string): OwnerState {
  if (owner === currentOwner()) return "alive";
  if (!isOwnerName(owner)) return "dead";
  const [pid = "", started, host, boot, namespace] = owner.split("_");
  const [, , ownHost, ownBoot, ownNamespace] = currentOwner().split("_");
  if (host !== ownHost) return "unknown";
  if (boot !== ownBoot) return "dead";
  if (namespace !== ownNamespace) return "unknown";
  const status = processStatus(pid);
  if (status === undefined) return isInUse(Number(pid)) ? "unknown" : "dead";
  return status.started === started && !status.ended ? "alive" : "dead";
}

export function ownerProcessId(owner: string): number {
  return Number.parseInt(owner, 10);
}

export interface ProcessStatus {
  readonly parent: number;
  /** The start time is in clock ticks since the boot. */
  readonly started: string;
  /** This is true for a zombie: a process that has ended but whose parent has not yet noticed. */
  readonly ended: boolean;
}

/** Returns what `/proc` says about a process, or undefined if the process or `/proc` does not exist. */
export function processStatus(pid: string): ProcessStatus | undefined {
  const fields = readStatFields(pid);
  if (fields === undefined) return undefined;
  const [state, parent] = fields;
  return { parent: Number(parent), started: fields[19] ?? "0", ended: state === "Z" || state === "X" };
}

/** Returns the fields of `/proc/PID/stat` that follow the command's name, which may hold spaces and brackets. */
export function readStatFields(pid: string): string[] | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, "utf8");
    return line.slice(line.lastIndexOf(")") + 2).split(" ");
  } catch {
    return undefined;
  }
}

function isInUse(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** Returns eight hex digits for what `read` returns, or zeros if this system does not have it. */
function shortHash(read: () => string): string {
  try {
    return sha256(read()).slice(0, 8);
  } catch {
    return "00000000";
  }
}
