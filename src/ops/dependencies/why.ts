/** `why`. The ways to a package can be exponentially many, so each package that asks for it is shown by its shortest. */
import { ElbaError } from "../../core/errors";
import { type PackageName, parseName, sameName, shortName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import type { ProjectOptions, Session } from "../../session/session";
import { dependencyTree, type Tree, type TreePackage } from "./tree";

export interface Reason {
  /** From the root to the package that asks. */
  readonly chain: readonly string[];
  /** Whether only the root's tests lead this way. */
  readonly dev: boolean;
  /** The versions that it accepts, where a manifest that has been read says so. */
  readonly constraint?: string;
}

export interface Why extends Omit<TreePackage, "dependencies"> {
  readonly reasons: readonly Reason[];
}

export async function why(session: Session, options: ProjectOptions & { readonly name: string }): Promise<Why> {
  const wanted = parseName(options.name);
  const tree = await dependencyTree(session, options);
  const { name, version, source, collection } = findInTree(tree, wanted);
  const built = shortestChains(tree, false);
  const tested = shortestChains(tree, true);
  const reasons = tree.packages.flatMap((dependent) =>
    dependent.dependencies
      .filter((edge) => edge.name === name)
      .map(({ dev, constraint }) => ({
        chain: built.get(dependent.name) ?? tested.get(dependent.name) ?? [dependent.name],
        dev: dev || !built.has(dependent.name),
        constraint,
      })),
  );
  return { name, version, source, collection, reasons };
}

function findInTree({ root, packages }: Tree, wanted: PackageName): TreePackage {
  const others = packages.filter(({ name }) => name !== root);
  const alike = others.filter(({ name }) => sameName(shortName(name as PackageName) as PackageName, wanted));
  const exact = others.find(({ name }) => sameName(name as PackageName, wanted));
  const found = exact ?? (alike.length === 1 ? alike[0] : undefined);
  if (found !== undefined) return found;
  const names = (alike.length > 1 ? alike : others).map(({ name }) => name);
  if (alike.length > 1) {
    throw new ElbaError(`several dependencies are called \`${wanted}\``, {
      notes: names,
      hints: ["give its group too"],
    });
  }
  throw new ElbaError(`\`${root}\` does not depend on \`${wanted}\``, {
    hints: [...didYouMean(wanted, names), "`elba tree` lists the dependencies"],
  });
}

function shortestChains({ root, packages }: Tree, withTests: boolean): Map<string, readonly string[]> {
  const edges = new Map(packages.map(({ name, dependencies }) => [name, dependencies]));
  const chains = new Map<string, readonly string[]>([[root, [root]]]);
  for (const [dependent, chain] of chains) {
    for (const { name, dev } of edges.get(dependent) ?? []) {
      if ((withTests || !dev) && !chains.has(name)) chains.set(name, [...chain, name]);
    }
  }
  return chains;
}
