/**
 * The last step of a link with the Chez backend, which is most of its time: Chez compiles the generated Scheme. Idris 2
 * would run that step itself. elba gives it a script in place of Chez that skips the step, and then runs it faster.
 */
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Cache } from "../../../cache/cache";
import { singleQuoted } from "../../../core/shell";
import { isFile, makeDirectory } from "../../../system/fs/files";
import { hashFields } from "../../../system/hash";
import { type Environment, isExecutable } from "../../../system/process/environment";
import { capture, type Captured } from "../../../system/process/process";
import { availableMemory } from "../../../system/resources";
import type { Job } from "../../compiler";
import { splitIntoParts } from "./parts";
import { readProgram, UnexpectedScheme } from "./program";
import { withStableNames } from "./stable-names";

export interface Chez {
  readonly executable: string;
  /** The hash of the executable, which decides what a compiled part is. */
  readonly hash: string;
  readonly cache: Cache;
}

export interface ChezLinkResult {
  readonly inParts: boolean;
  /** How Chez ended, if it failed. */
  readonly failure?: Captured;
}

const objectName = "part.so";

/** This information serves only Chez's debugger, which a program never enters. It makes no difference to the speed. */
const withoutInspector = "(generate-inspector-information #f)";

/** An older Chez compresses a whole file, so its objects cannot be joined. It fails at `fasl-compressed`. */
const partSettings = `(optimize-level 3) ${withoutInspector} (fasl-compressed #t)`;

/** Returns the script that stands in for Chez, or `undefined` on a system that cannot run it. */
export function writeChezProxy(job: Job, { executable }: Chez): string | undefined {
  if (process.platform === "win32") return undefined;
  const proxy = join(job.directory, "chez");
  const script = `#!/bin/sh\n[ "$1" = --script ] && exit 0\nexec ${singleQuoted(executable)} "$@"\n`;
  writeFileSync(proxy, script, { mode: 0o755 });
  return isExecutable(proxy) ? proxy : undefined;
}

export class ChezLink {
  /** `source` is the generated file, `NAME_app/NAME.ss`. Beside it is the script with which Idris 2 would compile it. */
  constructor(
    private readonly job: Job,
    private readonly chez: Chez,
    private readonly source: string,
    private readonly env: Environment,
  ) {}

  async run(quick: boolean): Promise<ChezLinkResult> {
    const text = readFileSync(this.source, "latin1");
    // The first line names the program that runs the file, which has to be the real Chez and not the proxy.
    const firstLine = Buffer.from(`#!${this.chez.executable} --program\n`);
    const code = text.slice(text.indexOf("\n") + 1);
    writeFileSync(this.source, Buffer.concat([firstLine, Buffer.from(code, "latin1")]));

    const ownScript = readFileSync(join(dirname(this.source), "compileChez"), "utf8");
    // Only a whole program can be profiled.
    const objects = quick && !ownScript.includes("compile-profile") ? await this.tryParts(code) : undefined;
    if (objects !== undefined) {
      writeFileSync(this.source.replace(/ss$/, "so"), Buffer.concat([firstLine, ...objects]), { mode: 0o755 });
      return { inParts: true };
    }
    const result = await this.runScript("whole", `${withoutInspector}\n${ownScript}`, 256);
    return { inParts: false, failure: result.status === 0 ? undefined : result };
  }

  /** If the program itself is at fault, compiling it as a whole afterwards gives the error that the user expects. */
  private async tryParts(code: string): Promise<Buffer[] | undefined> {
    try {
      return await this.compileParts(splitIntoParts(withStableNames(readProgram(code))));
    } catch (error) {
      if (!(error instanceof UnexpectedScheme)) throw error;
      this.job.report({ type: "debug", message: `the program is linked as a whole, since ${error.message}` });
      return undefined;
    }
  }

  private async compileParts(texts: readonly string[]): Promise<Buffer[]> {
    const { cache, hash } = this.chez;
    const parts = texts.map((text, at) => {
      const key = hashFields("chez part", hash, partSettings, text);
      const cached = cache.find("programs", key);
      return { text, key, cached, directory: cached ?? join(this.job.directory, "parts", String(at)) };
    });
    const missing = parts.filter(({ cached }) => cached === undefined);
    this.job.report({ type: "debug", message: `compiling ${missing.length} of the program's ${parts.length} parts` });
    for (const { directory, text } of missing) writeFileSync(join(makeDirectory(directory), "part.ss"), text, "latin1");

    const runs = shareOut(missing, this.job.link?.cores ?? 1).map((share, at) => {
      const commands = share.map(({ directory }) => compileCommand(directory));
      return this.runScript(`parts-${at}`, [partSettings, ...commands].join("\n"), 64);
    });
    // Every process has to end before the job's directory is removed, even if one of them throws.
    await Promise.allSettled(runs);
    const failed = (await Promise.all(runs)).find(({ status }) => status !== 0);
    if (failed !== undefined || !missing.every(({ directory }) => isFile(join(directory, objectName)))) {
      throw new UnexpectedScheme(
        `Chez could not compile a part of it: ${failed?.output.trim() ?? "it wrote no object"}`,
      );
    }
    return parts.map(({ key, cached, directory }) => {
      const object = readFileSync(join(directory, objectName));
      if (cached === undefined) {
        cache.offer("programs", key, undefined, (entry) => writeFileSync(join(entry, objectName), object));
      }
      return object;
    });
  }

  /** Chez's compiler allocates so fast that, with the usual nursery of 8 MB, it spends much of its time collecting. */
  private runScript(name: string, script: string, nurseryMegabytes: number): Promise<Captured> {
    const { directory, packageDirectory, report, signal } = this.job;
    const nursery = Math.max(2 ** 23, Math.min(nurseryMegabytes * 2 ** 20, Math.floor(availableMemory() / 8)));
    const file = join(directory, `${name}.ss`);
    writeFileSync(file, `(collect-trip-bytes ${nursery})\n${script}\n`);
    return capture(this.chez.executable, ["--script", file], { cwd: packageDirectory, env: this.env, report, signal });
  }
}

/** A part is compiled from its own directory, so that its object holds no temporary path. */
function compileCommand(directory: string): string {
  const compile = `(compile-program "part.ss" "${objectName}")`;
  return `(parameterize ([current-directory ${JSON.stringify(directory)}] [compile-file-message #f]) ${compile})`;
}

/** Gives each part, from the longest down, to the process that has the least work so far. */
function shareOut<T extends { readonly text: string }>(parts: readonly T[], processes: number): T[][] {
  const shares = Array.from({ length: Math.min(processes, parts.length) }, () => ({ parts: [] as T[], size: 0 }));
  for (const part of parts.toSorted((left, right) => right.text.length - left.text.length)) {
    const lightest = shares.reduce((best, share) => (share.size < best.size ? share : best));
    lightest.parts.push(part);
    lightest.size += part.text.length;
  }
  return shares.map((share) => share.parts);
}
