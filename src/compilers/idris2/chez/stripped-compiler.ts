/**
 * A copy of Idris 2 without the information that Chez keeps for its debugger. That information is most of the program.
 * Loading it takes two thirds of the compiler's start, and every full collection then copies it again. The code of the
 * copy is the original's, so it writes the same files.
 *
 * Making the copy takes a few seconds, so elba first counts the time that the original takes, and waits until the copy
 * would have paid for itself. Only the compiler's own launcher is replaced, since a wrapper may do anything.
 */
import { realpathSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { singleQuoted } from "../../../core/shell";
import { copyAtomically, isFile, isReadOnly, readState, writeCacheFile } from "../../../system/fs/files";
import { hashFields } from "../../../system/hash";
import { type Environment, isExecutable } from "../../../system/process/environment";
import { capture, type Captured, type ProcessOptions } from "../../../system/process/process";
import { availableMemory } from "../../../system/resources";
import type { SpeedUp } from "../../compiler";
import type { ProbeContext } from "../../probe";
import { chezOfProgram, readScript } from "../../program-files";
import { isPlainLauncher } from "../launcher";

const copyName = "idris2.so";
const usageFormat = 1;
const makingMilliseconds = 2500;
/** The copy saves about a quarter of the compiler's time. */
const breakEvenMilliseconds = 4 * makingMilliseconds;
/** Chez needs half of this to make the copy. */
const leastFreeBytes = 2 ** 30;

const stripScript = `(collect-trip-bytes ${32 * 2 ** 20})
(collect-request-handler (lambda () (collect 0 1)))
(strip-fasl-file (car (command-line-arguments)) "${copyName}" (fasl-strip-options inspector-source source-annotations))
`;

/** An installed compiler that Chez runs. `directory` is its `NAME_app`, and `program` is the compiled file in there. */
interface Original {
  readonly chez: string;
  readonly directory: string;
  readonly program: string;
}

export class StrippedCompiler {
  /** Returns undefined unless `executable` is an unchanged launcher. `hash` identifies the program that it starts. */
  static of(executable: string, hash: string, context: ProbeContext): StrippedCompiler | undefined {
    if (process.platform !== "linux") return undefined;
    const launcher = realpathSync(executable);
    const directory = `${launcher}_app`;
    const program = join(directory, `${basename(launcher)}.so`);
    if (!isPlainLauncher(readScript(launcher) ?? "", basename(launcher)) || !isFile(program)) return undefined;
    const chez = chezOfProgram(program);
    if (chez === undefined || !isExecutable(chez)) return undefined;
    return new StrippedCompiler({ chez, directory, program }, hashFields("stripped compiler", hash), context);
  }

  private constructor(
    private readonly original: Original,
    private readonly key: string,
    private readonly context: ProbeContext,
  ) {}

  /** Returns the work of making the copy, unless that has been tried already or cannot be done here. */
  get speedUp(): SpeedUp | undefined {
    const { cache } = this.context;
    const wasTried = cache.find("programs", this.key) !== undefined;
    if (wasTried || isReadOnly(cache.directory) || availableMemory() < leastFreeBytes) return undefined;
    return {
      subject: "a copy of the compiler that starts faster",
      milliseconds: makingMilliseconds,
      paysAfterMilliseconds: breakEvenMilliseconds - this.usedMilliseconds,
      run: () => this.make(),
    };
  }

  /** Runs the copy if there is one, and otherwise the original. */
  async capture(args: readonly string[], options: ProcessOptions): Promise<Captured> {
    const { copy } = this;
    if (copy !== undefined) return this.start(copy, args, options);
    const began = performance.now();
    const result = await this.start(this.original.program, args, options);
    writeCacheFile(this.usageFile, usageFormat, this.usedMilliseconds + Math.round(performance.now() - began));
    return result;
  }

  /** Returns a shell script that starts the copy as the compiler's own launcher starts the original, if there is one. */
  launcher(): string | undefined {
    const { copy } = this;
    if (copy === undefined) return undefined;
    const { chez, directory } = this.original;
    return [
      "#!/bin/sh",
      `export LD_LIBRARY_PATH=${singleQuoted(directory)}":$LD_LIBRARY_PATH" IDRIS2_INC_SRC=${singleQuoted(directory)}`,
      `exec ${singleQuoted(chez)} --program ${singleQuoted(copy)} "$@"\n`,
    ].join("\n");
  }

  private get copy(): string | undefined {
    const entry = this.context.cache.open("programs", this.key);
    return entry?.files.length === 1 ? join(entry.directory, copyName) : undefined;
  }

  private get usageFile(): string {
    return this.context.cache.path("meta", `compilers/${this.key}-usage.json`);
  }

  private get usedMilliseconds(): number {
    const stored = readState(this.usageFile, usageFormat);
    return typeof stored === "number" ? stored : 0;
  }

  /** If no working copy results, the entry stays empty, so that later builds do not try again. */
  private make(): Promise<void> {
    const { cache, env, report, signal } = this.context;
    return cache.withTemporary(async (cwd) => {
      const options = { cwd, env, report, signal };
      writeFileSync(join(cwd, "strip.ss"), stripScript);
      let result = await capture(this.original.chez, ["--script", "strip.ss", this.original.program], options);
      if (result.status === 0) result = await this.start(join(cwd, copyName), ["--version"], options);
      const works = result.status === 0 && result.stdout.startsWith("Idris 2");
      if (!works) report({ type: "debug", message: `the compiler is used as it is: ${result.output.trim()}` });
      cache.store("programs", this.key, undefined, (entry) => {
        if (works) copyAtomically(join(cwd, copyName), join(entry, copyName));
      });
    });
  }

  /** Tells `--watch` how to boot Chez for a job with this environment. */
  announce(env: Environment): void {
    const { standby, cache } = this.context;
    standby?.expect({ chez: this.original.chez, env: this.asLaunched(env), cache });
  }

  private start(program: string, args: readonly string[], given: ProcessOptions): Promise<Captured> {
    const { chez } = this.original;
    const options = { ...given, env: this.asLaunched(given.env) };
    const onStandby = this.context.standby?.run(chez, [program, ...args], options);
    return onStandby ?? capture(chez, ["--program", program, ...args], options);
  }

  /** Adds what the launcher adds. */
  private asLaunched(env: Environment): Environment {
    const { directory } = this.original;
    return { ...env, LD_LIBRARY_PATH: `${directory}:${env.LD_LIBRARY_PATH ?? ""}`, IDRIS2_INC_SRC: directory };
  }
}
