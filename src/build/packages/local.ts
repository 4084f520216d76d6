/**
 * Builds a local package: the root, a test suite or a path dependency. Its sources may change at any time, so it is
 * built module by module into the project's `target/`.
 */
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { isPlainPath } from "../../cache/temporary";
import { ElbaError, Interrupted } from "../../core/errors";
import type { ProgramTarget } from "../../manifest/package";
import type { SourcePackage } from "../../resolve/source-graph";
import { makeDirectory } from "../../system/fs/files";
import { localLibraryFingerprint } from "../fingerprint/library";
import type { Library, SourceModule } from "../graph/graph";
import { PackageFiles } from "../graph/package-files";
import type { Unit } from "../graph/unit";
import { outputPath, packageStatePath } from "../layout";
import type { Program } from "../request";
import type { Hooks } from "./hooks";
import { type LinkedProgram, OutputDirectory } from "./output-directory";
import type { BuildRunner, CompileScope } from "./package-build";
import {
  addLibrary,
  addMainModule,
  installSupportFiles,
  librarySourceRoot,
  libraryTarget,
  makeLibrary,
  startHooks,
} from "./package-build";
import { hookCommands, type PackagePlan } from "./plan";
import { type OpenUnit, PackageTargets, type PlannedProgram } from "./targets";

/** A library whose modules have been scanned. */
interface ScannedLibrary {
  readonly unit: Unit;
  readonly scope: CompileScope;
  readonly modules: ReadonlyMap<string, SourceModule>;
  readonly finished: Promise<string>;
  readonly hooks: Hooks | undefined;
}

export class LocalBuild {
  private readonly files: PackageFiles;
  /** The directory in `target/` that holds the package's records and the outputs of its programs' modules. */
  private readonly stateDirectory: string;
  private readonly libraryDirectory: string;
  private readonly targets: PackageTargets;
  private readonly output: OutputDirectory;
  /** The programs that have been started, for the build to wait for. One that is not linked resolves to undefined. */
  readonly programs: Promise<Program | undefined>[] = [];
  /** The programs that have been scanned. */
  readonly planned: PlannedProgram[] = [];

  constructor(
    private readonly runner: BuildRunner,
    source: SourcePackage,
    private readonly plan: PackagePlan,
    private readonly dependencies: readonly Library[],
  ) {
    const { targetDir } = runner.request;
    const { role } = plan;
    this.stateDirectory = packageStatePath(targetDir, source.package.name);
    const isInCache = source.origin.kind === "fetched" && source.package.copiedFrom === undefined;
    this.files = new PackageFiles(source.package, runner.context.tracker, {
      stateFile: join(this.stateDirectory, "written.json"),
      overlay: isInCache ? join(this.stateDirectory, "written") : undefined,
    });
    const isRootLibrary = role === "root" && source.package.library !== undefined;
    this.libraryDirectory = isRootLibrary ? outputPath(targetDir, "lib") : join(this.stateDirectory, "lib");
    this.targets = new PackageTargets(runner, source, role, this.files, this.stateDirectory);
    this.output = new OutputDirectory(this.files.pkg, this.stateDirectory);
  }

  /**
   * Starts building the library and programs, and returns as soon as dependents can be scanned. If the package has
   * hooks, this waits until they have run, because a hook may add any file to the library.
   */
  async open(): Promise<Library> {
    const { runner, plan, files, libraryDirectory } = this;
    const scope = this.targets.scope(this.dependencies, [], libraryTarget(files.pkg));
    makeDirectory(libraryDirectory);
    const hooks = hookCommands(files.pkg).length === 0 ? undefined : await this.startHooks(scope);

    const libraryUnit = this.scanLibrary(scope);
    const { unit } = libraryUnit;
    // Programs may add their own modules to the unit later, so the library keeps a copy of the list.
    const modules = new Map(unit.modules);
    const finished = runner.queue.until(modules.values()).then(() => libraryDirectory);
    void runner.queue.track(finished);
    const scanned = { unit, scope, modules, finished, hooks };

    const library = this.installLibrary(scanned);
    const wanted = new Set([...plan.programs, ...plan.programsForHooks]);
    const planned = this.targets.plan([...wanted], [library], [], libraryUnit);
    this.planned.push(...planned);
    // The later hooks do not run if a program is missing, which `--keep-going` allows.
    const laterHooks = planned.length === wanted.size ? hooks : undefined;
    const built = runner.queue.track(this.buildPrograms(planned, { ...scanned, hooks: laterHooks }));
    for (const target of plan.programs) {
      const program = built.then((programs) => programs.find(({ name }) => name === target.name));
      this.programs.push(runner.queue.track(program));
    }
    if (plan.role === "root" && runner.request.exportLists) {
      this.programs.push(runner.queue.track(this.targets.generateExportLists(unit, [...modules.values()])));
    }
    if (hooks === undefined) return library;

    await Promise.all([built, finished, ...this.programs]);
    const complete = this.installLibrary(scanned);
    hooks.finish();
    return complete;
  }

  /** Starts building programs that may import `libraries`, the first of which is the package's own library. */
  start(targets: readonly ProgramTarget[], libraries: readonly Library[], builtIn: readonly string[]): void {
    const { queue } = this.runner;
    for (const planned of this.targets.plan(targets, libraries, builtIn)) {
      this.planned.push(planned);
      const program = this.plan.links
        ? this.targets.linkOnce(planned).then((linked) => linked.program)
        : queue.until([planned.main.module]).then(() => undefined);
      this.programs.push(queue.track(program));
    }
  }

  /** The hooks' installation stays in `target/` if it can, so that a path in it is good after the build. */
  private startHooks(scope: CompileScope): Promise<Hooks | undefined> {
    const { runner, files, stateDirectory, libraryDirectory: library } = this;
    const hooks = isPlainPath(stateDirectory)
      ? join(stateDirectory, "hooks")
      : mkdtempSync(join(runner.context.tempDirectory, "hooks-"));
    return this.output.watch(() => startHooks(runner, this.plan, files, scope, { library, hooks }, true));
  }

  /** Links the programs and runs the hooks that follow. A check links nothing, and then there are no programs. */
  private async buildPrograms(planned: readonly PlannedProgram[], library: ScannedLibrary): Promise<Program[]> {
    const { files, runner, output } = this;
    const { links, laterHooks: names } = this.plan;
    const link = (): Promise<LinkedProgram[]> => Promise.all(planned.map((program) => this.targets.linkOnce(program)));
    const compiled = runner.queue.until(planned.map(({ main }) => main.module));
    const [linked] = await Promise.all([links ? link() : [], compiled, library.finished]);

    const { hooks } = library;
    if (hooks === undefined || names.length === 0) return this.withoutLaterHooks(linked);
    const units = new Set([library.unit, ...planned.map(({ open }) => open.unit)]);
    const modules = [...units].flatMap((unit) => [...unit.modules.values()]);
    const runHooks = (): Promise<void> => hooks.afterBuild(names, modules).finally(() => files.invalidate());
    if (linked.length > 0) return output.withPrograms(linked, runHooks);

    // Without a program, `postbuild` is of use only to a library, or to undo what `prebuild` did to the sources.
    const { library: hasLibrary, format, hooks: commands } = files.pkg;
    if (hasLibrary === undefined && (format === "elba" || commands.prebuild === undefined)) return [];
    try {
      await output.withoutPrograms(runHooks);
    } catch (error) {
      if (planned.length === 0 || !(error instanceof ElbaError) || error instanceof Interrupted) throw error;
      // The program may be what the hook was missing, so a check links it after all.
      await output.withPrograms(await link(), runHooks);
    }
    return [];
  }

  /** An `outputdir` gets its program even if no hook is waiting for it, and `prebuild` may have added to a program. */
  private async withoutLaterHooks(linked: readonly LinkedProgram[]): Promise<Program[]> {
    const { pkg, tracker } = this.files;
    if (linked.length === 0) return [];
    if (hookCommands(pkg).length > 0 && this.output.hasAdditions) {
      return this.output.withPrograms(linked, () => Promise.resolve());
    }
    if (this.plan.delivers) {
      for (const file of this.output.deliver(linked)) tracker.observeOutput(file);
    }
    return linked.map(({ program }) => program);
  }

  /** Scans the modules of the library, if there is one, and removes the outputs of modules that no longer exist. */
  private scanLibrary(scope: CompileScope): OpenUnit {
    const { pkg } = this.files;
    const open = this.targets.openUnit("lib", undefined, librarySourceRoot(pkg), scope);
    if (pkg.library !== undefined) {
      const listed = addLibrary(this.runner, this.files, pkg.library, open.scanner, this.libraryDirectory);
      if (this.plan.role === "root") this.warnOfUnlisted(open.unit, listed);
    }
    if (this.plan.hasDependents) addMainModule(pkg, open.scanner, this.libraryDirectory);
    open.unit.prune(this.libraryDirectory);
    return open;
  }

  /** Installs the library's support files, and returns the library with a fingerprint that covers them. */
  private installLibrary({ unit, scope, modules, finished, hooks }: ScannedLibrary): Library {
    const { runner, files, libraryDirectory: directory } = this;
    const sources = this.plan.role === "root" ? undefined : "link";
    const supportFilesHash = installSupportFiles(runner, { files, scope, directory, modules, sources, hooks });
    const fingerprint = localLibraryFingerprint({
      toolchain: unit.toolchainHash,
      sources: [...modules.values()].map((module) => unit.sourceHash(module)),
      supportFilesHash,
      dependencies: this.dependencies.map((library) => library.fingerprint),
      visibility: JSON.stringify(files.pkg.public),
    });
    return makeLibrary(files.pkg, scope, { directory, fingerprint, modules, supportFilesHash, finished });
  }

  private warnOfUnlisted(unit: Unit, listed: readonly SourceModule[]): void {
    const unlisted = [...unit.modules.values()].filter((module) => !listed.includes(module));
    if (unlisted.length === 0) return;
    this.runner.context.report({
      type: "warning",
      message: `the library imports ${unlisted.map(({ name }) => `\`${name}\``).join(", ")}, which it does not list`,
      place: this.files.pkg.library?.place,
      hints: ["list every module: elba includes these all the same, but the compiler's own `--install` would not"],
    });
  }
}
