/**
 * Names a process so that another can tell whether it still runs. Process ids are used again, so on Linux the name
 * also holds the start time, the boot and the namespace in which the id counts.
 */
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { errorCode } from "../../core/errors";
import { sha256 } from "../hash";

/** `unknown` is for another machine or container, and for a running id on a system that shows no start times. */
export type OwnerState = "alive" | "dead" | "unknown";

let self: string | undefined;

/** This process, in letters, digits and `_` only. */
export function currentOwner(): string {
  self ??= [
    process.pid,
    processStatus("self")?.started ?? "0",
    digest(hostname),
    digest(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8")),
    digest(() => readlinkSync("/proc/self/ns/pid")),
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
  /** In clock ticks since the boot. */
  readonly started: string;
  /** It has ended, and only its parent has yet to notice. */
  readonly ended: boolean;
}

/** What `/proc` says of a process, on systems that have it. */
export function processStatus(pid: string): ProcessStatus | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, "utf8");
    // The fields from the third on follow the command's name, which may itself hold spaces and brackets.
    const fields = line.slice(line.lastIndexOf(")") + 2).split(" ");
    return { parent: Number(fields[1]), started: fields[19] ?? "0", ended: fields[0] === "Z" || fields[0] === "X" };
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

function digest(read: () => string): string {
  try {
    return sha256(read()).slice(0, 8);
  } catch {
    return "00000000";
  }
}
