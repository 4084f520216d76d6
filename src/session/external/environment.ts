/** How hooks, scripts and programs find a project's assets and its packages for Node and Python. */
import { join } from "node:path";
import type { ExternalDirectories } from "../../build/request";
import { type Environment, joinPathList, splitPathList } from "../../system/process/environment";

/** For each variable, the directories that go in front of it. `ELBA_ASSETS` is no list, and is replaced. */
export function externalVariables({ assets, node_modules: node, python }: ExternalDirectories): [string, string[]][] {
  const lists = {
    ELBA_ASSETS: [assets],
    NODE_PATH: [node],
    PYTHONPATH: [python],
    PATH: [node && join(node, ".bin"), python && join(python, "bin")],
  };
  return Object.entries(lists)
    .map(([name, directories]): [string, string[]] => [
      name,
      directories.filter((directory) => directory !== undefined),
    ])
    .filter(([, directories]) => directories.length > 0);
}

export function withExternalVariables(env: Environment, directories: ExternalDirectories | undefined): Environment {
  return { ...env, ...externalEnvironment(env, directories) };
}

/** Only the variables that change. */
export function externalEnvironment(env: Environment, directories: ExternalDirectories = {}): Environment {
  const changed = externalVariables(directories).map(([name, own]) => {
    const key = name === "PATH" && env.PATH === undefined && env.Path !== undefined ? "Path" : name;
    return [key, joinPathList([...own, ...(name === "ELBA_ASSETS" ? [] : splitPathList(env[key]))])] as const;
  });
  return Object.fromEntries(changed);
}
