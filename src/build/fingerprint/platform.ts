/** Describes this machine for fingerprints, so that native code is reused only where it can run. */
import { readFileSync } from "node:fs";
import { unlessMissing } from "../../system/fs/files";

let known: readonly string[] | undefined;

/** Returns the operating system, the processor architecture and, on Linux, the C library. */
export function platform(): readonly string[] {
  known ??= [process.platform, process.arch, process.platform === "linux" ? cLibrary() : ""];
  return known;
}

/** The script `ldd` comes with the C library and names it. Reading it is much faster than running a program. */
function cLibrary(): string {
  const script = unlessMissing(() => readFileSync("/usr/bin/ldd", "latin1")) ?? "";
  const glibc = /ldd \(.*\) (\d+\.\d+)/.exec(script)?.[1];
  if (glibc !== undefined) return `glibc ${glibc}`;
  return script.includes("musl") ? "musl" : "unknown";
}
