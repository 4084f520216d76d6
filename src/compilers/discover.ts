/** Finds the compilers on this machine that no setting names: on the PATH, in elba's store and in pack's. */
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { packDirectories, packDirectoryVariables } from "../config/pack-files";
import { ElbaError } from "../core/errors";
import type { Language } from "../core/language";
import { compareVersions, parseLooseVersion } from "../core/version";
import type { CompilerRelease } from "../indices/collection-choice";
import { executableCandidates, isExecutable } from "../system/process/environment";
import type { Compiler } from "./compiler";
import { isPackPrefix } from "./pack-wrapper";
import type { ProbeContext } from "./probe";
import { openCompiler } from "./select";
import { warnOfDamage } from "./toolchain/damage";
import type { Toolchain } from "./toolchain/store";
import { withoutOtherInstallation } from "./variables";

export interface FoundCompiler extends CompilerRelease {
  readonly origin: "path" | "elba" | "pack";
  readonly language: Language;
  readonly executable: string;
  open(): Promise<Compiler>;
}

/** A command that is called like a compiler, and does not work as one. */
export interface BrokenCompiler {
  readonly executable: string;
  readonly error: ElbaError;
}

/** Returns every file of that name on the PATH, in order, and each only once however many links lead to it. */
export function commandsOnPath(command: string, { env, cwd, tracker }: ProbeContext): string[] {
  const found = executableCandidates(command, env, cwd).filter((path) => tracker.observe(path) && isExecutable(path));
  const real = found.map((path) => realpathSync(path));
  return found.filter((_, index) => real.indexOf(real[index] ?? "") === index);
}

/** The user's variables are meant for the first compiler on the PATH, so any other is `picked` and runs without them. */
export async function tryCompiler(
  executable: string,
  context: ProbeContext,
  picked: boolean,
): Promise<FoundCompiler | BrokenCompiler> {
  try {
    const compiler = await (picked ? openPicked : openCompiler)(executable, context);
    const { language, version, commit } = compiler;
    const open = () => Promise.resolve(compiler);
    return { origin: "path", language, version, commit, executable: compiler.executable, open };
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof ElbaError) return { executable, error };
    throw error;
  }
}

/** Lists pack's compilers without starting any, the latest version first. */
export function packCompilers(context: ProbeContext): FoundCompiler[] {
  const { env, tracker } = context;
  for (const name of packDirectoryVariables) tracker.variables.add(name);
  const { state, legacy } = packDirectories(env);
  const found: FoundCompiler[] = [];
  for (const parent of new Set([join(state, "install"), join(legacy, "install")])) {
    for (const commit of tracker.list(parent).keys()) {
      const prefix = join(parent, commit, "idris2");
      const executable = join(prefix, "bin", "idris2");
      if (!isPackPrefix(prefix) || tracker.observe(executable) === undefined) continue;
      const [version] = [...tracker.list(prefix).keys()].flatMap((name) => /^idris2-([\d.]+)$/.exec(name)?.[1] ?? []);
      if (version === undefined) continue;
      const open = () => openPicked(executable, context);
      found.push({ origin: "pack", language: "idris2", version: parseLooseVersion(version), commit, executable, open });
    }
  }
  return found.sort((left, right) => compareVersions(right.version, left.version));
}

/** A toolchain brings its own Chez Scheme, which is the one that its compiler was built for. */
export function toolchainCompiler(toolchain: Toolchain, context: ProbeContext): FoundCompiler {
  const { name, record, executable } = toolchain;
  const explain = (error: unknown): never => {
    if (context.signal.aborted || !(error instanceof ElbaError)) throw error;
    throw new ElbaError(`the toolchain ${name} no longer works: ${error.message}`, {
      output: error.output,
      hints: [`\`elba toolchain remove ${name}\` deletes it; add it again then, unless the project pins it`],
    });
  };
  return {
    origin: "elba",
    language: "idris2",
    version: parseLooseVersion(record.version),
    commit: record.commit,
    executable,
    open: () => {
      warnOfDamage(toolchain, context);
      return openPicked(executable, { ...context, env: { ...context.env, CHEZ: undefined } }).catch(explain);
    },
  };
}

function openPicked(executable: string, context: ProbeContext): Promise<Compiler> {
  return openCompiler(executable, { ...context, env: withoutOtherInstallation(context.env) });
}
