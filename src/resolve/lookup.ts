/**
 * Finds a bare name for which no manifest gives a source. It may be a built-in library, a package of the collection, or
 * a library that is installed with the compiler.
 */
import { dirname } from "node:path";
import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";
import { formatLanguage } from "../core/language";
import { nameKey, type PackageName, sameName } from "../core/names";
import { formatDirect } from "../core/resolution";
import { quoteWord } from "../core/shell";
import { nearest } from "../core/suggest";
import { formatVersion } from "../core/version";
import type { CollectionIndex } from "../indices/collection";
import { completeEntry, globalEntryWarning, type PackEntries, type PartialEntry } from "../manifest/pack/entry";
import { answersTo, declaredName, listIpkgFiles } from "../manifest/read";
import { asRequest } from "../sources/pins";
import { ancestors, isInside, portableRelative } from "../system/fs/files";
import { workTreeOf } from "../system/git-index";
import { compilerApi, installationHint, mayBeBuiltin } from "./builtin";
import { openCollectionInUse } from "./collection-in-use";
import { type Declarations } from "./declarations";
import { laterHints } from "./later-hints";
import {
  type BuiltinLibrary,
  type DependencyEdge,
  type DirectDependency,
  type DirectPackage,
  formatChain,
  LockOutdated,
} from "./model";
import type { ResolveState } from "./state";

export class UnknownPackage extends ElbaError {
  request: DependencyEdge | undefined;
}

export class Lookup {
  private collection: Promise<CollectionIndex | undefined> | undefined;
  private refreshed: Promise<CollectionIndex | undefined> | undefined;

  constructor(
    private readonly state: ResolveState,
    private readonly declarations: Declarations,
  ) {}

  /**
   * Finds the package for a request, or throws `UnknownPackage`. `known` lists the packages that are in the graph so
   * far.
   */
  async find(
    request: DependencyEdge,
    known: readonly DirectPackage[],
  ): Promise<DirectDependency | DirectPackage | BuiltinLibrary> {
    const { name } = request.dependency;
    const { installation } = this.state;
    const found =
      (await this.fromRootEntry(request)) ?? (await installation.bundled(name)) ?? (await this.fromLockfile(request));
    if (found !== undefined) return found;
    await this.refuseMissingBuiltin(request);

    // Idris 1 has no collection that could hold another `json`, so that name can only mean the graph's `demo/json`.
    const isIdris1 = (await installation.language()) === "idris1";
    const namesake = isIdris1 ? known.find((candidate) => answersTo(candidate.name, name)) : undefined;
    if (namesake !== undefined) return namesake;
    if (this.state.lockedOnly) {
      throw new LockOutdated(`\`${name}\` is not locked`, { place: request.dependency.place });
    }

    const collection = isIdris1 ? undefined : await this.collectionUnlessOffline(name);
    const [entry] = (await collection?.entries(name)) ?? [];
    if (entry !== undefined) {
      const { source, ipkg, notice } = entry;
      if (notice !== undefined) this.state.context.report({ type: "warning", message: `\`${name}\`: ${notice}` });
      return { kind: "direct", request, source, ipkg, collection: collection?.name, weak: true, fromPack: true };
    }
    const last = this.declarations.custom(request) ?? (await this.lastResort(request));
    if (last !== undefined) return last;
    throw await this.unknown(request, collection, known);
  }

  /**
   * Fetches everything that a locked package needs from the collection, so that a cold cache is not filled one level of
   * the graph at a time. Failures are ignored here. The source resolver meets them again, and can then show the chain.
   */
  async fetchAhead(request: DependencyEdge): Promise<void> {
    const { state, declarations } = this;
    const names = new Set(state.locked(request.dependency.name)?.dependencies);
    const transfers: Promise<string>[] = [];
    for (const name of names) {
      const entry = state.locked(name);
      if (entry?.collection === undefined || entry.source.kind === "index" || !state.accepts(entry.collection)) {
        continue;
      }
      if (declarations.isOverridden(name)) continue;
      transfers.push(state.context.store.directory(entry.source, name));
      for (const needed of entry.dependencies) names.add(needed);
    }
    await Promise.allSettled(transfers);
  }

  /** Returns the source that a global or a partial entry of the root's `pack.toml` files gives. */
  private async fromRootEntry(request: DependencyEdge): Promise<DirectDependency | undefined> {
    const { name } = request.dependency;
    const entries = this.declarations.rootEntries(name);
    if (entries === undefined || (await this.state.installation.language()) === "idris1") return undefined;
    const globalPlace = entries.globalPlace(name);
    const pinned =
      globalPlace !== undefined && this.state.root.keepsGlobalPins ? this.lockedDependency(request) : undefined;
    if (pinned !== undefined) return withCredentials(pinned, entries);
    if (globalPlace !== undefined) this.state.context.report(globalEntryWarning(name, globalPlace));
    const global = globalPlace !== undefined;
    const partial = entries.getPartial(name);
    if (partial !== undefined) return { ...(await this.completed(request, partial)), global };
    const entry = entries.get(name);
    if (entry === undefined || !global) return undefined;
    const { ipkg, place } = entry;
    // The global file does not move with the project, so its directories are locked by their absolute paths.
    const source = entry.source.kind === "dir" ? { ...entry.source, writtenAbsolute: true } : entry.source;
    return { kind: "direct", request, source, ipkg, place, global, weak: true, fromPack: true };
  }

  /** Completes a partial entry from the collection. The lockfile's pin is used if it was taken for the same keys. */
  private async completed(request: DependencyEdge, partial: PartialEntry): Promise<DirectDependency> {
    const { name, place, url, written: custom } = partial;
    const locked = this.state.locked(name);
    const isSameEntry = locked?.collection !== undefined && (locked.custom ?? []).join("\n") === custom.join("\n");
    const pinned = isSameEntry ? this.lockedDependency(request) : undefined;
    if (pinned?.source.kind === "git") {
      // The entry's address may hold credentials, which the lockfile leaves out.
      return { ...pinned, source: { ...pinned.source, url: url ?? pinned.source.url }, place };
    }
    if (this.state.lockedOnly) throw new LockOutdated(`\`${name}\` is not locked to what is asked for`, { place });
    const collection = await this.collectionWith(name);
    const [base] = (await collection?.entries(name)) ?? [];
    const { source, ipkg } = completeEntry(partial, base);
    return {
      kind: "direct",
      request,
      source,
      ipkg,
      place,
      custom,
      collection: collection?.name,
      weak: true,
      fromPack: true,
    };
  }

  /** Returns the lockfile's pin as a dependency, unless it is from a collection that is no longer wanted. */
  private lockedDependency(request: DependencyEdge): DirectDependency | undefined {
    const locked = this.state.locked(request.dependency.name);
    if (locked === undefined || locked.source.kind === "index") return undefined;
    const { collection, custom, global, ipkg, source: fixed } = locked;
    if (collection !== undefined && !this.state.accepts(collection)) return undefined;
    const source = asRequest(fixed);
    return { kind: "direct", request, source, fixed, ipkg, collection, custom, global, weak: true, fromPack: true };
  }

  /** Returns what the lockfile says the name was last found as, so that the collection need not be opened. */
  private async fromLockfile(request: DependencyEdge): Promise<DirectDependency | BuiltinLibrary | undefined> {
    const { name } = request.dependency;
    const { lockfile } = this.state;
    if (this.state.isUnlocked(name)) return undefined;
    if (lockfile?.installed.some((installed) => sameName(installed, name))) return this.lastResort(request);
    const locked = this.state.locked(name);
    if (locked === undefined || locked.source.kind === "index") return undefined;
    // A repository that somebody's global `pack.toml` chose stays locked for those who lack that entry.
    if (locked.global === true) return locked.source.kind === "git" ? this.lockedDependency(request) : undefined;
    if (locked.collection === undefined) {
      return request.dependent?.fromCollection ? this.declarations.custom(request) : undefined;
    }
    // If the pin was taken for a partial entry, that entry has since been removed.
    return (locked.custom ?? []).length > 0 ? undefined : this.lockedDependency(request);
  }

  /** Returns the library of that name that is installed with the compiler, and warns that it cannot be locked. */
  private async lastResort({ dependency: { name, place } }: DependencyEdge): Promise<BuiltinLibrary | undefined> {
    const library = await this.state.installation.installed(name);
    if (library === undefined) return undefined;
    this.state.context.report({
      type: "warning",
      message: `\`${name}\` is taken from the compiler's installation, so it is not locked and other machines may lack it`,
      place,
      hints: ["give it a source in the manifest or in `pack.toml`"],
    });
    return library;
  }

  /** Throws for a built-in library that the compiler lacks, if no collection or `pack.toml` could provide it. */
  private async refuseMissingBuiltin(request: DependencyEdge): Promise<void> {
    const { name, place } = request.dependency;
    const compiler = mayBeBuiltin(name, "idris2") ? await this.state.installation.compiler() : undefined;
    if (compiler === undefined || (nameKey(name) !== compilerApi && compiler.isFromPack !== true)) return;
    const hint = installationHint(nameKey(name), compiler);
    if (hint === undefined || this.declarations.custom(request) !== undefined) return;
    const what = nameKey(name) === compilerApi ? "the library of the compiler's own modules" : "a built-in library";
    throw new ElbaError(`\`${name}\`, ${what}, is not installed`, {
      place,
      notes: [`needed by way of ${formatChain(request)}`, "it must be built from the very sources of your compiler"],
      hints: [hint],
    });
  }

  /** Offline, a collection that is not in the cache is no obstacle if the library is installed. */
  private async collectionUnlessOffline(name: PackageName): Promise<CollectionIndex | undefined> {
    const { context, installation } = this.state;
    try {
      return await this.collectionWith(name);
    } catch (error) {
      const mayDoWithout = error instanceof ElbaError && context.fetcher.options.offline;
      if (mayDoWithout && (await installation.installed(name)) !== undefined) return undefined;
      throw error;
    }
  }

  /** Returns the collection, after fetching it again if the cached copy lacks the name. */
  private async collectionWith(name: PackageName): Promise<CollectionIndex | undefined> {
    const { indices, settings } = this.state.context;
    this.collection ??= openCollectionInUse(this.state);
    const collection = await this.collection;
    if (collection === undefined || (await collection.entries(name)).length > 0) return collection;
    this.refreshed ??= indices().then((opened) =>
      opened.expire([settings.collections]) ? openCollectionInUse(this.state) : collection,
    );
    return this.refreshed;
  }

  private async unknown(
    request: DependencyEdge,
    collection: CollectionIndex | undefined,
    known: readonly DirectPackage[],
  ): Promise<UnknownPackage> {
    const { name, place } = request.dependency;
    const compiler = await this.state.installation.compiler();
    const notes = [`needed by way of ${formatChain(request)}`];
    if (collection !== undefined) notes.push(`neither the compiler nor the collection \`${collection.name}\` has it`);
    else if (compiler?.language === "idris2") {
      const source = formatDirect(this.state.context.settings.collections);
      notes.push(`\`${source}\` has no collection for Idris 2 version ${formatVersion(compiler.version)}`);
      notes.push("pack-db deletes old collections; the `collections` setting can name an earlier commit of it");
    } else notes.push(`it does not come with ${formatLanguage("idris1")}, which has no collection`);

    const later = collection?.laterWith(name);
    if (later !== undefined) notes.push(`${later.description} has it`);

    const candidates = new Set([
      ...known.map((candidate) => candidate.name),
      ...this.declarations.names(),
      ...(compiler?.installed.keys() ?? []),
      ...((await collection?.names()) ?? []),
    ]);
    const howToInstall = compiler && installationHint(nameKey(name), compiler);
    const isIdris1ByDefault = compiler?.language === "idris1" && this.state.root.package.language === undefined;
    const near = nearest(name, candidates).filter((candidate) => candidate !== name);
    const otherName =
      near.length > 0
        ? `did you mean \`${near.slice(0, 3).join("` or `")}\`?`
        : `\`elba search ${name}\` also looks in the indices, where names have a group`;
    const error = new UnknownPackage(`there is no package \`${name}\``, {
      place,
      notes,
      hints: [
        ...(howToInstall === undefined ? [] : [howToInstall]),
        ...(isIdris1ByDefault
          ? ['for Idris 2, install that compiler, and in an `elba.toml` set `language = "idris2"`']
          : []),
        ...(this.enclosingHint(name) ?? (later === undefined ? [otherName] : laterHints(later.name, name))),
        `give its source under \`[patch]\` in \`elba.toml\`, or as \`[custom.all.${name}]\` in \`pack.toml\``,
      ],
    });
    error.request = request;
    return error;
  }

  /** An example or a fixture often needs the library around it, which its author has installed by hand. */
  private enclosingHint(name: PackageName): string[] | undefined {
    const { context, root } = this.state;
    const declares = (ipkg: string): boolean => sameName(declaredName(ipkg, context.settings.limits), name);
    const [own = "", ...above] = ancestors(root.package.root);
    const top = workTreeOf(own) ?? own;
    const ipkg = above
      .filter((directory) => isInside(top, directory))
      .flatMap(listIpkgFiles)
      .find(declares);
    if (ipkg === undefined) return undefined;
    const path = quoteWord(portableRelative(own, dirname(ipkg)));
    return [`this repository has a package of that name, and \`elba add ${name} --path ${path}\` takes it`];
  }
}

/** An entry's address may hold credentials, which the lockfile leaves out. They apply if it is the pin's address. */
function withCredentials(pinned: DirectDependency, entries: PackEntries): DirectDependency {
  const { source, request } = pinned;
  const written = entries.get(request.dependency.name)?.source;
  const url = written?.kind === "git" ? written.url : entries.getPartial(request.dependency.name)?.url;
  if (source.kind !== "git" || url === undefined || redactUrl(url) !== source.url) return pinned;
  return { ...pinned, source: { ...source, url } };
}
