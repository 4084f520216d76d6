/** Opens a pack collection. That is an index with one commit of each package, and no list of their dependencies. */
import { join } from "node:path";
import { ElbaError, type Place, unlessInvalid } from "../core/errors";
import type { Report } from "../core/events";
import type { Limits } from "../core/limits";
import type { PackageName } from "../core/names";
import { formatDirect, isLocalSource } from "../core/resolution";
import type { RequestedSource } from "../core/sources";
import { didYouMean } from "../core/suggest";
import { type Collection, type PackEntry, type PackSettings, readCollection } from "../manifest/pack/pack";
import { isFile } from "../system/fs/files";
import {
  chooseCollection,
  type CollectionChoice,
  collectionFile,
  type CompilerRelease,
  describeRelease,
  isNightly,
  laterCollections,
  listCollections,
  releaseCommit,
  releasesDiffer,
} from "./collection-choice";
import { isRelativeSource } from "./identity";
import type { IndexSet } from "./index-set";
import { latestCollection, movingCollection, type PackageIndex } from "./package-index";

export interface CollectionRequest {
  /** The source is the tree that holds `collections/NAME.toml`. */
  readonly source: RequestedSource;
  /** This is the collection that the user chose. */
  readonly named?: { readonly name: string; readonly place?: Place; readonly namedBy?: string };
  /** This is the collection that the lockfile uses. It is preferred as long as it exists. */
  readonly locked?: string;
  /** The collection that `pack switch` chose is used if it was made for the compiler's version. */
  readonly pack?: Pick<PackSettings, "globalCollection" | "databases">;
  /** The compiler is undefined if none is installed. */
  readonly compiler: CompilerRelease | undefined;
  readonly limits: Limits;
  readonly report: Report;
}

export class MissingCollection extends ElbaError {}

export interface LaterCollection {
  readonly name: string;
  readonly index: CollectionIndex;
  /** This phrase names the collection, and says which compiler it was made for. */
  readonly description: string;
}

export class CollectionIndex implements PackageIndex<PackEntry> {
  private laterOnes: readonly LaterCollection[] | undefined;

  constructor(
    private readonly collection: Collection,
    private readonly source: RequestedSource,
    private readonly database: { readonly tree: string; readonly limits: Limits },
  ) {}

  /** Returns the later collections to suggest, the likeliest to compile first. A broken one is left out. */
  later(): readonly LaterCollection[] {
    const { tree, limits } = this.database;
    const own = this.collection.compiler;
    this.laterOnes ??= laterCollections(tree, this.name, own.version).flatMap((name) => {
      const found = unlessInvalid(() => readCollection(collectionFile(tree, name), limits));
      if (found === undefined) return [];
      const made = found.compiler;
      const compiler = made.commit === own.commit ? "the same compiler" : `the later compiler ${describeRelease(made)}`;
      const index = new CollectionIndex(found, this.source, this.database);
      return [{ name, index, description: `\`${name}\`, which is made for ${compiler},` }];
    });
    return this.laterOnes;
  }

  /** Returns a later collection that has another commit of a package, or has it while this one has not. */
  laterWith(name: PackageName): LaterCollection | undefined {
    const own = this.sourceOf(name);
    return this.later().find(({ index }) => (index.sourceOf(name) ?? own) !== own);
  }

  private sourceOf(name: PackageName): string | undefined {
    const entry = unlessInvalid(() => this.collection.entries.getComplete(name));
    return entry && formatDirect(entry.source);
  }

  get name(): string {
    return this.collection.name;
  }

  get compiler(): Collection["compiler"] {
    return this.collection.compiler;
  }

  async entries(name: PackageName): Promise<readonly PackEntry[]> {
    const entry = await Promise.resolve(this.collection.entries.getComplete(name));
    if (entry === undefined) return [];
    const fetched = this.source.kind !== "dir";
    if (fetched && isLocalSource(entry.source) && (isRelativeSource(entry.source) || !isLocalSource(this.source))) {
      throw new ElbaError(`a fetched collection cannot point at local files, as it does for \`${name}\``, {
        place: entry.place,
        hints: [`give \`${name}\` a source of your own under \`[patch]\` or in \`pack.toml\``],
      });
    }
    return [entry];
  }

  names(): Promise<readonly PackageName[]> {
    return Promise.resolve(this.collection.entries.names());
  }
}

/** Opens the collection for a request. Returns undefined if none is named and none was made for the compiler. */
export async function openCollection(
  indices: IndexSet,
  request: CollectionRequest,
): Promise<CollectionIndex | undefined> {
  const { source, named, compiler, report } = request;
  const open = (): Promise<string> => indices.tree(source, `the collections at \`${formatDirect(source)}\``);
  const wantsNewest = named?.namedBy === "option" && [latestCollection, movingCollection].includes(named.name);
  let tree = await open();
  let choice = choose(tree, request);
  if ((choice?.exact !== true || wantsNewest) && indices.expire([source])) {
    tree = await open();
    choice = choose(tree, request);
  }
  const file = choice === undefined ? packCopy(request) : collectionFile(tree, choice.name);
  if (file === undefined) {
    if (named === undefined) return undefined;
    const names = listCollections(tree);
    throw new MissingCollection(`there is no collection \`${named.name}\` in \`${formatDirect(source)}\``, {
      place: named.place,
      notes: names.slice(-1).map((name) => `the newest is \`${name}\``),
      hints: [...missingHints(named.name, names), "name none, and elba takes the one made for your compiler"],
    });
  }
  const collection = readCollection(file, request.limits);
  if (compiler !== undefined) {
    const made = collection.compiler;
    const isNamedNightly = named !== undefined && choice !== undefined && collection.name.startsWith("nightly-");
    const commit = compiler.commit ?? (isNamedNightly ? releaseCommit(tree, compiler.version) : undefined);
    if (choice?.exact === false || releasesDiffer(made, { version: compiler.version, commit })) {
      report({
        type: "warning",
        message: `the collection \`${collection.name}\` is made for ${describeRelease(made)}, and the compiler is ${describeRelease(compiler)}`,
        place: named?.place,
        hints:
          named?.namedBy === "option"
            ? []
            : ['if its packages do not compile, name another with `collection = "NAME"`'],
      });
    }
  }
  return new CollectionIndex(collection, source, { tree, limits: request.limits });
}

/** pack may still have a collection that pack-db has deleted, or one that the user wrote. Returns its file, if so. */
function packCopy({ source, named, pack, report }: CollectionRequest): string | undefined {
  const file = named && pack?.databases?.map((directory) => join(directory, `${named.name}.toml`)).find(isFile);
  if (named === undefined || file === undefined) return undefined;
  report({
    type: "warning",
    message: `\`${formatDirect(source)}\` has no collection \`${named.name}\`, so elba takes pack's copy, \`${file}\``,
    place: named.place,
    hints: ["pack-db deletes old collections; commit `elba.lock`, so that other machines can do without this one"],
  });
  return file;
}

function choose(tree: string, { named, locked, pack, compiler }: CollectionRequest): CollectionChoice | undefined {
  const present = (name: string | undefined): CollectionChoice | undefined =>
    name !== undefined && isFile(collectionFile(tree, name)) ? { name, exact: true } : undefined;
  if (named?.name === latestCollection) return present(locked) ?? present(listCollections(tree).at(-1));
  if (named !== undefined) return present(named.name);
  return present(locked) ?? (compiler && chooseCollection(tree, compiler, pack?.globalCollection));
}

/** A nightly collection that is missing, although there are later ones, has most likely been deleted. */
function missingHints(name: string, names: readonly string[]): readonly string[] {
  const next = names.find((candidate) => isNightly(candidate) && candidate > name);
  if (!isNightly(name) || next === undefined) return didYouMean(name, names.toReversed());
  return [
    `pack-db has probably deleted it, as it does with old collections; the next one that it has is \`${next}\``,
    'to keep using it, set `collections = "git+URL#COMMIT"` to a commit of pack-db that still has it',
  ];
}
