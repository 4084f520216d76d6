/** Reads the interface of a library that a build has compiled. */
import { transitiveClosure } from "../../core/closure";
import { ElbaError } from "../../core/errors";
import type { Version } from "../../core/version";
import { interfaceOf } from "../../definitions/interface";
import type { Item } from "../../definitions/items";
import { publicModules } from "../../manifest/patterns";
import { type BuiltModules, openDefinitions } from "../../session/definitions";

/** One version of a library. Its compiled files are in memory, so their directory may be removed. */
export interface LibraryVersion {
  readonly version: Version;
  /** Where it comes from, as in "the working copy". */
  readonly source: string;
  readonly items: ReadonlyMap<string, Item>;
}

/** `source` is a package of the graph, and by default its root. */
export function readLibrary(built: BuiltModules, label: string, source = built.graph.root): LibraryVersion {
  const { model, libraries } = openDefinitions(built);
  const { package: pkg } = source;
  const group = libraries.get(source);
  if (pkg.library === undefined || group === undefined) {
    throw new ElbaError(`\`${pkg.name}\` has no library in ${label}, and so no interface to compare`);
  }
  // A library that is built as a dependency also gets the main module of its package.
  const { modules: listed, without = [] } = pkg.library;
  const offered = model.modulesOf(group).filter(({ name }) => listed?.includes(name) ?? !without.includes(name));
  const modules = transitiveClosure(offered, ({ imports }) => imports.filter((imported) => imported.group === group));
  return { version: pkg.version, source: label, items: interfaceOf([...modules], publicModules(pkg) ?? (() => true)) };
}
