import type { Program } from "../build/request";
import type { Backend, Compiler } from "../compilers/compiler";
import type { Settings } from "../config/model";
import type { CompileOptions } from "./options";

/** The flag wins, then what the target names, then the default of the settings, then the compiler's. */
export function chooseBackend(
  compiler: Pick<Compiler, "defaultBackend" | "language">,
  { backends }: Pick<Settings, "backends">,
  options: CompileOptions,
  named: string | undefined,
): Backend {
  // A settings file from the days of Idris 1 makes `c` the default, which Idris 2 does not have.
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

/** The command that runs a program. */
export function programCommand(
  { path, backend }: Pick<Program, "path" | "backend">,
  args: readonly string[],
): [string, string[]] {
  const isScript = backend.name === "node" || backend.name === "javascript";
  const [command = path, ...rest] = [...(backend.runner ?? (isScript ? [process.execPath] : [])), path, ...args];
  return [command, rest];
}
