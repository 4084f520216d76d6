/** Formats the shell commands that set and unset environment variables, for `elba env`. */
import { singleQuoted } from "../core/shell";
import type { Environment } from "../system/process/environment";

export const shells = ["sh", "fish", "powershell"] as const;

export type Shell = (typeof shells)[number];

const assign: Record<Shell, (name: string, value: string) => string> = {
  sh: (name, value) => `export ${name}=${singleQuoted(value)}`,
  // fish splits a variable whose name ends in PATH at its colons by itself.
  fish: (name, value) => `set -gx ${name} '${value.replace(/['\\]/g, "\\$&")}';`,
  // PowerShell treats typographic quotes as plain ones, so they are doubled too.
  powershell: (name, value) => `$env:${name} = '${value.replace(/['\u2018-\u201B]/g, "$&$&")}'`,
};

const unset: Record<Shell, (name: string) => string> = {
  sh: (name) => `unset ${name}`,
  // Erasing a variable that is not set is a failure in fish, and a later `set` keeps that status.
  fish: (name) => `set -e ${name}; or true;`,
  powershell: (name) => `$env:${name} = $null`,
};

export function defaultShell(env: Environment): Shell {
  if (env.SHELL === undefined) return process.platform === "win32" ? "powershell" : "sh";
  if (/\bfish$/.test(env.SHELL)) return "fish";
  return /\bpwsh$/.test(env.SHELL) ? "powershell" : "sh";
}

export function formatVariables(variables: Environment, shell: Shell): string {
  return Object.entries(variables)
    .map(([name, value]) => (value === undefined ? unset[shell](name) : assign[shell](name, value)))
    .join("\n");
}
