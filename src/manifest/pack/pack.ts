/** Reads pack's files: `pack.toml` and collections. Keys that concern only pack itself are silently ignored. */
import { basename, join } from "node:path";
import { ElbaError, type Place } from "../../core/errors";
import type { Report } from "../../core/events";
import { defaultLimits, type Limits } from "../../core/limits";
import type { PackageName } from "../../core/names";
import { parseLooseVersion, type Version } from "../../core/version";
import { ancestors, isInside } from "../../system/fs/files";
import { manifestLimits, parseToml, readToml, readTomlIfExists, type TomlNode } from "../../system/toml/toml";
import { parseWord } from "../rules";
import { type CompilerTable, readCompilerTables, warnOfUnsupportedKeys } from "./compiler-table";
import { PackEntries, type PackEntry } from "./entry";

export type { PackEntries, PackEntry };

export interface PackSettings extends CompilerTable {
  /** The collection named by the nearest `pack.toml` that names one. */
  readonly collection?: { readonly name: string; readonly file: string; readonly place: Place };
  /** The collection that `pack switch` chose. */
  readonly globalCollection?: string;
  /** The directories in which pack keeps its copies of the collections. */
  readonly databases?: readonly string[];
  /**
   * Returns the entries of `[custom.all]` and `[custom.COLLECTION]`, by default for the collection above. The
   * collection's own tables win, whichever file they are in. Among tables with the same heading, the nearest wins.
   * If `usesGlobal` is given, the user's global files count only for the names that it accepts.
   * @deprecated This method is private to elba. `metadata` describes the dependencies of a project.
   */
  custom(collection?: string, usesGlobal?: (name: PackageName) => boolean): PackEntries;
  /**
   * The collections that have a `[custom.COLLECTION]` table.
   * @internal
   */
  readonly customized?: readonly string[];
  readonly safetyPrompt?: boolean;
  /** The hooks of these packages run without asking. The list combines all the files. */
  readonly whitelist: readonly string[];
  /** The paths of all files that were looked for, whether or not they exist. */
  readonly inputs: readonly string[];
}

/** The user's global `pack.toml` files, the one that wins first, and the paths that were checked to find them. */
export interface GlobalPackFiles {
  readonly files: readonly string[];
  readonly inputs: readonly string[];
  readonly databases?: readonly string[];
}

export interface PackOptions {
  /** The highest directory to look in, such as the top of a dependency's source. */
  readonly stopAt?: string;
  readonly limits?: Limits;
  /** This text is read instead of what `file` holds on disk. */
  readonly unsaved?: { readonly file: string; readonly text: string };
  readonly globalPack?: GlobalPackFiles;
  /** This function is warned of keys that change pack's build and that elba does not honour. */
  readonly report?: Report;
}

/** Reads each `pack.toml` in `directory` and above it, and then the user's global files. Both are optional. */
export function readPackSettings(directory: string | undefined, options: PackOptions = {}): PackSettings {
  const { stopAt, limits, unsaved, globalPack, report } = options;
  const paths = (directory === undefined ? [] : ancestors(directory))
    .filter((ancestor) => stopAt === undefined || isInside(stopAt, ancestor))
    .map((ancestor) => join(ancestor, "pack.toml"));
  const local = paths
    .map((path) => {
      if (path === unsaved?.file) return parseToml(unsaved.text, path, manifestLimits(limits));
      return readTomlIfExists(path, manifestLimits(limits));
    })
    .filter((document) => document !== undefined);
  const globalFiles = globalPack?.files.filter((path) => !paths.includes(path)) ?? [];
  const global = globalFiles.map((path) => readGlobalFile(path, options)).filter((document) => document !== undefined);
  const documents = [...local, ...global];
  // The global file always names a Scheme, and what it says about the compiler takes effect through pack's wrapper.
  if (report !== undefined) {
    for (const table of valuesOf("idris2", local)) warnOfUnsupportedKeys(table, report);
    for (const table of valuesOf("install", local)) warnOfAutomaticInstalls(table, report);
  }

  const collection = collectionIn(local);
  const globalCollection = collectionIn(global)?.name;
  const installs = valuesOf("install", documents);
  const entries = new Map<string, PackEntries>();
  const customs = valuesOf("custom", documents);
  return {
    ...readCompilerTables(valuesOf("idris2", documents)),
    collection,
    globalCollection,
    databases: globalPack?.databases,
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- It is deprecated for the library's users only.
    custom(scope = collection?.name ?? globalCollection ?? "all", usesGlobal) {
      const read = () => new PackEntries([valuesOf(scope, customs), valuesOf("all", customs)], globalFiles, usesGlobal);
      if (usesGlobal !== undefined) return read();
      const found = entries.get(scope) ?? read();
      entries.set(scope, found);
      return found;
    },
    customized: customs.flatMap((table) => (table.isTable() ? table.keys() : [])).filter((key) => key !== "all"),
    safetyPrompt: valuesOf("safety-prompt", installs)[0]?.boolean(),
    whitelist: [...new Set(valuesOf("whitelist", installs).flatMap((list) => list.strings()))],
    inputs: [...paths, ...(globalPack?.inputs ?? [])],
  };
}

/** pack installs these packages before any build, so a project's hooks and tests may count on them. */
function warnOfAutomaticInstalls(table: TomlNode, report: Report): void {
  const hints = {
    libs: "list those that the project needs in the `depends` of its `.ipkg`",
    apps: "install those that the project needs with `elba install NAME`",
  };
  for (const [key, hint] of Object.entries(hints)) {
    const list = table.get(key);
    if (list === undefined || list.strings().length === 0) continue;
    report({
      type: "warning",
      message: `elba does not honour \`install.${key}\``,
      place: list.keyPlace,
      hints: [hint],
    });
  }
}

/** A global file that cannot be read gets only a warning, since it would otherwise break every project. */
function readGlobalFile(path: string, { limits, report }: PackOptions): TomlNode | undefined {
  try {
    return readTomlIfExists(path, manifestLimits(limits));
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    report?.({ type: "warning", message: `this file is passed over: ${error.message}`, place: error.place });
    return undefined;
  }
}

function collectionIn(documents: readonly TomlNode[]): PackSettings["collection"] {
  const [choice] = valuesOf("collection", documents);
  if (choice === undefined) return undefined;
  return { name: choice.parse((text) => parseWord(text, "a collection")), file: choice.file, place: choice.place };
}

/** Returns the value of `key` in each table that has one. */
function valuesOf(key: string, tables: readonly TomlNode[]): TomlNode[] {
  return tables.map((table) => table.get(key)).filter((value) => value !== undefined);
}

/** A collection pins packages to commits that are known to build together with one commit of Idris 2. */
export interface Collection {
  readonly name: string;
  readonly file: string;
  /** pack no longer reads the version, so a collection may leave it out. */
  readonly compiler: { readonly version?: Version; readonly commit: string };
  readonly entries: PackEntries;
}

export function readCollection(path: string, limits: Limits = defaultLimits): Collection {
  return collectionOf(readToml(path, manifestLimits(limits)));
}

/** Reads a collection from a parsed document, which may come from a git object rather than a file. */
export function collectionOf(document: TomlNode): Collection {
  const compiler = document.require("idris2", ["a collection names its compiler under `[idris2]`"]);
  return {
    name: basename(document.file, ".toml"),
    file: document.file,
    compiler: {
      version: compiler.get("version")?.parse(parseLooseVersion),
      commit: compiler.require("commit").string(),
    },
    entries: new PackEntries([[document.get("db")]]),
  };
}
