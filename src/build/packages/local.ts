/**
 * Builds a local package: the root, a test suite or a path dependency. Its sources may change at any time, so it is
 * built module by module into the project's `target/`.
 */
import { join } from "node:path";
import { shortName } from "../../core/names";
import type { ProgramTarget } from "../../manifest/package";
import type { SourcePackage } from "../../resolve/source-graph";
import { makeDirectory } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import { localLibraryFingerprint } from "../fingerprint/library";
import type { Library, SourceModule } from "../graph/graph";
import { addMain, findEntry, type Main } from "../graph/main-module";
import { PackageFiles } from "../graph/package-files";
import { Scanner } from "../graph/scan";
import { Unit } from "../graph/unit";
import { outputPath, statePath } from "../layout";
import { manifestOptions, type TargetWithOptions } from "../options";
import { type Installed, linkProgram, type LinkSpec } from "../queue/link";
import type { Program } from "../request";
import type { Hooks } from "./hooks";
import type { BuildRunner, Scope } from "./package-build";
import {
  addLibrary,
  externalLibraries,
  installSupportFiles,
  makeLibrary,
  makeScope,
  startHooks,
} from "./package-build";

/** Why a local package is in the build. */
export type Role = "root" | "suite" | "dependency";

/** A unit to which modules can still be added. */
interface OpenUnit {
  readonly unit: Unit;
  readonly scanner: Scanner;
  /** The output directory for modules that only programs use. */
  readonly programDirectory: string;
}

/** A library whose modules have been scanned. */
interface ScannedLibrary {
  readonly unit: Unit;
  readonly scope: Scope;
  readonly modules: ReadonlyMap<string, SourceModule>;
  readonly finished: Promise<string>;
  readonly hooks: Hooks | undefined;
}

/** A program whose modules have been scanned. */
interface PlannedProgram {
  readonly target: ProgramTarget;
  readonly open: OpenUnit;
  readonly main: Main;
  readonly scope: Scope;
}

export class LocalBuild {
  private readonly files: PackageFiles;
  /** The directory in `target/` that holds the package's records and the outputs of its programs' modules. */
  private readonly stateDirectory: string;
  private readonly libraryDirectory: string;
  /** The programs that have been started, for the build to wait for. One that is not linked resolves to undefined. */
  readonly programs: Promise<Program | undefined>[] = [];

  constructor(
    private readonly runner: BuildRunner,
    private readonly source: SourcePackage,
    private readonly role: Role,
    private readonly dependencies: readonly Library[],
  ) {
    const { targetDir } = runner.request;
    this.files = new PackageFiles(source.package, runner.context.tracker);
    this.stateDirectory = statePath(targetDir, "packages", source.package.name.replace("/", "+"));
    const isRootLibrary = role === "root" && source.package.library !== undefined;
    this.libraryDirectory = isRootLibrary ? outputPath(targetDir, "lib") : join(this.stateDirectory, "lib");
  }

  /**
   * Starts building the library and `targets`, and returns as soon as dependents can be scanned. If the package has
   * hooks, this waits until they have run, because a hook may add any file to the library.
   */
  async open(targets: readonly ProgramTarget[]): Promise<Library> {
    const { runner, files, libraryDirectory } = this;
    const scope = this.scope(this.dependencies, [], files.pkg.library);
    const hooks = await startHooks(runner, files, scope, makeDirectory(libraryDirectory), true);

    const libraryUnit = this.scanLibrary(scope);
    const { unit } = libraryUnit;
    // Programs may add their own modules to the unit later, so the library keeps a copy of the list.
    const modules = new Map(unit.modules);
    const finished = runner.queue.until(modules.values()).then(() => libraryDirectory);
    void runner.queue.track(finished);
    const scanned = { unit, scope, modules, finished, hooks };

    const library = this.installLibrary(scanned);
    this.start(targets, [library], [], libraryUnit);
    if (this.role === "root" && runner.request.exportLists) this.startExportLists(unit, [...modules.values()]);
    if (hooks === undefined) return library;

    await Promise.all([finished, ...this.programs]);
    await this.runHooksAfterBuild(hooks, targets);
    return this.installLibrary(scanned);
  }

  /** Starts building programs that may import `libraries`, the first of which is the package's own library. */
  start(
    targets: readonly ProgramTarget[],
    libraries: readonly Library[],
    builtIn: readonly string[],
    libraryUnit?: OpenUnit,
  ): void {
    const { queue } = this.runner;
    // Targets with the same source root and options share a unit, so that one compiler process can build them all.
    const units = new Map<string, OpenUnit>();
    if (libraryUnit !== undefined) units.set(unitKey(libraryUnit.unit.sourceRoot, libraryUnit.unit), libraryUnit);
    const planned: PlannedProgram[] = [];
    for (const target of targets) {
      try {
        planned.push(this.scanProgram(target, libraries, builtIn, units));
      } catch (error) {
        if (!this.runner.request.keepGoing) throw error;
        this.programs.push(queue.track(Promise.reject(error as Error)));
      }
    }

    for (const { unit, programDirectory } of new Set(planned.map(({ open }) => open))) unit.prune(programDirectory);
    for (const { unit } of units.values()) queue.add(unit);
    for (const program of planned) this.programs.push(queue.track(this.finishProgram(program)));
  }

  /** Scans the modules of the library, if there is one, and removes the outputs of modules that no longer exist. */
  private scanLibrary(scope: Scope): OpenUnit {
    const { library, root } = this.files.pkg;
    const open = this.openUnit("lib", undefined, library?.sourceRoot ?? root, scope);
    if (library !== undefined) {
      const listed = addLibrary(this.runner, this.files, library, open.scanner, this.libraryDirectory);
      if (this.role === "root") this.warnOfUnlisted(open.unit, listed);
    }
    open.unit.prune(this.libraryDirectory);
    return open;
  }

  /** Installs the library's support files, and returns the library with a fingerprint that covers them. */
  private installLibrary({ unit, scope, modules, finished, hooks }: ScannedLibrary): Library {
    const { runner, files, libraryDirectory: directory } = this;
    const sources = this.role === "root" ? undefined : "link";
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

  /** Runs the hooks that follow compilation, unless the build has made neither a library nor a program for them. */
  private async runHooksAfterBuild(hooks: Hooks, [firstTarget]: readonly ProgramTarget[]): Promise<void> {
    const hasLibrary = this.files.pkg.library !== undefined;
    const hasProgram = firstTarget !== undefined && this.runner.request.goal !== "check";
    if (hasLibrary || hasProgram) await hooks.afterBuild(firstTarget && this.destination(firstTarget), hasLibrary);
    this.files.invalidate();
  }

  /** Scans a program into the one of `units` that fits it, or into a new unit, which is added to `units`. */
  private scanProgram(
    target: ProgramTarget,
    libraries: readonly Library[],
    builtIn: readonly string[],
    units: Map<string, OpenUnit>,
  ): PlannedProgram {
    const { context } = this.runner;
    const entry = findEntry(context, this.files, target);
    const scope = this.scope(libraries, builtIn, target);
    const key = unitKey(entry.sourceRoot, scope);
    const label = this.files.pkg.library === undefined && target.kind === "bin" ? undefined : target.kind;
    const open = units.get(key) ?? this.openUnit(`${target.kind}-${target.name}`, label, entry.sourceRoot, scope);
    units.set(key, open);
    return { target, open, scope, main: addMain(context, open.scanner, entry, open.programDirectory) };
  }

  /** Links a program. If the build only checks, this waits for the program's modules and returns undefined. */
  private async finishProgram({ target, open: { unit }, scope, main }: PlannedProgram): Promise<Program | undefined> {
    const { context, queue, request } = this.runner;
    if (request.goal !== "link") {
      await queue.until([main.module]);
      return undefined;
    }
    const { name, kind } = target;
    const backend = request.backend(target.backend ?? scope.backend);
    const output = backend.extension === undefined ? name : `${name}.${backend.extension}`;
    const destination = this.destination(target);
    const spec = {
      name,
      unit,
      libraries: scope.libraries,
      main,
      nativeLibraries: target.link,
      modules: [main.module],
      backend,
      output,
      destination,
    };
    const { path, files, quick } = await this.link(kind, spec);
    const { pkg } = this.files;
    context.report({ type: "artifact", package: pkg.name, kind, name, path });
    return {
      package: pkg.name,
      root: pkg.root,
      kind: this.role === "suite" ? "test" : kind,
      name,
      path,
      files,
      backend,
      profile: quick === true ? "dev" : "release",
    };
  }

  /** Starts generating C or JavaScript from the export lists of the library, which is a feature of Idris 1. */
  private startExportLists(unit: Unit, modules: readonly SourceModule[]): void {
    const { request, queue, context } = this.runner;
    const backend = request.backend(undefined);
    const name = shortName(this.files.pkg.name);
    const defaultExtension = backend.name === "c" ? "o" : "js";
    const output = `${name}.${backend.extension ?? defaultExtension}`;
    const destination = outputPath(request.targetDir, "artifacts", backend.name);
    const linked = this.link("exports", {
      name,
      unit,
      libraries: unit.libraries,
      main: undefined,
      modules,
      backend,
      output,
      destination,
    });
    const reported = linked.then(({ path }) => {
      context.report({ type: "artifact", package: this.files.pkg.name, kind: "lib", name, path });
      return undefined;
    });
    this.programs.push(queue.track(reported));
  }

  private async link(
    kind: string,
    spec: Omit<LinkSpec, "dev" | "byproductDirectory" | "stateFile">,
  ): Promise<Installed & { readonly path: string }> {
    const { context, queue, request } = this.runner;
    const installed = await linkProgram(context, queue, {
      ...spec,
      dev: request.dev,
      byproductDirectory: outputPath(request.targetDir, "artifacts", spec.backend.name),
      stateFile: join(this.stateDirectory, "links", `${kind}-${spec.name}.json`),
    });
    for (const file of installed.files) context.tracker.observeOutput(join(spec.destination, file));
    return { ...installed, path: join(spec.destination, installed.program) };
  }

  /** Returns the directory that a program goes to. Tests go beside binaries, unless a binary has the same name. */
  private destination({ kind, name }: ProgramTarget): string {
    const { targetDir } = this.runner.request;
    if (this.role === "suite") return outputPath(targetDir, "suites", shortName(this.files.pkg.name));
    if (kind === "example") return outputPath(targetDir, "examples");
    const isBinaryOfSameName = (other: ProgramTarget): boolean =>
      other.kind === "bin" && other.name.toLowerCase() === name.toLowerCase();
    return outputPath(targetDir, kind === "test" && this.files.pkg.programs.some(isBinaryOfSameName) ? "tests" : "bin");
  }

  private scope(
    libraries: readonly Library[],
    builtIn: readonly string[],
    target: TargetWithOptions | undefined,
  ): Scope {
    const { runner, source } = this;
    const { compiler, report } = runner.context;
    const manifest = manifestOptions(source, target, { links: true, report });
    const commandLine = this.role === "dependency" ? [] : runner.request.rootOptions;
    const installed = [...source.bundled, ...builtIn, ...externalLibraries(compiler, source.package)];
    return makeScope(runner, libraries, installed, manifest, target?.place, commandLine);
  }

  private openUnit(name: string, label: string | undefined, sourceRoot: string, scope: Scope): OpenUnit {
    const { context } = this.runner;
    const programDirectory = join(this.stateDirectory, "units", name);
    const unit = new Unit(
      { ...scope, files: this.files, sourceRoot, label, stateFile: `${programDirectory}.json` },
      context,
    );
    return { unit, scanner: new Scanner(unit, context), programDirectory };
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

/** Returns a key that is equal for two targets exactly when their modules can be compiled together. */
function unitKey(
  sourceRoot: string,
  { flags, installedLibraries }: Pick<Scope, "flags" | "installedLibraries">,
): string {
  const installedNames = installedLibraries.map(({ name }) => name);
  return hashFields(sourceRoot, flags, installedNames);
}
