import { readFileSync } from "node:fs";
import { unlessMissing } from "../../system/fs/files";

let known: readonly string[] | undefined;

/** The system, the processor and the C library: what native code made here needs of another machine. */
export function platform(): readonly string[] {
  known ??= [process.platform, process.arch, process.platform === "linux" ? cLibrary() : ""];
  return known;
}

/** `ldd` belongs to the C library, and names it. Reading it is far cheaper than running anything. */
function cLibrary(): string {
  const script = unlessMissing(() => readFileSync("/usr/bin/ldd", "latin1")) ?? "";
  const glibc = /ldd \(.*\) (\d+\.\d+)/.exec(script)?.[1];
  if (glibc !== undefined) return `glibc ${glibc}`;
  return script.includes("musl") ? "musl" : "unknown";
}
