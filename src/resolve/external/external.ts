/**
 * Fetches the external dependencies of a graph: assets, and packages from npm and PyPI. Each kind is collected from all
 * the packages, locked in its own tables of the lockfile, and fetched into the cache. Nothing here writes into the
 * project; `session/external/install.ts` does that.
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
  const { graph, previous } = request.resolution;
  const context = createContext(request);
  const results = [await fetchAssets(context), await fetchNpm(context), await fetchPypi(context)];
  graph.supplies = results.reduce((all, { locked }) => ({ ...all, ...locked }), {});
  if (formatExternals(graph.supplies).join() !== formatExternals(previous?.supplies).join()) {
    context.beforeChange("the assets, or the packages for npm or pip, are not those that are locked");
  }
  return results.flatMap((result) => result.supplies);
}

function createContext(request: ExternalRequest): ExternalContext {
  const { graph, previous, subject } = request.resolution;
  const skippedPackages = new Set<string>(lockGraph(graph, previous).packages.keys());
  for (const owner of request.owners) skippedPackages.delete(nameKey(owner.package.name));
  return {
    ...request,
    directory: dirname(subject.lockfilePath),
    rows: (table) => previous?.document?.get(table)?.items() ?? [],
    keptRows: (table) =>
      (previous?.supplies?.[table] ?? []).filter(
        (row: Row) => typeof row.package === "string" && skippedPackages.has(row.package),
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
}
