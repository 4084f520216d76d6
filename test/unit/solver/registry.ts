import { allows } from "../../../src/core/constraint";
import { parseLooseVersion } from "../../../src/core/version";
import { explain, solve } from "../../../src/solver/index";
import { parseEntries, providerOf, requestFor } from "../../bench/solver/workloads";

/**
 * Builds a problem from the root's dependencies as `{ name: constraint }` and a registry as
 * `{ "name version": dependencies }`. The word "yanked" may follow a version, and a string in place of its
 * dependencies makes it unusable.
 */
export function problem(rootDependencies, registry, { locked = {}, updating = [] } = {}) {
  const [root, ...releases] = parseEntries(
    [["app 1.0.0", rootDependencies], ...Object.entries(registry)].map(([key, value]) => {
      const [name, version, flag] = key.split(" ");
      const unusable = typeof value === "string" ? value : undefined;
      const dependencies = Object.entries(unusable ? {} : value).map(([name, req]) => ({ name, req }));
      return { name, version, yanked: flag === "yanked", unusable, dependencies };
    }),
  );
  const request = {
    ...requestFor(root),
    locked: new Map(Object.entries(locked).map(([name, version]) => [name, parseLooseVersion(version)])),
    updating: new Set(updating),
  };
  return { request, releases, provider: providerOf(releases) };
}

/** Returns the chosen versions as `{ name: version }`, or else the explanation. */
export async function outcome({ request, provider }) {
  const result = await solve(request, provider);
  if (result.kind === "failed") return explain(result);
  return Object.fromEntries([...result.versions].map(([name, version]) => [name, version.text]));
}

/** Lists everything wrong with a solution: requirements not met, and packages that nothing needs. */
export function faults({ root, requirements }, provider, versions) {
  const found = [];
  const reached = new Set([root.name]);
  const queue = [...requirements];
  for (const { name, constraint } of queue) {
    const version = name === root.name ? root.version : versions.get(name);
    if (version === undefined || !allows(constraint, version)) found.push(`${name} is not as required`);
    else if (!reached.has(name)) queue.push(...provider.dependencies(name, version));
    reached.add(name);
  }
  return found.concat([...versions.keys()].filter((name) => !reached.has(name)).map((name) => `${name} is not needed`));
}

export function render({ message, lines, hints }) {
  return [message, ...lines.map((line) => `  ${line}`), ...hints.map((hint) => `hint: ${hint}`)].join("\n");
}
