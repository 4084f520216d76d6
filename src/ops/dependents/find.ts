/** Finds the packages of the collection and the indices that depend on a library, directly or not. */
import { transitiveClosure } from "../../core/closure";
import { exactly } from "../../core/constraint";
import { ElbaError } from "../../core/errors";
import { compareText, ipkgName, nameKey, type PackageName, textKey } from "../../core/names";
import { formatVersion } from "../../core/version";
import { listCollection, listIndex } from "../../indices/listing";
import { summarize } from "../../indices/summaries";
import type { Dependency, Package } from "../../manifest/package";
import type { FetchedRoot } from "../../session/fetch-as-root";
import { makeFetcher } from "../../session/fetcher";
import { IndexReader } from "../../session/index-reader";
import type { ProjectOptions, Session } from "../../session/session";
import { type FoundPackage, indicesFor } from "../install/install-source";

export interface Dependent extends FetchedRoot, Pick<FoundPackage, "indices"> {
  readonly version: string;
  /** The label of its index, if it is not from the collection. */
  readonly index?: string;
  /** The path of its test suite, if the collection names one. */
  readonly test?: string;
  readonly dependencies: readonly PackageName[];
  /** The newest release of the library in the dependent's index, as a patch that selects it. */
  readonly published?: Dependency;
}

export interface FoundDependents {
  /** The dependents, sorted by name. */
  readonly dependents: readonly Dependent[];
  /** The packages of the collection that could not be read, and so may be dependents too. */
  readonly unread: readonly PackageName[];
}

/** Returns the names by which manifests ask for a library. An `.ipkg` knows `demo/json` as `demo-json`. */
export function namesOf({ name }: Package): PackageName[] {
  return [...new Set([name, ipkgName(name) as PackageName])];
}

export async function findDependents(
  session: Session,
  library: Package,
  options: ProjectOptions,
): Promise<FoundDependents> {
  const reader = new IndexReader(session, options);
  const ownKeys = namesOf(library).map(nameKey);
  const fromIndices = await reader.inIndices(async (index, { label }) => {
    const releases = await listIndex(index, session);
    const own = releases.find(({ name }) => ownKeys.includes(nameKey(name)))?.entry;
    const published =
      own &&
      ({ name: own.name, constraint: exactly(own.version), source: { kind: "default" }, place: own.place } as const);
    const indices = indicesFor(index, session.settings);
    return releases.map(({ name, source, entry }): Dependent => {
      const dependencies = entry.dependencies.map((dependency) => dependency.name);
      return { name, source, version: formatVersion(entry.version), dependencies, index: label, indices, published };
    });
  });
  const entries = await reader.inCollection(async (collection) =>
    (await listCollection(collection, session)).map((entry) => ({ ...entry, collection: collection.name })),
  );
  reader.requireAnswer();

  const fetcher = makeFetcher(session, options.offline === true);
  const summaries = await summarize(entries, { ...fetcher.options, fetch: true });
  const unread = summaries.filter(({ summary }) => summary === undefined).map(({ listed }) => listed.name);
  if (unread.length > 0 && unread.length === entries.length && fromIndices.length === 0) {
    throw new ElbaError("no package of the collection could be read, so the dependents are unknown", {
      hints: options.offline === true ? ["run the command once without `--offline`"] : [],
    });
  }
  const fromCollection = summaries.flatMap(({ listed, summary }) =>
    summary === undefined ? [] : { ...listed, version: summary.version, dependencies: summary.dependencies },
  );

  const others: Dependent[] = [...fromIndices, ...fromCollection].filter(
    ({ name }) => !ownKeys.includes(nameKey(name)),
  );
  const reached = transitiveClosure(ownKeys, (key) =>
    others.filter(({ dependencies }) => dependencies.map(nameKey).includes(key)).map(({ name }) => textKey(name)),
  );
  const dependents = others.filter(({ dependencies }) => dependencies.some((name) => reached.has(nameKey(name))));
  return { dependents: dependents.sort((left, right) => compareText(left.name, right.name)), unread };
}
