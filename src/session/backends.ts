/** Chooses the backend, which is the code generator of a program, and the command that runs what it generates. */
import type { Program } from "../build/request";
import type { Backend, Compiler } from "../compilers/compiler";
import type { Settings } from "../config/model";
import type { ElbaEvent } from "../core/events";
import type { Project } from "../manifest/project";
import type { Environment } from "../system/process/environment";
import type { CompileOptions } from "./options";

/**
 * Returns the backend for a target. `--backend` wins, then the backend `named` by the target, then the default in the
 * settings, then the compiler's default.
 */
export function chooseBackend(
  compiler: Pick<Compiler, "defaultBackend" | "language">,
  { backends }: Pick<Settings, "backends">,
  options: CompileOptions,
  named: string | undefined,
): Backend {
  // Settings written for Idris 1 often make `c` the default, and Idris 2 has no such backend.
  const preferred = backends.find(
    (backend) => backend.default && (backend.name !== "c" || compiler.language === "idris1"),
  );
  const chosen = options.backend ?? named ?? preferred?.name;
  const name = chosen ?? compiler.defaultBackend;
  const settings = backends.find((backend) => backend.name === name);
  return {
    name,
    chosen: chosen !== undefined,
    portable: options.portable ?? settings?.portable ?? false,
    runner: settings?.runner,
    extension: settings?.extension,
    opts: [...(settings?.opts ?? []), ...(options.backendOptions ?? [])],
  };
}

/** Returns a warning if nothing has chosen the backend, and the compiler on its own would take another. */
export function ignoredBackendWarning({ IDRIS2_CG: wanted }: Environment, backend: Backend): ElbaEvent | undefined {
  if (!wanted || backend.chosen || wanted === backend.name) return undefined;
  return {
    type: "warning",
    message: `elba ignores \`IDRIS2_CG\`, and links with \`${backend.name}\` instead of \`${wanted}\``,
    hints: [`pass \`--backend ${wanted}\`, or give that \`[[backend]]\` \`default = true\` in the settings`],
  };
}

/**
 * Applies `[idris2] codegen` of `pack.toml` to the backend that a target names. As in pack, it wins over the `opts` of
 * an `.ipkg`. An `elba.toml`, which pack does not read, has the last word on its own targets.
 */
export function withPackBackend(
  { language }: Pick<Compiler, "language">,
  project: Pick<Project, "package" | "pack"> | undefined,
  named: string | undefined,
): string | undefined {
  if (project === undefined || language !== "idris2") return named;
  const { codegen } = project.pack;
  return project.package.format === "ipkg" ? (codegen ?? named) : (named ?? codegen);
}

/** Returns the compiler options for every package: `[idris2] extra-args` of `pack.toml`, then those of the settings. */
export function commonOptions(
  { language }: Pick<Compiler, "language">,
  project: Pick<Project, "pack"> | undefined,
  { idrisOpts }: Pick<Settings, "idrisOpts">,
): readonly string[] {
  return language === "idris2" ? [...(project?.pack.extraArgs ?? []), ...idrisOpts] : idrisOpts;
}

/** Tells whether the backend generates JavaScript, which needs Node to run. */
export function generatesJavaScript({ name }: Backend): boolean {
  return name === "node" || name === "javascript";
}

/** Returns the command and the arguments that run a program, through its backend's runner if there is one. */
export function programCommand(
  { path, backend }: Pick<Program, "path" | "backend">,
  args: readonly string[],
): [string, string[]] {
  const runner = backend.runner ?? (generatesJavaScript(backend) ? [process.execPath] : []);
  const [command, ...runnerArgs] = runner;
  return command === undefined ? [path, [...args]] : [command, [...runnerArgs, path, ...args]];
}
