/**
 * Reads the indices and the collection for commands that only query them, such as `search`, inside or outside a
 * project. Each index is fetched again. If that fails, the reader warns and uses the cached copy, or else skips the
 * index.
 */
import type { Compiler } from "../compilers/compiler";
import { ElbaError } from "../core/errors";
import type { Language } from "../core/language";
import { formatDirect } from "../core/resolution";
import { type CollectionIndex, openCollection } from "../indices/collection";
import { IndexSet } from "../indices/index-set";
import { latestCollection } from "../indices/package-index";
import { namedCollection } from "../manifest/named-collection";
import type { Project } from "../manifest/project";
import { IndexNames } from "../resolve/index-names";
import type { LockedPackage, Lockfile } from "../resolve/lockfile/lockfile";
import { readLockfile } from "../resolve/lockfile/read";
import type { IndexRef } from "../resolve/model";
import { collectionOfLockfile } from "../resolve/state";
import { compilerFor } from "./compiler";
import { openIndices } from "./fresh-indices";
import { isInProject, namesProject, openProject, userPackSettings } from "./manifests";
import { warnOfOverruledVariable } from "./overruled-collection";
import { reportOnce } from "./report-once";
import type { ProjectOptions, Session } from "./session";

export interface IndexReaderOptions extends ProjectOptions {
  /** Reads only this index, given by its alias or its resolution. */
  readonly index?: string;
}

export type OpenIndex = Awaited<ReturnType<IndexSet["index"]>>;

export class IndexReader {
  readonly project: Project | undefined;
  readonly lockfile: Lockfile | undefined;
  /** The ways to read an index, in the order in which they are tried: fetched again, then from the cache. */
  private readonly indexSets: readonly IndexSet[];
  private readonly warned = new Set<string>();
  private anyReadSucceeded = false;
  private firstFailure: ElbaError | undefined;

  constructor(
    private readonly session: Session,
    private readonly options: IndexReaderOptions,
    project = projectIfAny(session, options),
  ) {
    const { limits } = session.settings;
    this.project = project;
    this.lockfile = this.project && readLockfile(this.project.lockfilePath, limits, session.report);
    const cached = openIndices(session, true);
    this.indexSets = options.offline === true ? [cached] : [openIndices(session, false), cached];
  }

  /** Returns what `read` finds in each index of the settings, and then in each that only the lockfile names. */
  async inIndices<T>(read: (index: OpenIndex, ref: IndexRef) => Promise<T[]>): Promise<T[]> {
    const found: T[] = [];
    for (const ref of this.indexRefs()) {
      const results = await this.readWithFallback(`the index \`${ref.label}\``, async (indexSet) =>
        read(await indexSet.index(ref.source), ref),
      );
      found.push(...results);
    }
    return found;
  }

  /**
   * Returns what `read` finds in the collection that the project would use, or in the latest one if no compiler is
   * installed.
   */
  async inCollection<T>(read: (collection: CollectionIndex) => Promise<T[]>): Promise<T[]> {
    const { session, project } = this;
    const { settings, report } = session;
    if (this.options.index !== undefined || project?.package.language === "idris1") return [];
    const compiler = await this.findCompiler("idris2");
    if (project !== undefined) warnOfOverruledVariable(session, project, (event) => reportOnce(session, event));
    const named =
      namedCollection(project, session) ?? (compiler === undefined ? { name: latestCollection } : undefined);
    const locked = session.trialCollection === undefined ? collectionOfLockfile(this.lockfile) : undefined;
    const { collections: source, limits } = settings;
    const pack = project?.pack ?? userPackSettings(session);
    return this.readWithFallback(`the collections at \`${formatDirect(source)}\``, async (indexSet) => {
      const collection = await openCollection(indexSet, { source, named, locked, pack, compiler, limits, report });
      return collection === undefined ? [] : read(collection);
    });
  }

  /** Returns the compiler that the project would use, or undefined if there is none or only one index is read. */
  async compiler(): Promise<Compiler | undefined> {
    return this.options.index === undefined ? this.findCompiler(this.project?.package.language) : undefined;
  }

  /** Throws the first failure if every read failed, since an empty result would then mislead. */
  requireAnswer(): void {
    if (!this.anyReadSucceeded && this.firstFailure !== undefined) throw this.firstFailure;
  }

  private async findCompiler(language: Language | undefined): Promise<Compiler | undefined> {
    try {
      return await compilerFor(this.session, { format: "ipkg", ...this.project?.package, language });
    } catch (error) {
      this.session.signal.throwIfAborted();
      if (error instanceof ElbaError) return undefined;
      throw error;
    }
  }

  private lockedPackages(): LockedPackage[] {
    return [...(this.lockfile?.packages.values() ?? [])];
  }

  private indexRefs(): IndexRef[] {
    const { settings, cwd } = this.session;
    const names = new IndexNames(settings.indices, this.project?.package.root ?? cwd);
    if (this.options.index !== undefined) return [names.named(this.options.index, cwd)];
    const configured = settings.indices.map(({ resolution }) => names.of(resolution.source));
    const locked = this.lockedPackages()
      .map(({ source }) => (source.kind === "index" ? names.locked(source.index) : undefined))
      .filter((ref) => ref !== undefined);
    const byKey = new Map([...configured, ...locked].map((ref) => [ref.key, ref]));
    return [...byKey.values()];
  }

  /** Tries `read` on each index set until it succeeds, and warns once for each `subject` that failed. */
  private async readWithFallback<T>(subject: string, read: (indexSet: IndexSet) => Promise<T[]>): Promise<T[]> {
    let failure: ElbaError | undefined;
    let found: T[] | undefined;
    for (const indexSet of this.indexSets) {
      try {
        found = await read(indexSet);
        this.anyReadSucceeded = true;
        break;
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
    this.firstFailure ??= failure;
    return found ?? [];
  }
}

/** Opens the project, if there is one. A broken manifest is an error only if the user named that project. */
function projectIfAny(session: Session, options: ProjectOptions): Project | undefined {
  if (namesProject(options)) return openProject(session, options);
  try {
    return isInProject(session) ? openProject(session, options) : undefined;
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    session.report({ type: "debug", message: `looking without the project here: ${error.message}` });
    return undefined;
  }
}
