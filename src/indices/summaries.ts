/**
 * Reads what the packages of a collection or an index say about themselves: their descriptions, modules and
 * dependencies. A collection lists none of this, so each package has to be fetched and its manifest read.
 *
 * The summary of a pinned source never changes. It is kept in `meta/summaries/`, so a newer collection costs only the
 * packages that have moved. A failure is not kept, since a repository that is gone may come back.
 */
import { markUsed } from "../cache/use";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import type { PackageName } from "../core/names";
import { isLocalSource } from "../core/resolution";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { formatVersion } from "../core/version";
import { sourceExclusionOf } from "../manifest/gitignore";
import type { Package } from "../manifest/package";
import { publicModules } from "../manifest/patterns";
import { findPackage } from "../manifest/read";
import { listModules } from "../manifest/source/modules";
import { Fetcher, type FetcherOptions } from "../sources/fetcher";
import { limiter } from "../system/concurrency";
import { isDirectory, readState, writeCacheFile } from "../system/fs/files";
import { hashFields } from "../system/hash";

/** A package as a collection or an index lists it. */
export interface ListedPackage {
  readonly name: PackageName;
  readonly source: RequestedSource;
  readonly ipkg?: string;
}

export interface PackageSummary {
  readonly version: string;
  readonly description?: string;
  readonly keywords: readonly string[];
  /** These are the modules that other packages may import. */
  readonly modules: readonly string[];
  readonly dependencies: readonly PackageName[];
}

export interface Summarized<Listed> {
  readonly listed: Listed;
  /** The summary is undefined if the package was not fetched, or could not be read. */
  readonly summary: PackageSummary | undefined;
}

export interface SummaryOptions extends FetcherOptions {
  /** If this is false, only the packages that are already on this machine are read. */
  readonly fetch: boolean;
}

interface Failure {
  readonly name: PackageName;
  readonly error: ElbaError;
}

const format = 1;
const parallelPackages = 8;
const failuresShownInFull = 5;

/** Returns a summary for each package, in the given order. One that cannot be read is reported in a warning. */
export async function summarize<Listed extends ListedPackage>(
  packages: readonly Listed[],
  options: SummaryOptions,
): Promise<Summarized<Listed>[]> {
  const { report, signal } = options;
  const reader = new SummaryReader(options);
  const inTurn = limiter(parallelPackages);
  let done = 0;
  const read = async (listed: Listed): Promise<Summarized<Listed> & { failure?: Failure }> => {
    signal.throwIfAborted();
    try {
      return { listed, summary: await reader.read(listed) };
    } catch (error) {
      if (!(error instanceof ElbaError) || signal.aborted) throw error;
      return { listed, summary: undefined, failure: { name: listed.name, error } };
    } finally {
      if (options.fetch) report({ type: "progress", phase: "fetch", done: ++done, total: packages.length });
    }
  };
  const pending = packages.map((listed) => inTurn(() => read(listed)));
  // Every transfer must have stopped before a failure releases the cache.
  await Promise.allSettled(pending);
  const results = await Promise.all(pending);
  const failures = results.flatMap(({ failure }) => failure ?? []);
  if (options.fetch) reportFailures(failures, report);
  return results.map(({ listed, summary }) => ({ listed, summary }));
}

/** Without a network every package fails, so only the first few failures are shown with their causes. */
function reportFailures(failures: readonly Failure[], report: Report): void {
  // The packages of one repository fail with one error.
  const byCause = new Map<string, PackageName[]>();
  for (const { name, error } of failures) byCause.set(error.message, [...(byCause.get(error.message) ?? []), name]);
  for (const [position, [cause, names]] of [...byCause].entries()) {
    const type = position < failuresShownInFull ? "warning" : "debug";
    report({ type, message: `skipping \`${names.join("`, `")}\`: ${cause}` });
  }
  const others = [...byCause.values()].slice(failuresShownInFull).flat();
  if (others.length === 0) return;
  report({
    type: "warning",
    message: `skipping ${others.length} more that cannot be read: ${others.join(", ")}`,
    hints: ["`--verbose` gives the cause for each"],
  });
}

class SummaryReader {
  private readonly fetcher: Fetcher;

  constructor(private readonly options: SummaryOptions) {
    // The user has not chosen these packages, so their warnings are of no interest.
    const report: Report = (event) => {
      if (event.type !== "warning" && (options.fetch || event.type === "debug")) options.report(event);
    };
    // A code host asks for a login when a repository is gone, and that question would hold up all the others.
    this.fetcher = new Fetcher({ ...options, report, interactive: false });
  }

  async read(listed: ListedPackage): Promise<PackageSummary | undefined> {
    const { fetcher, options } = this;
    const { name, source, ipkg } = listed;
    const subject = `\`${name}\``;
    const mayFetch = (options.fetch && !options.offline) || isLocalSource(source);
    const pinned = mayFetch ? await fetcher.pin(source, { subject }) : fetcher.lastPin(source);
    if (pinned === undefined) return undefined;

    const id = fetcher.contentId(pinned);
    const record = id && options.cache.path("meta", `summaries/${hashFields(id, name, ipkg).slice(0, 32)}.json`);
    const stored = record === undefined ? undefined : readRecord(record);
    if (stored !== undefined) return stored;

    const lean = withoutSubmodules(pinned);
    const cached = fetcher.cached(pinned) ?? fetcher.cached(lean);
    const directory = cached ?? (mayFetch ? await fetcher.checkout(lean, { subject }) : undefined);
    if (directory === undefined) return undefined;
    const found = findPackage(directory, {
      name,
      ipkg,
      limits: options.limits,
      report: () => undefined,
      fetched: true,
    });
    const summary = summaryOf(found);
    if (record !== undefined) writeCacheFile(record, format, summary);
    return summary;
  }
}

function readRecord(file: string): PackageSummary | undefined {
  const summary = readState(file, format) as PackageSummary | undefined;
  if (summary !== undefined) markUsed(file);
  return summary;
}

/** A manifest does not need the submodules, which can be large or gone. */
function withoutSubmodules(pinned: PinnedSource): PinnedSource {
  return pinned.kind === "git" ? { ...pinned, submodules: false } : pinned;
}

function summaryOf(pkg: Package): PackageSummary {
  return {
    version: formatVersion(pkg.version),
    description: pkg.about.description,
    keywords: pkg.about.keywords,
    modules: importableModules(pkg),
    dependencies: pkg.dependencies.map(({ name }) => name),
  };
}

/** Returns the modules of a package's library that other packages may import. */
export function importableModules(pkg: Package): string[] {
  if (pkg.library === undefined) return [];
  const { sourceRoot, modules, without = [] } = pkg.library;
  const found = (): string[] => {
    const isLeftOut = sourceExclusionOf(pkg);
    const all = listModules(sourceRoot, pkg.language ?? "idris2", (path) => isLeftOut(path, isDirectory(path)));
    return all.filter((module) => !without.includes(module));
  };
  return (modules ?? found()).filter(publicModules(pkg) ?? (() => true));
}
