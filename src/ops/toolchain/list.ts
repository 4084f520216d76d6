/** Implements `toolchain list`, which shows the compilers on this machine, and the one that the project gets. */
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import {
  type BrokenCompiler,
  commandsOnPath,
  type FoundCompiler,
  packCompilers,
  toolchainCompiler,
  tryCompiler,
} from "../../compilers/discover";
import { locateCommand, type ProbeContext } from "../../compilers/probe";
import { compilerCommands } from "../../compilers/select";
import { findDamage } from "../../compilers/toolchain/damage";
import { compilerPath } from "../../compilers/toolchain/record";
import { ToolchainStore } from "../../compilers/toolchain/store";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { formatVersion } from "../../core/version";
import { probeContextOf } from "../../session/compiler";
import { isInProject, namesProject, openProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { chooseCompiler, type WantedCompiler } from "../../session/toolchain/choice";
import { describeArchive } from "../../session/toolchain/install";
import { pinHere } from "../../session/toolchain/pin";

export type CompilerOrigin = "settings" | "pin" | "path" | "elba" | "pack";

export interface ListedCompiler {
  /** The executable, or the address of a pinned toolchain that has not been downloaded. */
  readonly path: string;
  readonly origins: readonly CompilerOrigin[];
  /** The name that `toolchain remove` takes. Only elba's own toolchains have one. */
  readonly name?: string;
  readonly language?: Language;
  readonly version?: string;
  readonly commit?: string;
  /** Why the compiler cannot be used as it is. */
  readonly problem?: string;
  readonly chosen: boolean;
}

export interface CompilerList {
  readonly compilers: readonly ListedCompiler[];
  readonly inProject: boolean;
  /** Why the chosen compiler was chosen, or else why there is none. */
  readonly reason: string;
}

type Row = Omit<ListedCompiler, "chosen">;

/** Returns the package that the command is about, if there is one. */
export function compilerWantedHere(session: Session, options: ProjectOptions): WantedCompiler | undefined {
  return namesProject(options) || isInProject(session) ? openProject(session, options).package : undefined;
}

/** Lists the compilers that elba can find, and says which one the project gets. */
export async function listCompilers(session: Session, options: ProjectOptions = {}): Promise<CompilerList> {
  // The compilers are listed even if the manifest is broken, or if none of them can be chosen.
  const attempt = async <T>(work: () => Promise<T> | T): Promise<T | ElbaError> => {
    try {
      return await work();
    } catch (error) {
      if (error instanceof ElbaError && !session.signal.aborted) return error;
      throw error;
    }
  };
  const wanted = await attempt(() => compilerWantedHere(session, options));
  const context = {
    ...probeContextOf(session),
    projectDirectory: wanted instanceof ElbaError ? undefined : wanted?.root,
  };
  const found = [...(await configured(session, context)), ...(await onPath(context)), ...stored(session, context)];
  const rows = mergeRows([...found, ...packCompilers(context).map((compiler) => toRow(compiler, "pack"))]);

  const offline = options.offline === true;
  const choice =
    wanted instanceof ElbaError
      ? wanted
      : await attempt(() => chooseCompiler(session, wanted ?? { format: "ipkg" }, { context, offline }));
  const isChosen = ({ path, origins }: Row): boolean => {
    if (choice instanceof ElbaError) return false;
    return choice.executable === undefined ? origins.includes("pin") : identify(path) === identify(choice.executable);
  };
  return {
    compilers: rows.map((row) => ({ ...row, chosen: isChosen(row) })),
    inProject: wanted !== undefined,
    reason: choice instanceof ElbaError ? choice.message : choice.reason,
  };
}

function configured({ settings }: Session, context: ProbeContext): Promise<Row[]> {
  const commands = [settings.compilers.idris2, settings.compilers.idris1, settings.compiler];
  const rows = commands
    .filter((command) => command !== undefined)
    .map(async (command): Promise<Row> => {
      const executable = locateCommand(command, context);
      if (executable === undefined) return { path: command, origins: ["settings"], problem: "it was not found" };
      return toRow(await tryCompiler(executable, context, false), "settings");
    });
  return Promise.all(rows);
}

function onPath(context: ProbeContext): Promise<Row[]> {
  const rows = [compilerCommands.idris2, compilerCommands.idris1].flatMap((command) =>
    commandsOnPath(command, context).map(async (path, index) =>
      toRow(await tryCompiler(path, context, index > 0), "path"),
    ),
  );
  return Promise.all(rows);
}

/** These rows come from records, so listing runs no toolchain that the user has not approved. */
function stored({ settings }: Session, context: ProbeContext): Row[] {
  const store = new ToolchainStore(settings.directories.data);
  const pin = pinHere(settings.toolchain);
  const toolchains = store.list();
  const rows = toolchains.map((toolchain): Row => {
    const origins: CompilerOrigin[] = toolchain.sha256 === pin?.sha256 ? ["elba", "pin"] : ["elba"];
    const damage = findDamage(toolchain, context.cache);
    const problem = damage === undefined ? {} : { problem: `it is damaged: ${damage}` };
    return { ...toRow(toolchainCompiler(toolchain, context), "elba"), origins, name: toolchain.name, ...problem };
  });
  for (const name of store.names().filter((each) => !toolchains.some((toolchain) => toolchain.name === each))) {
    rows.push({ path: join(store.directory, name, compilerPath), origins: ["elba"], name, problem: "it is damaged" });
  }
  if (pin !== undefined && store.find(pin.sha256) === undefined) {
    const problem = "it has not been downloaded yet";
    rows.push({ path: describeArchive(pin), origins: ["pin"], language: "idris2", problem });
  }
  return rows;
}

function toRow(found: FoundCompiler | BrokenCompiler, origin: CompilerOrigin): Row {
  const row = { path: found.executable, origins: [origin] };
  if ("error" in found) return { ...row, problem: found.error.message };
  return { ...row, language: found.language, version: formatVersion(found.version), commit: found.commit };
}

/** One compiler may be found in several ways, as pack's is on the PATH and in its store. */
function mergeRows(rows: readonly Row[]): Row[] {
  const merged = new Map<string, Row>();
  for (const row of rows) {
    const first = merged.get(identify(row.path)) ?? row;
    const origins = [...new Set([...first.origins, ...row.origins])];
    merged.set(identify(row.path), {
      ...first,
      origins,
      name: first.name ?? row.name,
      commit: first.commit ?? row.commit,
    });
  }
  return [...merged.values()];
}

function identify(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}
