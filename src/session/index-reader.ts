/**
 * The indices and the collection, for commands that only look. They work outside a project too. Each is fetched anew,
 * and one that cannot be reached costs a warning: its copy in the cache serves, or else it is left out.
 */
import { ElbaError } from "../core/errors";
import { formatDirect } from "../core/resolution";
import { type CollectionIndex, openCollection } from "../indices/collection";
import { IndexSet } from "../indices/index-set";
import { latestCollection } from "../indices/package-index";
import type { Project } from "../manifest/project";
import { Installation } from "../resolve/builtin";
import { IndexNames } from "../resolve/index-names";
import type { Lockfile } from "../resolve/lockfile/lockfile";
import { readLockfile } from "../resolve/lockfile/read";
import type { IndexRef } from "../resolve/model";
import { compilerFor } from "./compiler";
import { nearestManifests } from "./manifests";
import { makeFetcher, openProject } from "./project";
import type { ProjectOptions, Session } from "./session";

export interface IndexReaderOptions extends ProjectOptions {
  /** Look only in this index, given by its alias or its resolution. */
  readonly index?: string;
}

export type OpenIndex = Awaited<ReturnType<IndexSet["index"]>>;

export class IndexReader {
  readonly project: Project | undefined;
  readonly lockfile: Lockfile | undefined;
  private readonly catalogs: readonly IndexSet[];
  private readonly warned = new Set<string>();
  private answered = false;
  private failure: ElbaError | undefined;

  constructor(
    private readonly session: Session,
    private readonly options: IndexReaderOptions,
  ) {
    const { limits } = session.settings;
    this.project = projectIfAny(session, options);
    this.lockfile = this.project && readLockfile(this.project.lockfilePath, limits, session.report);
    this.catalogs = (options.offline === true ? [true] : [false, true]).map(
      (offline) => new IndexSet({ fetcher: makeFetcher(session, offline), limits, offline, refresh: !offline }),
    );
  }

  /** What `read` finds in each index: those of the settings, then those that only the lockfile names. */
  async inIndices<T>(read: (index: OpenIndex, ref: IndexRef) => Promise<T[]>): Promise<T[]> {
    const found: T[] = [];
    for (const ref of this.indices()) {
      const results = await this.consult(`the index \`${ref.label}\``, async (catalog) =>
        read(await catalog.index(ref.source), ref),
      );
      found.push(...results);
    }
    return found;
  }

  /** What `read` finds in the collection that the project would use. With no compiler to go by, that is the newest. */
  async inCollection<T>(read: (collection: CollectionIndex) => Promise<T[]>): Promise<T[]> {
    const { session, project } = this;
    const { settings, signal, report } = session;
    if (this.options.index !== undefined || project?.package.language === "idris1") return [];
    const probe = () => compilerFor(session, { format: "ipkg", language: "idris2" });
    const compiler = await new Installation({ compiler: probe, signal }, "idris2").compiler();
    const chosen = project?.package.collection ?? project?.pack.collection?.name ?? settings.collection;
    const locked = [...(this.lockfile?.packages.values() ?? [])].find((entry) => entry.collection)?.collection;
    const { collections: source, limits } = settings;
    return this.consult(`the collections at \`${formatDirect(source)}\``, async (catalog) => {
      const name = chosen ?? (compiler === undefined ? latestCollection : undefined);
      const named = name === undefined ? undefined : { name };
      const collection = await openCollection(catalog, { source, named, locked, compiler, limits, report });
      return collection === undefined ? [] : read(collection);
    });
  }

  /** Finding nothing means nothing if there was nowhere to look. */
  requireAnswer(): void {
    if (!this.answered && this.failure !== undefined) throw this.failure;
  }

  private indices(): IndexRef[] {
    const { settings, cwd } = this.session;
    const names = new IndexNames(settings.indices, this.project?.package.root ?? cwd);
    if (this.options.index !== undefined) return [names.named(this.options.index, cwd)];
    const locked = [...(this.lockfile?.packages.values() ?? [])].flatMap(({ source }) =>
      source.kind === "index" ? (names.locked(source.index) ?? []) : [],
    );
    const all = [...settings.indices.map(({ resolution }) => names.of(resolution.source)), ...locked];
    return [...new Map(all.map((ref) => [ref.key, ref])).values()];
  }

  private async consult<T>(subject: string, read: (catalog: IndexSet) => Promise<T[]>): Promise<T[]> {
    let failure: ElbaError | undefined;
    let found: T[] | undefined;
    for (const catalog of this.catalogs) {
      try {
        found ??= await read(catalog);
      } catch (error) {
        this.session.signal.throwIfAborted();
        if (!(error instanceof ElbaError)) throw error;
        failure ??= error;
      }
    }
    if (failure !== undefined && !this.warned.has(subject)) {
      this.warned.add(subject);
      const outcome = found === undefined ? `leaving out ${subject}` : `using the cached copy of ${subject}`;
      this.session.report({ type: "warning", message: `${outcome}: ${failure.message}`, place: failure.place });
    }
    this.failure ??= failure;
    this.answered ||= found !== undefined;
    return found ?? [];
  }
}

/** A project that merely happens to be here need not be sound. */
function projectIfAny(session: Session, options: ProjectOptions): Project | undefined {
  if ((options.manifestPath ?? options.member) !== undefined) return openProject(session, options);
  try {
    return nearestManifests(session.cwd).length > 0 ? openProject(session, options) : undefined;
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    session.report({ type: "debug", message: `looking without the project here: ${error.message}` });
    return undefined;
  }
}
