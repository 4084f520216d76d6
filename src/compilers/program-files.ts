/** Finds the real program behind a compiler's command, which is often a launcher script, or a wrapper around one. */
import { closeSync, openSync, readSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import type { InputTracker } from "../system/fs/input-tracker";
import { isExecutable } from "../system/process/environment";

export interface ProgramFiles {
  readonly files: readonly string[];
  /** Whether it is a script that picks a program as it runs, so that no file tells which. */
  readonly opaque: boolean;
}

const longestScript = 16_384;
const barePath = /(?<![\w}$./])\/[^\s"'`;:|&<>()$]+/g;
const quotedPath = /(?<=["'])\/[^"'$\n]+(?=["'])/g;

export function programFiles(executable: string, tracker: InputTracker): ProgramFiles {
  const files: string[] = [];
  let opaque = false;
  const pending = new Set([realpathSync(executable)]);
  tracker.observe(executable);
  for (const file of pending) {
    tracker.observe(file);
    files.push(file);
    const script = readScript(file);
    if (script === undefined) continue;
    const app = `${file}_app`;
    const compiled = [...tracker.list(app).keys()].filter((name) => !/\.(ss|rkt)$|^compileChez$/.test(name));
    files.push(...compiled.map((name) => join(app, name)));
    const body = script.slice(script.indexOf("\n"));
    const named = [barePath, quotedPath]
      .flatMap((pattern) => body.match(pattern) ?? [])
      .filter((path) => (/idris/i.test(basename(path)) || !/^\/(usr\/)?s?bin\//.test(path)) && isExecutable(path));
    for (const path of named) {
      tracker.observe(path);
      pending.add(realpathSync(path));
    }
    const leadsOn = compiled.length > 0 || named.some((path) => /idris/i.test(basename(path)));
    // It may find the compiler by running a command, through a variable, or on the PATH.
    if (!leadsOn && /\$\(|`|\b(asdf|mise|nix)\b|^[^#\n]*"\$@"/m.test(script)) opaque = true;
  }
  return { files, opaque };
}

function readScript(file: string): string | undefined {
  const start = Buffer.alloc(longestScript);
  const descriptor = openSync(file, "r");
  try {
    const text = start.toString("utf8", 0, readSync(descriptor, start));
    return /^#!.*sh\b/.test(text) ? text : undefined;
  } finally {
    closeSync(descriptor);
  }
}
