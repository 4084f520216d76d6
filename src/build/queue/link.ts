/** Takes a program from its modules to its files in `target/`. A link is fresh, or comes from the cache, or runs. */
import { join, resolve } from "node:path";
import type { Backend, Dump, Linked, LinkRequest } from "../../compilers/compiler";
import { reportTask } from "../../core/events";
import { copyAtomically, isFile, portableRelative, readState, remove, writeState } from "../../system/fs/files";
import { statKeyOf } from "../../system/fs/stat-key";
import { walkFiles } from "../../system/fs/walk";
import { hashFields } from "../../system/hash";
import type { BuildContext } from "../context";
import { hashLinkSettings, linkFingerprint } from "../fingerprint/link";
import { type ImportHashes } from "../fingerprint/module";
import type { Library, SourceModule } from "../graph/graph";
import { type Main } from "../graph/main-module";
import type { Unit } from "../graph/unit";
import { type Link, runJob } from "./job";
import type { JobQueue } from "./job-queue";
import { replayWarnings } from "./job-report";

export interface LinkSpec {
  readonly name: string;
  readonly unit: Unit;
  /** The libraries of the unit, and the package's own library even where the unit holds its modules. */
  readonly libraries: readonly Library[];
  /** The C libraries that the program's own target names. */
  readonly nativeLibraries?: readonly string[];
  /** The export lists of a library have no main module. */
  readonly main: Main | undefined;
  readonly modules: readonly SourceModule[];
  readonly backend: Backend;
  /** Whether a quick link is wanted, where the backend has one. */
  readonly dev: boolean;
  readonly output: string;
  readonly destination: string;
  /** The directory for the files that the program does not need. */
  readonly byproductDirectory: string;
  readonly stateFile: string;
}

export interface Installed {
  readonly program: string;
  /** All that the program needs to run, relative to the destination. */
  readonly files: readonly string[];
  /** The files that went to the directory for byproducts. A record of an earlier version has no such list. */
  readonly byproducts?: readonly string[];
  /** Whether it came from a quick link. */
  readonly quick?: boolean;
}

/** A record of 1.0.0 has the same fields, and still tells which files an earlier link left. */
interface LinkRecord extends Installed {
  /** The fingerprint of the link. */
  readonly key: string;
  /** A hash of the output hashes of its modules, which only explains a change. */
  readonly modules: string;
  /** The stat keys of its files. */
  readonly signatures: string;
  /** Whether a quick link was asked for, which only explains a change. */
  readonly askedQuick?: boolean;
  readonly printed?: string;
}

const recordFormat = 1;

export function linkProgram(context: BuildContext, queue: JobQueue, spec: LinkSpec): Promise<Installed> {
  return new ProgramLink(context, queue, spec).run();
}

class ProgramLink {
  private readonly link: Link;
  private readonly settingsHash: string;
  /** The same for an optimised link, whose program also serves where a quick one would do. */
  private readonly optimisedSettingsHash: string;
  private readonly earlier: LinkRecord | undefined;
  private installed: Installed | undefined;

  constructor(
    private readonly context: BuildContext,
    private readonly queue: JobQueue,
    private readonly spec: LinkSpec,
  ) {
    const { name, unit, libraries, modules, backend } = spec;
    const request = this.describeRequest();
    const support = unit.files.support([...unit.flags, ...backend.opts]);
    const settings = {
      toolchain: unit.toolchainHash,
      request,
      linkerInputs: context.compiler.linkInputs(request),
      supportFilesHash: support.hash,
      libraries: libraries.map(({ supportFilesHash }) => supportFilesHash),
    };
    this.settingsHash = hashLinkSettings(settings);
    this.optimisedSettingsHash = hashLinkSettings({ ...settings, request: { ...request, quick: false } });
    this.earlier = readState(spec.stateFile, recordFormat) as LinkRecord | undefined;
    const onLinked = (linked: Linked): void => this.store(linked);
    this.link = { name, unit, libraries, request, modules, supportFiles: support.paths, onLinked };
  }

  async run(): Promise<Installed> {
    const { context, queue, link } = this;
    const { name, unit } = link;
    const takenAlong = await queue.requestLink(link);
    const atHand = takenAlong === undefined ? this.reuse() : undefined;
    if (atHand !== undefined) return atHand;

    const { name: owner } = unit.files.pkg;
    context.report({ type: "dirty", package: owner, subject: name, reason: this.explain() });
    const announce = (work: () => Promise<void>): Promise<void> => reportTask(context.report, "Linking", name, work);
    if (takenAlong !== undefined) {
      await announce(() => takenAlong.job);
    } else {
      const linkAlone = (): Promise<void> => runJob(context, { unit, modules: [], link }, () => undefined);
      await queue.runTask({ kind: "link", package: owner, subject: name }, () => announce(linkAlone));
    }
    if (this.installed === undefined) throw new Error(`the job that linked ${name} installed nothing`);
    return this.installed;
  }

  private describeRequest(): LinkRequest {
    const { unit, libraries, main, backend, output, dev, nativeLibraries = [] } = this.spec;
    const ofPackages = [...unit.files.pkg.native.libraries, ...libraries.flatMap((library) => library.nativeLibraries)];
    return {
      output,
      backend,
      nativeLibraries: [...new Set([...nativeLibraries, ...ofPackages])],
      main: main && { module: main.module.name, declaredModule: main.declaredModule },
      quick: dev && this.context.compiler.linkFeatures?.hasQuickLink(backend) === true,
      cores: this.queue.pool.count,
    };
  }

  /** The hashes are known only once the modules are done. */
  private get moduleHashes(): ImportHashes {
    return this.spec.modules.map(({ name, outputHash = "" }) => [name, outputHash]);
  }

  private get fingerprint(): string {
    return linkFingerprint(this.settingsHash, this.moduleHashes);
  }

  private get dumps(): Dump[] {
    const { flags, files } = this.spec.unit;
    const { root } = files.pkg;
    const dumps = this.context.compiler.linkFeatures?.dumpsOf(flags) ?? [];
    return dumps.map(({ name, path }) => ({ name, path: portableRelative(root, resolve(root, path)) }));
  }

  private statKeys(files: readonly string[]): string {
    return files.map((file) => statKeyOf(join(this.spec.destination, file))).join(" ");
  }

  private reuse(): Installed | undefined {
    const record = this.findFresh() ?? this.restoreFromCache();
    replayWarnings(this.context, this.spec.unit, record?.printed ?? "");
    return record;
  }

  private findFresh(): LinkRecord | undefined {
    const { earlier } = this;
    const keys = [this.fingerprint, linkFingerprint(this.optimisedSettingsHash, this.moduleHashes)];
    if (earlier === undefined || !keys.includes(earlier.key)) return undefined;
    if (earlier.signatures !== this.statKeys(earlier.files)) return undefined;
    const byproducts = (earlier.byproducts ?? []).map((file) => join(this.spec.byproductDirectory, file));
    const { written } = this.spec.unit.files;
    const hasDumps = this.dumps.every(({ path }) => written.exists(path));
    return hasDumps && byproducts.every(isFile) ? earlier : undefined;
  }

  private restoreFromCache(): LinkRecord | undefined {
    const cached = this.context.cache.open("programs", this.fingerprint);
    return cached && this.install({ ...(cached.details as Omit<Linked, "directory">), directory: cached.directory });
  }

  private store(linked: Linked): void {
    const { directory, ...details } = linked;
    if (!this.spec.modules.some(({ isUnconfirmed }) => isUnconfirmed === true)) {
      this.context.cache.offer("programs", this.fingerprint, details, (entry) => {
        for (const file of walkFiles(directory)) copyAtomically(join(directory, file), join(entry, file));
      });
    }
    this.installed = this.install(linked);
  }

  private install({ directory, program, byproducts: others, quick, printed }: Linked): LinkRecord {
    const { destination, byproductDirectory, stateFile, unit } = this.spec;
    const files = walkFiles(directory).filter((file) => !others.includes(file));
    const dumps = this.dumps.filter(({ name }) => others.includes(name));
    const byproducts = others.filter((file) => !dumps.some(({ name }) => name === file));
    for (const { name, path } of dumps) unit.files.written.keep(path, join(directory, name));
    removeStale(destination, this.earlier?.files ?? [], files);
    for (const file of byproducts) copyAtomically(join(directory, file), join(byproductDirectory, file));
    for (const file of files) copyAtomically(join(directory, file), join(destination, file));
    const record: LinkRecord = {
      key: this.fingerprint,
      modules: hashFields(this.moduleHashes),
      program,
      files,
      byproducts,
      quick,
      printed,
      askedQuick: this.link.request.quick,
      signatures: this.statKeys(files),
    };
    writeState(stateFile, recordFormat, record);
    return record;
  }

  private explain(): string {
    const { earlier } = this;
    if (earlier === undefined) return "it has not been linked here, and is not in the cache";
    if (earlier.modules !== hashFields(this.moduleHashes)) return "a module of it changed";
    if (earlier.askedQuick === true && !this.link.request.quick) return "it was last linked with `--dev`";
    if (earlier.key !== this.fingerprint) return "the backend, its tools, its options or a support file changed";
    return "its output is missing or was altered";
  }
}

/** Removes the files of an earlier link that this one does not have, and a support directory that it has no use for. */
function removeStale(destination: string, earlier: readonly string[], files: readonly string[]): void {
  const outermost = (file: string): string => file.replace(/\/.*/s, "");
  const kept = new Set(files.map(outermost));
  for (const file of earlier) {
    if (!files.includes(file)) remove(resolve(destination, kept.has(outermost(file)) ? file : outermost(file)));
  }
}
