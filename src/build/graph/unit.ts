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
import { describeSource, hashToolchain, moduleFingerprint, moduleOutputHash } from "../fingerprint/module";
import { platform } from "../fingerprint/platform";
import { codeHash, explainDirty, type ModuleRecord } from "../fingerprint/record";
import { replayWarnings } from "../queue/job-report";
import type { Library, Module, SourceModule } from "./graph";
import type { PackageFiles } from "./package-files";

export interface UnitDescription {
  /** Tells it from the package's library in progress lines. */
  readonly label: string | undefined;
  readonly files: PackageFiles;
  readonly sourceRoot: string;
  readonly flags: readonly string[];
  /** In the order that they are searched. */
  readonly libraries: readonly Library[];
  readonly installedLibraries: readonly InstalledLibrary[];
  /** Where the unit remembers its outputs between builds. Only a local package has such a file. */
  readonly stateFile: string | undefined;
}

const stateFormat = 1;

/** Stands for what all modules of a unit are compiled with. */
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
  readonly toolchainHash: string;
  /** Each after all that it imports. */
  readonly modules = new Map<string, SourceModule>();
  private readonly records: Map<string, ModuleRecord>;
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
    this.toolchainHash = toolchainHash(context, description);
    const stored = this.stateFile === undefined ? undefined : readState(this.stateFile, stateFormat);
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

  /** Finishes a module whose imports are done, if its output is at hand or in the cache. */
  reuse(module: SourceModule): boolean {
    const key = this.keyOf(module);
    const record = this.intactRecord(module);
    if (record?.key === key && (!record.trusted || this.context.trustsCompiler)) {
      module.outputHash = record.digest;
      replayWarnings(this.context, this, record.printed);
      return true;
    }
    const { cache } = this.context;
    const cached = cache.find("modules", key);
    if (cached === undefined) return false;
    const messages = this.local ? cache.open("modules", messagesKey(key))?.details : undefined;
    const printed = typeof messages === "string" ? messages : "";
    this.install(module, cached, false, printed);
    replayWarnings(this.context, this, printed);
    return true;
  }

  /** Takes the outputs of a module from the compiler's directory. `trusted` ones were kept by the compiler, not made. */
  accept(module: SourceModule, directory: string, trusted: boolean): void {
    this.install(module, directory, trusted, trusted ? (this.previous(module)?.printed ?? "") : "");
    const { cache, compiler, trustsCompiler } = this.context;
    if (trustsCompiler && this.local) return;
    cache.offer("modules", this.keyOf(module), undefined, (entry) => {
      for (const output of compiler.outputsOf(module.name))
        copyAtomically(join(directory, output), join(entry, output));
    });
  }

  /** Keeps what the compiler printed about a module that it has finished, or shows again what it printed before. */
  keepMessages(module: SourceModule, printed: string | undefined): void {
    const record = this.records.get(module.name);
    if (!this.local || record === undefined) return;
    if (printed === undefined) replayWarnings(this.context, this, record.printed);
    else this.records.set(module.name, { ...record, printed });
    this.unsaved = true;
    if (printed) this.context.cache.offer("modules", messagesKey(record.key), printed, () => undefined);
  }

  /** Whether the module has an intact output of this very source, so that only its imports can make it dirty. */
  hasOutputOfSameSource(module: SourceModule): boolean {
    const record = this.intactRecord(module);
    return record?.environment === this.toolchainHash && record.source === this.sourceHash(module);
  }

  /** Whether this is a module of the unit that takes the place of a library's. */
  shadowsLibraryWith(module: Module): boolean {
    return this.modules.get(module.name) === module && this.libraries.some(({ modules }) => modules.has(module.name));
  }

  /** Whether the compiler is to judge if the module needs any work. */
  mayBeKept(module: SourceModule): boolean {
    const { trustsCompiler, compiler } = this.context;
    return trustsCompiler && this.local && compiler.skipsModules && this.hasOutputOfSameSource(module);
  }

  /** What the module was when it was last built here. */
  previous(module: SourceModule): ModuleRecord | undefined {
    return this.records.get(module.name);
  }

  explain(module: SourceModule): string {
    const now = { environment: this.toolchainHash, source: this.sourceHash(module), module };
    return explainDirty(this.previous(module), now, this.local);
  }

  save(): void {
    if (this.unsaved && this.stateFile !== undefined) writeState(this.stateFile, stateFormat, [...this.records]);
    this.unsaved = false;
  }

  /** Stands for the module's own inputs: its source, and any other files that it may read. */
  sourceHash(module: SourceModule): string {
    const { path, hash } = module.source;
    const { root } = this.files.pkg;
    const places = this.compilesInPlace(module) ? [root, this.stateFile ?? ""] : undefined;
    const readable = module.readsFilesAtCompileTime
      ? { hash: this.files.readable().hash, sourceRoot: portableRelative(root, this.sourceRoot) }
      : undefined;
    return describeSource({ path, hash, places, readable });
  }

  /** A fetched package has no lasting directories to tell of, so only a local one needs this. */
  compilesInPlace(module: SourceModule): boolean {
    return this.local && module.embedsPaths && module.source.file !== undefined;
  }

  private keyOf(module: SourceModule): string {
    const { toolchainHash: toolchain, local } = this;
    return moduleFingerprint({ toolchain, source: this.sourceHash(module), imports: importDigests(module), local });
  }

  private outputSignature(module: SourceModule): string {
    const outputs = this.context.compiler.outputsOf(module.name);
    return outputs.map((output) => statKeyOf(`${module.directory}/${output}`)).join(" ");
  }

  private intactRecord(module: SourceModule): ModuleRecord | undefined {
    const record = this.records.get(module.name);
    return record?.outputs === this.outputSignature(module) ? record : undefined;
  }

  private install(module: SourceModule, from: string, trusted: boolean, printed: string): void {
    const outputs = this.context.compiler.outputsOf(module.name);
    for (const output of outputs) copyAtomically(join(from, output), join(module.directory, output));
    const digest = moduleOutputHash(
      sha256(readFileSync(join(module.directory, outputs[0] ?? ""))),
      importDigests(module),
    );
    this.records.set(module.name, {
      key: this.keyOf(module),
      digest,
      trusted,
      printed,
      outputs: this.outputSignature(module),
      environment: this.toolchainHash,
      source: this.sourceHash(module),
      code: codeHash(module.source),
      imports: importDigests(module).map(([name, imported]) => [name, imported.slice(0, 16)]),
    });
    this.unsaved = true;
    module.outputHash = digest;
  }
}

/** Messages are known only when the compiler has ended, after their module is cached, so they have an entry of their own. */
function messagesKey(moduleKey: string): string {
  return hashFields("messages", moduleKey);
}

function importDigests(module: SourceModule): [name: string, digest: string][] {
  return module.imports.map(({ name, outputHash: digest = "" }) => [name, digest]);
}
