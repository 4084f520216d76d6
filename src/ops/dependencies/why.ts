/**
 * Implements `why`. There can be exponentially many paths to a package, so only the shortest path to each of its
 * dependents is shown.
 */
import { ElbaError } from "../../core/errors";
import { type PackageName, parseName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import type { ProjectOptions, Session } from "../../session/session";
import { resolveShortName } from "../../session/short-name";
import { dependencyTree, type Tree, type TreeEdge, type TreePackage } from "./tree";

export interface Reason {
  /** The packages from the root to the dependent. */
  readonly chain: readonly string[];
  /** Whether only the root's tests or examples need the package this way. */
  readonly dev: boolean;
  /** The program of the root whose own dependency starts the chain. */
  readonly program?: TreeEdge["program"];
  /** The versions that the dependent accepts, if its manifest has been read. */
  readonly constraint?: string;
}

export interface Why extends Omit<TreePackage, "dependencies"> {
  readonly reasons: readonly Reason[];
}

export async function why(session: Session, options: ProjectOptions & { readonly name: string }): Promise<Why> {
  const wanted = parseName(options.name);
  const tree = await dependencyTree(session, options);
  const { name, version, source, collection } = findInTree(tree, wanted);
  // The label of a chain has to be true of the package, so the widest use of each dependent comes first.
  const paths = [
    shortestPaths(tree, ({ dev, program }) => !dev && program === undefined),
    shortestPaths(tree, ({ dev }) => !dev),
    shortestPaths(tree, () => true),
  ];
  const reasons = tree.packages.flatMap((dependent) =>
    dependent.dependencies
      .filter((edge) => edge.name === name)
      .map((edge) => {
        const path = paths.map((found) => found.get(dependent.name)).find(Boolean) ?? [];
        const [{ dev, program } = edge] = path;
        return { chain: [tree.root, ...path.map((step) => step.name)], dev, program, constraint: edge.constraint };
      }),
  );
  return { name, version, source, collection, reasons };
}

function findInTree({ root, packages }: Tree, wanted: PackageName): TreePackage {
  const dependencies = packages.filter(({ name }) => name !== root);
  // A tree is plain data for tools, so its names have lost their type, but they all came from manifests.
  const names = dependencies.map(({ name }) => name as PackageName);
  const match = resolveShortName(wanted, names);
  const found = dependencies.find(({ name }) => name === match.name);
  if (found !== undefined) return found;
  if (match.candidates.length > 1) {
    throw new ElbaError(`several dependencies are called \`${wanted}\``, {
      notes: match.candidates,
      hints: ["give its group too"],
    });
  }
  throw new ElbaError(`\`${root}\` does not depend on \`${wanted}\``, {
    hints: [...didYouMean(wanted, names), "`elba tree` lists the dependencies"],
  });
}

/** Returns the shortest path from the root to each package, found by a breadth-first search along some edges. */
function shortestPaths({ root, packages }: Tree, follows: (edge: TreeEdge) => boolean): Map<string, TreeEdge[]> {
  const edges = new Map(packages.map(({ name, dependencies }) => [name, dependencies]));
  const paths = new Map<string, TreeEdge[]>([[root, []]]);
  for (const [dependent, path] of paths) {
    for (const edge of edges.get(dependent) ?? []) {
      if (follows(edge) && !paths.has(edge.name)) paths.set(edge.name, [...path, edge]);
    }
  }
  return paths;
}
