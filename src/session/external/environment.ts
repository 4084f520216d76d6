/** Sets the variables by which hooks, scripts and programs find a project's assets and its npm and PyPI packages. */
import { join } from "node:path";
import type { ExternalDirectories } from "../../build/request";
import { type Environment, joinPathList, splitPathList } from "../../system/process/environment";

/** An environment variable, with the directories to put in it. */
export interface ExternalVariable {
  readonly name: string;
  readonly directories: readonly string[];
  /** Whether the variable is a search path, whose inherited value follows the directories. If not, it is replaced. */
  readonly keepsInherited: boolean;
}

export function externalVariables({ assets, node_modules: node, python }: ExternalDirectories): ExternalVariable[] {
  const variables: ExternalVariable[] = [];
  const programDirectories: string[] = [];
  if (assets !== undefined) variables.push({ name: "ELBA_ASSETS", directories: [assets], keepsInherited: false });
  if (node !== undefined) {
    variables.push({ name: "NODE_PATH", directories: [node], keepsInherited: true });
    programDirectories.push(join(node, ".bin"));
  }
  if (python !== undefined) {
    variables.push({ name: "PYTHONPATH", directories: [python], keepsInherited: true });
    programDirectories.push(join(python, "bin"));
  }
  if (programDirectories.length > 0) {
    variables.push({ name: "PATH", directories: programDirectories, keepsInherited: true });
  }
  return variables;
}

export function withExternalVariables(env: Environment, directories: ExternalDirectories | undefined): Environment {
  return { ...env, ...externalEnvironment(env, directories) };
}

/** Returns only the variables of `env` that have to change, with their new values. */
export function externalEnvironment(env: Environment, externals: ExternalDirectories = {}): Environment {
  const changed: Record<string, string> = {};
  for (const { name, directories, keepsInherited } of externalVariables(externals)) {
    const inherited = keepsInherited ? splitPathList(env[name]) : [];
    changed[name] = joinPathList([...directories, ...inherited]);
  }
  return changed;
}
