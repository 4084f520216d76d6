/** How hooks, scripts and programs find a project's assets and its packages for Node and Python. */
import { join } from "node:path";
import type { SupplyFolders } from "../../build/request";
import { type Environment, joinPathList, splitPathList } from "../../system/process/environment";

/** For each variable, the folders that go in front of it. `ELBA_ASSETS` is no list, and is replaced. */
export function supplyVariables({ assets, node_modules: node, python }: SupplyFolders): [string, string[]][] {
  const lists = {
    ELBA_ASSETS: [assets],
    NODE_PATH: [node],
    PYTHONPATH: [python],
    PATH: [node && join(node, ".bin"), python && join(python, "bin")],
  };
  return Object.entries(lists)
    .map(([name, folders]): [string, string[]] => [name, folders.filter((folder) => folder !== undefined)])
    .filter(([, folders]) => folders.length > 0);
}

export function withSupplies(env: Environment, folders: SupplyFolders | undefined): Environment {
  return { ...env, ...supplyEnvironment(env, folders) };
}

/** Only the variables that change. */
export function supplyEnvironment(env: Environment, folders: SupplyFolders = {}): Environment {
  const changed = supplyVariables(folders).map(([name, own]) => {
    const key = name === "PATH" && env.PATH === undefined && env.Path !== undefined ? "Path" : name;
    return [key, joinPathList([...own, ...(name === "ELBA_ASSETS" ? [] : splitPathList(env[key]))])] as const;
  });
  return Object.fromEntries(changed);
}
