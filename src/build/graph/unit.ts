/**
 * A unit is the modules of one source root that are compiled with the same options against the same libraries. It
 * decides which of them are fresh, restores what the cache has, and takes in what the compiler makes.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { InstalledLibrary } from "../../compilers/compiler";
import { copyAtomically, portableRelative, readState, removeStaleFiles, writeState } from "../../system/fs/files";
import { statKeyOf } from "../../system/fs/stat-key";
import { hashFields, sha256 } from "../../system/hash";
import type { BuildContext } from "../context";
import { describeLoaded, judgeImporter, prepareImporter, type ImporterVerdict } from "../fingerprint/importers";
import {
  describeSource,
  hashToolchain,
  type ImportHashes,
  moduleFingerprint,
  moduleOutputHash,
} from "../fingerprint/module";
import { platform } from "../fingerprint/platform";
import { codeHash, explainDirty, type ModuleRecord } from "../fingerprint/record";
import { storeUnconfirmed } from "../fingerprint/unchecked";
import { replayWarnings } from "../queue/job-report";
import type { Library, Module, SourceModule } from "./graph";
import type { PackageFiles } from "./package-files";

export interface UnitDescription {
  /** A word that tells the unit from the package's library in progress lines, such as `test`. */
  readonly label: string | undefined;
  readonly files: PackageFiles;
  readonly sourceRoot: string;
  readonly flags: readonly string[];
  /** The libraries that it may import, in the order that they are searched. */
  readonly libraries: readonly Library[];
  readonly installedLibraries: readonly InstalledLibrary[];
  /** The file in which the unit keeps its records between builds. Only a local package has one. */
  readonly stateFile: string | undefined;
  /** The build directory for modules that learn their own paths. Only a package in a lasting directory has one. */
  readonly inPlaceDirectory: string | undefined;
}

const recordFormat = 3;

/** Returns the hash of what all the modules of a unit are compiled with. */
export function toolchainHash(
  { compiler }: BuildContext,
  { flags, installedLibraries }: Pick<UnitDescription, "flags" | "installedLibraries">,
): string {
  return hashToolchain({ compiler: compiler.identity, platform: platform(), flags, installedLibraries });
}

export class Unit implements UnitDescription {
  readonly label: string | undefined;
  readonly files: PackageFiles;
  readonly sourceRoot: string;
  readonly flags: readonly string[];
  readonly libraries: readonly Library[];
  readonly installedLibraries: readonly InstalledLibrary[];
  readonly stateFile: string | undefined;
  readonly inPlaceDirectory: string | undefined;
  readonly toolchainHash: string;
  /** The scanner adds each module after all that it imports. */
  readonly modules = new Map<string, SourceModule>();
  private readonly records: Map<string, ModuleRecord>;
  /** The last verdict on each importer, with the state of the loaded modules that it was given for. */
  private readonly verdicts = new Map<SourceModule, { readonly state: string; readonly verdict: ImporterVerdict }>();
  private unsaved = false;

  constructor(
    description: UnitDescription,
    private readonly context: BuildContext,
  ) {
    this.label = description.label;
    this.files = description.files;
    this.sourceRoot = description.sourceRoot;
    this.flags = description.flags;
    this.libraries = description.libraries;
    this.installedLibraries = description.installedLibraries;
    this.stateFile = description.stateFile;
    this.inPlaceDirectory = description.inPlaceDirectory;
    this.toolchainHash = toolchainHash(context, description);
    const stored = this.stateFile === undefined ? undefined : readState(this.stateFile, recordFormat);
    this.records = new Map(Array.isArray(stored) ? (stored as [string, ModuleRecord][]) : []);
  }

  get local(): boolean {
    return this.stateFile !== undefined;
  }

  /** Removes the outputs of modules that are gone, which an import could otherwise still find. */
  prune(directory: string): void {
    removeStaleFiles(directory, (file) => {
      const name = this.context.compiler.moduleOf(file);
      return name !== undefined && this.modules.get(name)?.directory !== directory;
    });
  }

  /** Tries to finish a module whose imports are done without the compiler, and tells whether it could. */
  reuse(module: SourceModule): boolean {
    const record = this.reuseFresh(module) ?? this.restoreFromCache(module) ?? this.keepImporter(module);
    if (record === undefined) return false;
    finish(module, record);
    replayWarnings(this.context, this, record.printed);
    return true;
  }

  /**
   * Takes the outputs of a module from the compiler's directory, and offers them to the cache. `written` has the hash
   * of each file that the module may have written. The cache could not write those again, so it gets no such module.
   */
  accept(module: SourceModule, directory: string, written?: ReadonlyMap<string, string>): void {
    const { cache, compiler } = this.context;
    const record = this.install(module, directory, "", written?.size === 0 ? undefined : written);
    finish(module, record);
    if (record.wrote !== undefined) return;
    if (module.isUnconfirmed === true) {
      storeUnconfirmed(this.context, join(directory, compiler.outputsOf(module.name)[0] ?? ""), record.file.hash);
      return;
    }
    cache.offer("modules", record.fingerprint, undefined, (entry) => {
      for (const output of compiler.outputsOf(module.name)) {
        copyAtomically(join(directory, output), join(entry, output));
      }
    });
  }

  /** Stores what the compiler printed about a module that it has finished, so that a later build can show it again. */
  storeMessages(module: SourceModule, printed: string): void {
    const record = this.records.get(module.name);
    if (!this.local || record === undefined || printed === "") return;
    this.setRecord(module, { ...record, printed });
    if (module.isUnconfirmed === true) return;
    this.context.cache.offer("modules", messagesKey(record.fingerprint), printed, () => undefined);
  }

  /** Makes sure that no quick build passes over an importer that the compiler has rejected. */
  forget(module: SourceModule): void {
    const record = this.recordOfSameSource(module);
    if (record === undefined) return;
    this.setRecord(module, { ...record, fingerprint: "", loaded: undefined, isUnchecked: undefined });
  }

  /** Returns the names of the modules that this build has compiled, and that a quick one would have left unchecked. */
  couldHaveWaited(): string[] {
    return [...this.verdicts].flatMap(([{ name }, { verdict }]) =>
      verdict.canWait === true && !verdict.keep ? name : [],
    );
  }

  /** Returns the module's record if its outputs are untouched, and only an import can have made it dirty. */
  recordOfSameSource(module: SourceModule): ModuleRecord | undefined {
    const record = this.intactRecord(module);
    return record?.toolchain === this.toolchainHash && record.source === this.sourceHash(module) ? record : undefined;
  }

  /**
   * Tells whether the module can keep its output, given the outputs that its imports have at this moment. There is no
   * verdict if the compiler has no judge, or if the module itself has changed.
   */
  judge(module: SourceModule): ImporterVerdict | undefined {
    const { importerJudge } = this.context;
    const record = this.recordToJudge(module);
    if (importerJudge === undefined || record === undefined) return undefined;
    const state = JSON.stringify(describeLoaded(module) ?? []);
    const known = this.verdicts.get(module);
    const verdict = known?.state === state ? known.verdict : judgeImporter(module, record, importerJudge, this.context);
    this.verdicts.set(module, { state, verdict });
    return verdict;
  }

  canJudge(module: SourceModule): boolean {
    return this.context.importerJudge !== undefined && this.recordToJudge(module) !== undefined;
  }

  /** Does ahead of time what it can for the verdict on a pending module, and tells whether there was anything to do. */
  prepareVerdict(module: SourceModule, isRunning: (module: Module) => boolean): boolean {
    const { importerJudge } = this.context;
    const record = this.recordToJudge(module);
    if (importerJudge === undefined || record === undefined) return false;
    return prepareImporter(module, record, importerJudge, this.context, isRunning);
  }

  /** The judge knows only the imports that are written, and so cannot speak for a module that inherits from others. */
  private recordToJudge(module: SourceModule): ModuleRecord | undefined {
    if (!this.local || this.context.importerRule === "none" || module.inherits !== undefined) return undefined;
    const record = this.recordOfSameSource(module);
    return record?.loaded === undefined ? undefined : record;
  }

  /** Tells whether this is a module of the unit that takes the place of a library's module with the same name. */
  shadowsLibraryWith(module: Module): boolean {
    return this.modules.get(module.name) === module && this.libraries.some(({ modules }) => modules.has(module.name));
  }

  /** Returns the present record of a module that is done, and otherwise that of the last build here. */
  recordOf(module: SourceModule): ModuleRecord | undefined {
    return this.records.get(module.name);
  }

  explain(module: SourceModule): string {
    const verdict = this.verdicts.get(module)?.verdict;
    if (verdict?.keep === false && verdict.reason !== undefined) return verdict.reason;
    const now = { toolchain: this.toolchainHash, source: this.sourceHash(module), module };
    return explainDirty(this.recordOf(module), now, this.local);
  }

  save(): void {
    if (this.unsaved && this.stateFile !== undefined) writeState(this.stateFile, recordFormat, [...this.records]);
    this.unsaved = false;
  }

  /** Describes the module's own inputs: its source, and any other files that it may read. */
  sourceHash(module: SourceModule): string {
    const { path, hash } = module.source;
    const { root } = this.files.pkg;
    const places = this.compilesInPlace(module) ? [root, this.stateFile ?? ""] : undefined;
    const readable = module.readsFilesAtCompileTime
      ? { hash: this.files.readable().hash, sourceRoot: portableRelative(root, this.sourceRoot) }
      : undefined;
    return describeSource({ path, hash, places, readable, inherits: module.inherits });
  }

  compilesInPlace(module: SourceModule): boolean {
    return this.inPlaceDirectory !== undefined && module.embedsPaths && module.source.file !== undefined;
  }

  private reuseFresh(module: SourceModule): ModuleRecord | undefined {
    const record = this.intactRecord(module);
    if (record?.fingerprint !== this.fingerprintOf(module)) return undefined;
    // A build that may keep no importer does not build on one that an earlier build kept either.
    const wasKept = record.file.cachedAs !== record.fingerprint;
    const { importerRule } = this.context;
    if (wasKept && importerRule === "none") return undefined;
    return record.isUnchecked === true && importerRule !== "quick" ? undefined : record;
  }

  private restoreFromCache(module: SourceModule): ModuleRecord | undefined {
    const { cache } = this.context;
    const fingerprint = this.fingerprintOf(module);
    const cached = cache.find("modules", fingerprint);
    if (cached === undefined) return undefined;
    const messages = this.local ? cache.open("modules", messagesKey(fingerprint))?.details : undefined;
    return this.install(module, cached, typeof messages === "string" ? messages : "");
  }

  private keepImporter(module: SourceModule): ModuleRecord | undefined {
    const verdict = this.judge(module);
    const record = this.records.get(module.name);
    if (verdict?.keep !== true || record === undefined) return undefined;
    const event = { package: this.files.pkg.name, subject: module.name, reason: verdict.reason ?? "" };
    this.context.report({ type: "kept", ...event });
    const kept = { ...record, ...this.describeImports(module, record.file.hash), isUnchecked: verdict.canWait };
    return this.setRecord(module, verdict.canWait === true ? { ...kept, loaded: record.loaded } : kept);
  }

  private install(
    module: SourceModule,
    from: string,
    printed: string,
    written?: ReadonlyMap<string, string>,
  ): ModuleRecord {
    const { compiler, importerJudge } = this.context;
    const outputs = compiler.outputsOf(module.name);
    for (const output of outputs) copyAtomically(join(from, output), join(module.directory, output));
    const bytes = readFileSync(join(module.directory, outputs[0] ?? ""));
    const hash = written === undefined ? sha256(bytes) : hashFields(sha256(bytes), [...written]);
    const importFields = this.describeImports(module, hash);
    return this.setRecord(module, {
      ...importFields,
      outputs: this.outputStatKeys(module),
      file: { hash, cachedAs: importFields.fingerprint },
      printed,
      wrote: written && [...written.keys()],
      publicImports: this.local ? importerJudge?.publicImports(bytes) : undefined,
      unfinished: this.local ? compiler.findUnfinished?.(bytes) : undefined,
      toolchain: this.toolchainHash,
      source: this.sourceHash(module),
      code: codeHash(module.source),
    });
  }

  /** Returns the fields of a record that depend on the module's imports. */
  private describeImports(
    module: SourceModule,
    fileHash: string,
  ): Pick<ModuleRecord, "fingerprint" | "outputHash" | "imports" | "loaded"> {
    const imports = importHashes(module);
    return {
      fingerprint: this.fingerprintOf(module),
      outputHash: moduleOutputHash(fileHash, imports),
      imports: imports.map(([name, hash]) => [name, hash.slice(0, 16)]),
      loaded: this.local && this.context.importerJudge !== undefined ? describeLoaded(module) : undefined,
    };
  }

  private setRecord(module: SourceModule, record: ModuleRecord): ModuleRecord {
    this.records.set(module.name, record);
    this.unsaved = true;
    return record;
  }

  /** The module's imports have to be done. */
  fingerprintOf(module: SourceModule): string {
    const { toolchainHash: toolchain, local } = this;
    return moduleFingerprint({ toolchain, source: this.sourceHash(module), imports: importHashes(module), local });
  }

  private outputStatKeys(module: SourceModule): string {
    const outputs = this.context.compiler.outputsOf(module.name);
    return outputs.map((output) => statKeyOf(`${module.directory}/${output}`)).join(" ");
  }

  private intactRecord(module: SourceModule): ModuleRecord | undefined {
    const record = this.records.get(module.name);
    if (record === undefined) return undefined;
    if (record.outputs !== this.outputStatKeys(module)) return undefined;
    return (record.wrote ?? []).every((path) => this.files.written.exists(path)) ? record : undefined;
  }
}

function finish(module: SourceModule, { outputHash, isUnchecked }: ModuleRecord): void {
  module.outputHash = outputHash;
  module.isUnconfirmed = isUnchecked === true || module.imports.some(({ isUnconfirmed }) => isUnconfirmed === true);
}

/** Messages are known only when the compiler has ended, after their module is cached, so they have their own entry. */
function messagesKey(fingerprint: string): string {
  return hashFields("messages", fingerprint);
}

function importHashes(module: SourceModule): ImportHashes {
  return module.imports.map(({ name, outputHash = "" }) => [name, outputHash]);
}
