/**
 * Implements shared and exclusive locks between processes with plain files.
 *
 * A lock is a directory of claims, each an empty file named `MODE.OWNER.NONCE`. A process adds its claim and then lists
 * the directory. It holds the lock if no live claim conflicts, and otherwise removes its claim and tries again. Of two
 * processes, the later one to list always sees the other, so they never both win. No name is used twice, so removing a
 * dead owner's claim cannot remove anybody else's, however many processes do it at once.
 *
 * If it is unknown whether an owner is alive, as across containers, its claim counts for as long as it keeps touching
 * the file. Locks are not re-entrant, and waiters are served in no particular order.
 */
import * as fs from "node:fs";
import { join } from "node:path";
import { ElbaError, errorCode, errorMessage } from "../../core/errors";
import type { Report } from "../../core/events";
import { pause } from "../concurrency";
import { checkpoint } from "../process/interrupts";
import { listDirectory, makeDirectory, remove, removeIfEmpty, statIfExists } from "./files";
import { currentOwner, isOwnerName, ownerProcessId, ownerState } from "./owner";

export interface LockOptions {
  readonly report: Report;
  readonly signal: AbortSignal;
  /** The subject names what the lock guards, as in "Waiting for process 12 to release SUBJECT". */
  readonly subject: string;
  /** A shared lock can have several holders, and excludes only an exclusive one. */
  readonly shared?: boolean;
}

const touchMilliseconds = 5_000;
const abandonedMilliseconds = 60_000;

/** Runs `work` while holding the lock `path`, a directory that exists only while it is claimed. */
export async function withLock<T>(path: string, options: LockOptions, work: () => Promise<T> | T): Promise<T> {
  return hold(path, await acquire(path, options), work);
}

/** Runs `work` while holding the lock `path` alone, unless that would mean waiting for it. */
export async function withLockIfFree(path: string, subject: string, work: () => void): Promise<void> {
  const attempt = tryClaim(path, subject, false);
  if ("claim" in attempt) await hold(path, attempt.claim, work);
}

async function hold<T>(path: string, claim: string, work: () => Promise<T> | T): Promise<T> {
  const heartbeat = setInterval(() => fs.utimes(claim, new Date(), new Date(), () => undefined), touchMilliseconds);
  heartbeat.unref();
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    remove(claim);
    removeIfEmpty(path);
  }
}

async function acquire(path: string, { report, signal, subject, shared = false }: LockOptions): Promise<string> {
  let announced = false;
  for (let attempt = 0; ; attempt += 1) {
    await checkpoint(signal);
    const outcome = tryClaim(path, subject, shared);
    if ("claim" in outcome) return outcome.claim;
    const { holder } = outcome;
    if (holder !== undefined && !announced) {
      announced = true;
      const who = holder === currentOwner() ? "another task" : `process ${ownerProcessId(holder)}`;
      report({ type: "status", verb: "Waiting", subject: `for ${who} to release ${subject}` });
    }
    // The random factor separates two processes that backed off at the same time.
    await pause(Math.min(5 * 2 ** attempt, 100) * (0.5 + Math.random()), signal);
  }
}

/** A failure has no `holder` if the other process made its claim at the same time, and so may have backed off too. */
function tryClaim(path: string, subject: string, shared: boolean): { claim: string } | { holder?: string } {
  const holder = conflictingOwner(path, shared);
  if (holder !== undefined) return { holder };
  const name = `${shared ? "shared" : "exclusive"}.${currentOwner()}.${Math.random().toString(36).slice(2)}`;
  addClaim(path, name, subject);
  if (conflictingOwner(path, shared, name) === undefined) return { claim: join(path, name) };
  remove(join(path, name));
  return {};
}

function addClaim(path: string, name: string, subject: string): void {
  for (let attempt = 0; ; attempt += 1) {
    try {
      fs.writeFileSync(join(makeDirectory(path), name), "", { flag: "wx" });
      return;
    } catch (error) {
      // A holder that releases the lock may remove the directory between making it and writing the claim.
      if (errorCode(error) === "ENOENT" && attempt < 100) continue;
      throw new ElbaError(`cannot lock ${subject}: ${errorMessage(error)}`, {
        hints: [`check that \`${path}\` can be made as a directory, and that its disk has room`],
        cause: error,
      });
    }
  }
}

/** Returns the owner of a live claim that conflicts with the wanted mode, and removes the dead claims on the way. */
function conflictingOwner(path: string, shared: boolean, ownClaim?: string): string | undefined {
  for (const { name } of listDirectory(path)) {
    const [mode, owner = ""] = name.split(".");
    if (name === ownClaim || (mode !== "shared" && mode !== "exclusive") || !isOwnerName(owner)) continue;
    if (!isLive(join(path, name), owner)) remove(join(path, name));
    else if (!shared || mode === "exclusive") return owner;
  }
  return undefined;
}

function isLive(claim: string, owner: string): boolean {
  const state = ownerState(owner);
  if (state !== "unknown") return state === "alive";
  return Date.now() - (statIfExists(claim)?.mtimeMs ?? 0) < abandonedMilliseconds;
}
