/** Gives the targets of one package their units and their places in `target/`, and links its programs. */
import { join } from "node:path";
import type { Backend } from "../../compilers/compiler";
import { shortName } from "../../core/names";
import type { ProgramTarget } from "../../manifest/package";
import type { SourcePackage } from "../../resolve/source-graph";
import { hashFields } from "../../system/hash";
import { importClosure, type Library, type SourceModule } from "../graph/graph";
import { addMain, findEntry, type Main } from "../graph/main-module";
import type { PackageFiles } from "../graph/package-files";
import { Scanner } from "../graph/scan";
import { Unit } from "../graph/unit";
import { outputPath } from "../layout";
import { manifestOptions, type TargetWithOptions } from "../options";
import { type Installed, linkProgram, type LinkSpec } from "../queue/link";
import type { Program, ProgramModules } from "../request";
import type { LinkedProgram } from "./output-directory";
import { type BuildRunner, externalLibraries, makeScope, type CompileScope } from "./package-build";
import type { Role } from "./plan";

/** A unit to which modules can still be added. */
export interface OpenUnit {
  readonly unit: Unit;
  readonly scanner: Scanner;
  /** The output directory for modules that only programs use. */
  readonly programDirectory: string;
}

/** A program whose modules have been scanned. */
export interface PlannedProgram {
  readonly target: ProgramTarget;
  readonly open: OpenUnit;
  readonly main: Main;
  readonly scope: CompileScope;
  /** The link, once it has been started. */
  linked?: Promise<LinkedProgram>;
}

export class PackageTargets {
  /** `stateDirectory` holds the package's records, and the outputs of its programs' modules. */
  constructor(
    private readonly runner: BuildRunner,
    private readonly source: SourcePackage,
    private readonly role: Role,
    private readonly files: PackageFiles,
    private readonly stateDirectory: string,
  ) {}

  /** Scans programs, and queues their modules. With `--keep-going`, one that cannot be scanned is left out. */
  plan(
    targets: readonly ProgramTarget[],
    libraries: readonly Library[],
    builtIn: readonly string[],
    libraryUnit?: OpenUnit,
  ): PlannedProgram[] {
    // Targets with the same source root and options share a unit, so that one compiler process can build them all.
    const units = new Map<string, OpenUnit>();
    if (libraryUnit !== undefined) units.set(unitKey(libraryUnit.unit.sourceRoot, libraryUnit.unit), libraryUnit);
    const { queue, request } = this.runner;
    const planned: PlannedProgram[] = [];
    for (const target of targets) {
      try {
        planned.push(this.scanProgram(target, libraries, builtIn, units));
      } catch (error) {
        if (!request.keepGoing) throw error;
        void queue.track(Promise.reject(error as Error));
      }
    }

    for (const { unit, programDirectory } of new Set(planned.map(({ open }) => open))) unit.prune(programDirectory);
    for (const { unit } of units.values()) queue.add(unit);
    return planned;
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

  /** Links a program, unless that has been started already. */
  linkOnce(planned: PlannedProgram): Promise<LinkedProgram> {
    planned.linked ??= this.runner.queue.track(this.linkTarget(planned));
    return planned.linked;
  }

  private async linkTarget({ target, open: { unit }, scope, main }: PlannedProgram): Promise<LinkedProgram> {
    const { context } = this.runner;
    const { name, kind } = target;
    const backend = this.backendFor(target.backend ?? scope.backend);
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
    const { path, files, quick, byproducts = [] } = await this.link(kind, spec);
    const { pkg } = this.files;
    if (this.role !== "dependency") context.report({ type: "artifact", package: pkg.name, kind, name, path });
    const program: Program = {
      package: pkg.name,
      root: pkg.root,
      kind: this.role === "suite" ? "test" : kind,
      name,
      path,
      files,
      backend,
      profile: quick === true ? "dev" : "release",
    };
    const byproductDirectory = this.byproductDirectory(backend);
    return { program, byproducts: byproducts.map((file) => join(byproductDirectory, file)) };
  }

  /** The backend that the user has chosen is meant for their own programs, and not for a tool of a dependency. */
  private backendFor(named: string | undefined): Backend {
    const { request, context } = this.runner;
    if (this.role !== "dependency") return request.backend(named);
    return { name: named ?? context.compiler.defaultBackend, chosen: named !== undefined, portable: false, opts: [] };
  }

  private byproductDirectory({ name }: Backend): string {
    if (this.role === "dependency") return join(this.stateDirectory, "artifacts");
    return outputPath(this.runner.request.targetDir, "artifacts", name);
  }

  /** Generates C or JavaScript from the export lists of the library, which is a feature of Idris 1. */
  async generateExportLists(unit: Unit, modules: readonly SourceModule[]): Promise<undefined> {
    const { request, context } = this.runner;
    const backend = request.backend(undefined);
    const name = shortName(this.files.pkg.name);
    const defaultExtension = backend.name === "c" ? "o" : "js";
    const output = `${name}.${backend.extension ?? defaultExtension}`;
    const destination = outputPath(request.targetDir, "artifacts", backend.name);
    const { path } = await this.link("exports", {
      name,
      unit,
      libraries: unit.libraries,
      main: undefined,
      modules,
      backend,
      output,
      destination,
    });
    context.report({ type: "artifact", package: this.files.pkg.name, kind: "lib", name, path });
  }

  private async link(
    kind: string,
    spec: Omit<LinkSpec, "dev" | "byproductDirectory" | "stateFile">,
  ): Promise<Installed & { readonly path: string }> {
    const { context, queue, request } = this.runner;
    const installed = await linkProgram(context, queue, {
      ...spec,
      dev: request.dev,
      byproductDirectory: this.byproductDirectory(spec.backend),
      stateFile: join(this.stateDirectory, "links", `${kind}-${spec.name}.json`),
    });
    for (const file of installed.files) context.tracker.observeOutput(join(spec.destination, file));
    return { ...installed, path: join(spec.destination, installed.program) };
  }

  /** Returns the directory that a program goes to. Tests go beside binaries, unless a binary has the same name. */
  private destination({ kind, name }: ProgramTarget): string {
    const { targetDir } = this.runner.request;
    if (this.role === "dependency") return join(this.stateDirectory, "bin");
    if (this.role === "suite") return outputPath(targetDir, "suites", shortName(this.files.pkg.name));
    if (kind === "example") return outputPath(targetDir, "examples");
    const isBinaryOfSameName = (other: ProgramTarget): boolean =>
      other.kind === "bin" && other.name.toLowerCase() === name.toLowerCase();
    return outputPath(targetDir, kind === "test" && this.files.pkg.programs.some(isBinaryOfSameName) ? "tests" : "bin");
  }

  scope(
    libraries: readonly Library[],
    builtIn: readonly string[],
    target: TargetWithOptions | undefined,
  ): CompileScope {
    const { runner, source } = this;
    const { compiler, report } = runner.context;
    const manifest = manifestOptions(source, target, { links: true, report });
    const commandLine = this.role === "dependency" ? [] : runner.request.rootOptions;
    const installed = [...source.bundled, ...builtIn, ...externalLibraries(compiler, source.package)];
    return makeScope(runner, libraries, installed, manifest, target?.place, commandLine);
  }

  openUnit(name: string, label: string | undefined, sourceRoot: string, scope: CompileScope): OpenUnit {
    const { context } = this.runner;
    const programDirectory = join(this.stateDirectory, "units", name);
    const stateFile = `${programDirectory}.json`;
    const unit = new Unit(
      { ...scope, files: this.files, sourceRoot, label, stateFile, inPlaceDirectory: `${stateFile}.build` },
      context,
    );
    return { unit, scanner: new Scanner(unit, context), programDirectory };
  }
}

/** Leaves out the modules of the library, and a main module that elba has generated. */
export function modulesOfProgram({ target, main, open: { programDirectory } }: PlannedProgram): ProgramModules {
  const modules = importClosure([main.module]).flatMap(({ name, directory, source: { file } }) =>
    file === undefined || directory !== programDirectory ? [] : [{ name, file }],
  );
  return { program: target.name, directory: programDirectory, modules };
}

/** Returns a key that is equal for two targets exactly when their modules can be compiled together. */
function unitKey(
  sourceRoot: string,
  { flags, installedLibraries }: Pick<CompileScope, "flags" | "installedLibraries">,
): string {
  const installedNames = installedLibraries.map(({ name }) => name);
  return hashFields(sourceRoot, flags, installedNames);
}
