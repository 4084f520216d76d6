/** A local package may change at any time, so it is built module by module into the project's `target/`. */
import { join } from "node:path";
import { shortName } from "../../core/names";
import type { ProgramTarget } from "../../manifest/package";
import type { SourcePackage } from "../../resolve/source-graph";
import { makeDirectory } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import { localLibraryFingerprint } from "../fingerprint/library";
import type { Library, SourceModule } from "../graph/graph";
import { PackageFiles } from "../graph/package-files";
import { Scanner } from "../graph/scan";
import { Unit } from "../graph/unit";
import { outputPath } from "../layout";
import { manifestOptions } from "../options";
import { addMain, findEntry, linkProgram, type LinkSpec, type Main } from "../queue/link";
import type { Program } from "../request";
import type { BuildRunner, Scope } from "./package-build";
import {
  addLibrary,
  describe,
  externalLibraries,
  installSupportFiles,
  makeScope,
  startHooks,
  stateDirectory,
} from "./package-build";

export type Role = "root" | "suite" | "dependency";

interface OpenUnit {
  readonly unit: Unit;
  readonly scanner: Scanner;
  /** For the modules that are not the library's. */
  readonly programDirectory: string;
}

interface Planned {
  readonly target: ProgramTarget;
  readonly open: OpenUnit;
  readonly main: Main;
  readonly scope: Scope;
}

export class LocalBuild {
  private readonly files: PackageFiles;
  private readonly state: string;
  private readonly directory: string;
  /** Everything that has been started, for the build to wait for. */
  readonly programs: Promise<Program | undefined>[] = [];

  constructor(
    private readonly run: BuildRunner,
    private readonly source: SourcePackage,
    private readonly role: Role,
    private readonly dependencies: readonly Library[],
  ) {
    const { targetDir } = run.request;
    this.files = new PackageFiles(source.package, run.context.tracker);
    this.state = stateDirectory(targetDir, source.package);
    this.directory = role === "root" && source.package.library ? outputPath(targetDir, "lib") : join(this.state, "lib");
  }

  /** Starts on the library and on `targets`. With hooks it also waits for them, since a hook may install anything. */
  async open(targets: readonly ProgramTarget[]): Promise<Library> {
    const { run, files, directory } = this;
    const { pkg } = files;
    const scope = this.scope(this.dependencies, [], pkg.library);
    const hooks = await startHooks(run, files, scope, makeDirectory(directory), true);

    const shared = this.openUnit("lib", undefined, pkg.library?.sourceRoot ?? pkg.root, scope);
    if (pkg.library !== undefined) {
      const listed = addLibrary(run, files, pkg.library, shared.scanner, directory);
      if (this.role === "root") this.warnOfUnlisted(shared.unit, listed);
    }
    const modules = new Map(shared.unit.modules);
    shared.unit.prune(directory);
    const furnished = (): Library => {
      const sources = this.role === "root" ? undefined : "link";
      const extrasDigest = installSupportFiles(run, { files, scope, directory, modules, sources, hooks });
      const key = localLibraryFingerprint({
        toolchain: shared.unit.toolchainHash,
        sources: [...modules.values()].map((module) => shared.unit.sourceHash(module)),
        supportFilesHash: extrasDigest,
        dependencies: this.dependencies.map(({ fingerprint }) => fingerprint),
        visibility: JSON.stringify(pkg.public),
      });
      return {
        ...describe(pkg, scope, directory),
        fingerprint: key,
        modules,
        supportFilesHash: extrasDigest,
        finished,
      };
    };
    const finished = run.queue.until(modules.values()).then(() => directory);
    void run.queue.track(finished);

    const library = furnished();
    this.start(targets, [library], [], shared);
    if (this.role === "root" && run.request.exportLists) this.startExportLists(shared.unit, [...modules.values()]);
    if (hooks === undefined) return library;

    await Promise.all([finished, ...this.programs]);
    const skipsPrograms = pkg.library === undefined && (targets.length === 0 || run.request.goal === "check");
    if (!skipsPrograms) await hooks.afterBuild(targets[0] && this.destination(targets[0]), pkg.library !== undefined);
    files.invalidate();
    return furnished();
  }

  /** Starts on programs, which see `libraries`. The package's own is the first of those. */
  start(
    targets: readonly ProgramTarget[],
    libraries: readonly Library[],
    bundled: readonly string[],
    libraryUnit?: OpenUnit,
  ): void {
    const { context, queue } = this.run;
    const units = new Map<string, OpenUnit>();
    const identify = (sourceRoot: string, { flags, installedLibraries }: Pick<Scope, "flags" | "installedLibraries">) =>
      hashFields(
        sourceRoot,
        flags,
        installedLibraries.map(({ name }) => name),
      );
    // A program with the source root and options of the library joins its unit, so one process can do it all.
    if (libraryUnit !== undefined) units.set(identify(libraryUnit.unit.sourceRoot, libraryUnit.unit), libraryUnit);

    const planned = targets.map((target): Planned => {
      const entry = findEntry(context, this.files, target);
      const scope = this.scope(libraries, bundled, target);
      const identity = identify(entry.sourceRoot, scope);
      const label = this.files.pkg.library === undefined && target.kind === "bin" ? undefined : target.kind;
      const open =
        units.get(identity) ?? this.openUnit(`${target.kind}-${target.name}`, label, entry.sourceRoot, scope);
      units.set(identity, open);
      return { target, open, scope, main: addMain(context, open.scanner, entry, open.programDirectory) };
    });
    const used = new Set(planned.map(({ open }) => open));
    for (const { unit, programDirectory } of used) unit.prune(programDirectory);
    for (const { unit } of new Set([libraryUnit ?? [], ...used].flat())) queue.add(unit);
    for (const program of planned) this.programs.push(queue.track(this.finish(program)));
  }

  private async finish({ target, open: { unit }, scope, main }: Planned): Promise<Program | undefined> {
    const { context, queue, request } = this.run;
    if (request.goal !== "link") return queue.until([main.module]).then(() => undefined);
    const { name, kind } = target;
    const backend = request.backend(target.backend ?? scope.backend);
    const output = backend.extension === undefined ? name : `${name}.${backend.extension}`;
    const destination = this.destination(target);
    const order = {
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
    const { path, files } = await this.link(kind, order);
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
    };
  }

  private startExportLists(unit: Unit, modules: readonly SourceModule[]): void {
    const { request, queue, context } = this.run;
    const backend = request.backend(undefined);
    const name = shortName(this.files.pkg.name);
    const output = `${name}.${backend.extension ?? (backend.name === "c" ? "o" : "js")}`;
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
    const announced = linked.then(({ path }) => {
      context.report({ type: "artifact", package: this.files.pkg.name, kind: "lib", name, path });
      return undefined;
    });
    this.programs.push(queue.track(announced));
  }

  private async link(kind: string, order: Omit<LinkSpec, "byproductDirectory" | "stateFile">) {
    const { context, queue, request } = this.run;
    const { program, files } = await linkProgram(context, queue, {
      ...order,
      byproductDirectory: outputPath(request.targetDir, "artifacts", order.backend.name),
      stateFile: join(this.state, "links", `${kind}-${order.name}.json`),
    });
    for (const file of files) context.tracker.observeOutput(join(order.destination, file));
    return { path: join(order.destination, program), files };
  }

  private destination({ kind, name }: ProgramTarget): string {
    const { targetDir } = this.run.request;
    if (this.role === "suite") return outputPath(targetDir, "suites", shortName(this.files.pkg.name));
    if (kind === "example") return outputPath(targetDir, "examples");
    const isNamesake = (other: ProgramTarget): boolean =>
      other.kind === "bin" && other.name.toLowerCase() === name.toLowerCase();
    return outputPath(targetDir, kind === "test" && this.files.pkg.programs.some(isNamesake) ? "tests" : "bin");
  }

  private scope(
    libraries: readonly Library[],
    bundled: readonly string[],
    target: Pick<ProgramTarget, "options" | "place"> | undefined,
  ): Scope {
    const options = [
      ...manifestOptions(this.source, target, { links: true, report: this.run.context.report }),
      ...(this.role === "dependency" ? [] : this.run.request.rootOptions),
    ];
    const external = externalLibraries(this.run.context.compiler, this.files.pkg);
    return makeScope(this.run, libraries, [...this.source.bundled, ...bundled, ...external], options, target?.place);
  }

  private openUnit(name: string, label: string | undefined, sourceRoot: string, scope: Scope): OpenUnit {
    const { context } = this.run;
    const programDirectory = join(this.state, "units", name);
    const unit = new Unit(
      { ...scope, files: this.files, sourceRoot, label, stateFile: `${programDirectory}.json` },
      context,
    );
    return { unit, scanner: new Scanner(unit, context), programDirectory };
  }

  private warnOfUnlisted(unit: Unit, listed: readonly SourceModule[]): void {
    const unlisted = [...unit.modules.values()].filter((module) => !listed.includes(module));
    if (unlisted.length === 0) return;
    this.run.context.report({
      type: "warning",
      message: `the library imports ${unlisted.map(({ name }) => `\`${name}\``).join(", ")}, which it does not list`,
      place: this.files.pkg.library?.place,
      hints: ["list every module: elba includes these all the same, but the compiler's own `--install` would not"],
    });
  }
}
