import type { Cache } from "../cache/cache";
import type { CacheEntry } from "../cache/entry";
import type { Compiler, ImporterJudge } from "../compilers/compiler";
import type { SharedLinks } from "../compilers/job-directory";
import type { Place } from "../core/errors";
import type { Report } from "../core/events";
import type { PackageName } from "../core/names";
import type { InputTracker } from "../system/fs/input-tracker";
import type { ImporterRule } from "./request";

/** Compiled dependencies on another machine. A failure there is reported as a warning, and is never thrown. */
export interface RemoteCacheAccess {
  /** Brings an entry into the local cache, if the other machine has it. `subject` names it for the user. */
  fetch(key: string, subject: string): Promise<CacheEntry | undefined>;
  /** Sends an entry in the background, if the settings ask for uploads. */
  offer(key: string, subject: string, entry: CacheEntry): void;
}

/** An import of a module that the compiler did not find. */
export interface MissingImport {
  readonly module: string;
  readonly place: Place;
  /** These modules can be imported and have similar names. The nearest comes first. */
  readonly near: readonly string[];
  readonly importer: PackageName;
  /** The label of the importer's unit, such as `test`. */
  readonly label: string | undefined;
  /** The packages whose libraries were searched. */
  readonly libraries: readonly PackageName[];
}

/** A name that a local module uses, and that the compiler did not find. */
export interface UndefinedName {
  readonly name: string;
  readonly place: Place;
  /** Tells whether an import of this module would be a new one, and would make no cycle. */
  readonly isImportable: (module: string) => boolean;
}

/** The undefined names of a failed job, with the modules that it could have imported. */
export interface UndefinedNames extends Pick<MissingImport, "importer" | "label" | "libraries"> {
  readonly names: readonly UndefinedName[];
  /** The modules that have an output, by the directories that hold them. */
  readonly compiled: readonly {
    readonly package: string;
    readonly directory: string;
    readonly modules: readonly string[];
  }[];
  /** The libraries that it uses from the compiler's installation. */
  readonly installed: readonly string[];
  /** This is false if a module that could be imported has not been compiled yet. */
  readonly isComplete: boolean;
}

/** What the caller of a build provides it with. */
export interface BuildTools {
  readonly compiler: Compiler;
  readonly cache: Cache;
  readonly remoteCache?: RemoteCacheAccess;
  /** Every read of a user's file goes through the tracker, or else the next build would not notice a change to it. */
  readonly tracker: InputTracker;
  /** The directory that paths in messages are relative to. */
  readonly cwd: string;
  readonly report: Report;
  readonly signal: AbortSignal;
  /** Says how to get missing modules. That takes knowledge of packages that are not in the build. */
  readonly importHints?: (imports: readonly MissingImport[]) => Promise<string[]>;
  /** Says which modules define the names. That takes reading compiled modules. */
  readonly nameHints?: (failure: UndefinedNames) => Promise<string[]>;
}

/** What every part of one build works with. */
export interface BuildContext extends BuildTools {
  /** A directory that lasts as long as the build. Its path is one that every compiler and makefile can handle. */
  readonly tempDirectory: string;
  readonly sharedLinks: SharedLinks;
  /** Without a judge, a module is compiled again after any change below it. */
  readonly importerJudge: ImporterJudge | undefined;
  readonly importerRule: ImporterRule;
  /** The directory for copies of the outputs that rest on unchecked importers. */
  readonly unconfirmedDirectory: string;
}
