/**
 * Supplies are what packages need that is not Idris: assets, and packages for npm and pip. They are gathered over the
 * graph, locked in rows of their own, and fetched into the cache. Nothing here writes into the project.
 */
import { basename, dirname } from "node:path";
import { ElbaError } from "../../core/errors";
import { nameKey } from "../../core/names";
import { formatExternals, type Row } from "../lockfile/lockfile";
import { lockGraph } from "../lockfile/locking";
import type { ExternalDependency } from "../source-graph";
import { fetchAssets } from "./assets";
import type { ExternalContext, ExternalRequest } from "./collect";
import { fetchNpm } from "./npm";
import { fetchPypi } from "./pypi";

export async function fetchExternalDependencies(request: ExternalRequest): Promise<ExternalDependency[]> {
  const { graph, previous, subject } = request.resolution;
  const absent = new Set<string>(lockGraph(graph, previous).packages.keys());
  for (const owner of request.owners) absent.delete(nameKey(owner.package.name));
  const gathering: ExternalContext = {
    ...request,
    directory: dirname(subject.lockfilePath),
    rows: (table) => previous?.document?.get(table)?.items() ?? [],
    carried: (table) =>
      (previous?.supplies?.[table] ?? []).filter(
        (row: Row) => typeof row.package === "string" && absent.has(row.package),
      ),
    isUpdated: (name) => request.update === "all" || request.update.includes(name),
    beforeChange: (reason) => {
      if (!request.locked) return;
      throw new ElbaError(`\`${basename(subject.lockfilePath)}\` would have to change, and \`--locked\` forbids that`, {
        notes: [reason],
        hints: ["run the command once without `--locked` or `--frozen`, and commit the lockfile"],
      });
    },
  };
  const parts = [await fetchAssets(gathering), await fetchNpm(gathering), await fetchPypi(gathering)];
  graph.supplies = parts.reduce((all, { locked }) => ({ ...all, ...locked }), {});
  if (formatExternals(graph.supplies).join() !== formatExternals(previous?.supplies).join()) {
    gathering.beforeChange("the assets, or the packages for npm or pip, are not those that are locked");
  }
  return parts.flatMap(({ supplies }) => supplies);
}
