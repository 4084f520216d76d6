/**
 * Lists the source files of a graph for `elba plan`, each after all that it imports. Nothing is built and no hook runs,
 * so a module that a hook generates is listed only once it exists.
 */
import { join } from "node:path";
import type { FileSetSettings } from "../../config/model";
import { moduleFileSet } from "../../config/tools";
import { ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import type { Language } from "../../core/language";
import type { Package, ProgramTarget } from "../../manifest/package";
import { chosenBy } from "../../manifest/patterns";
import { type EntryPoint, locateEntry } from "../../manifest/source/entry";
import { readHeader } from "../../manifest/source/header";
import { moduleFileCandidates } from "../../manifest/source/modules";
import type { SourceGraph, SourcePackage } from "../../resolve/source-graph";
import type { InputTracker } from "../../system/fs/input-tracker";
import { readText } from "../../system/text/text";
import { hookCommands } from "../packages/plan";
import { importCycleError } from "./import-cycle";
import { PackageFiles } from "./package-files";

export interface PlannedFile {
  /** The name of the file set, which is `IDRIS` for a module. */
  readonly fileset: string;
  readonly package: string;
  readonly module?: string;
  readonly path: string;
  /** Every module that the file imports, including those of built-in libraries. */
  readonly imports?: readonly string[];
}

export interface PlanRequest {
  readonly graph: SourceGraph;
  readonly programs: readonly ProgramTarget[];
  readonly suites: readonly SourcePackage[];
  readonly filesets: readonly FileSetSettings[];
  readonly language: Language;
  readonly tracker: InputTracker;
  readonly report: Report;
}

export function planSources(request: PlanRequest): PlannedFile[] {
  const { graph, programs, suites } = request;
  const list = new SourceList(request);
  for (const source of [graph.root, ...graph.devDependencies, ...suites]) list.addLibrary(source);
  for (const program of programs) list.addProgram(graph.root.package, program);
  for (const suite of suites) {
    for (const program of suite.package.programs) list.addProgram(suite.package, program);
  }
  return [...list.modules.values(), ...request.filesets.flatMap((fileset) => list.filesOf(fileset))];
}

class SourceList {
  /** The modules that have been listed, keyed by their files. */
  readonly modules = new Map<string, PlannedFile>();
  private readonly packages = new Set<SourcePackage>();
  /** The names of the modules that are being read, outermost first, keyed by their files. */
  private readonly stack = new Map<string, string>();

  constructor(private readonly request: PlanRequest) {}

  addLibrary(source: SourcePackage): void {
    if (this.packages.has(source)) return;
    for (const dependency of source.dependencies) this.addLibrary(dependency);
    this.packages.add(source);
    const { package: pkg } = source;
    if (pkg.library === undefined) return;
    const { tracker, language } = this.request;
    const { sourceRoot, place } = pkg.library;
    for (const module of new PackageFiles(pkg, tracker).libraryModules(pkg.library, language)) {
      const file = this.find(sourceRoot, module);
      const message = `the module \`${module}\` of \`${pkg.name}\` has no source file`;
      if (file === undefined) this.reportMissing(pkg, new ElbaError(message, { place }));
      else this.add(pkg, sourceRoot, module, file);
    }
  }

  addProgram(pkg: Package, target: ProgramTarget): void {
    let entry: EntryPoint;
    try {
      entry = locateEntry(pkg, target, this.request.language);
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      this.reportMissing(pkg, error);
      return;
    }
    for (const file of entry.passedOver) this.request.tracker.observe(file);
    this.addImports(pkg, entry.sourceRoot, entry.imports);
    this.add(pkg, entry.sourceRoot, entry.declaredModule, entry.file);
  }

  /** Returns the files that a file set selects, from the root or, if the set is recursive, from every package. */
  filesOf({ name, patterns, recursive }: FileSetSettings): PlannedFile[] {
    const { graph, tracker } = this.request;
    const isChosen = chosenBy(patterns);
    const sources = recursive ? [...this.packages] : [graph.root];
    return sources.flatMap(({ package: pkg }) => {
      const files = new PackageFiles(pkg, tracker);
      const paths = tracker.walk(pkg.root, (path, isDirectory) => {
        const absolute = join(pkg.root, path);
        if (files.isExcluded(absolute, isDirectory)) return true;
        return isDirectory ? files.isIgnoredDirectory(absolute) : !isChosen(path);
      });
      for (const path of paths) tracker.observe(join(pkg.root, path));
      return paths.map((path) => ({ fileset: name, package: pkg.name, path: join(pkg.root, path) }));
    });
  }

  private find(sourceRoot: string, module: string): string | undefined {
    const { tracker, language } = this.request;
    return moduleFileCandidates(sourceRoot, module, language).find((file) => tracker.observe(file)?.isFile());
  }

  private add(pkg: Package, sourceRoot: string, module: string, path: string): void {
    if (this.modules.has(path)) return;
    if (this.stack.has(path)) {
      const cycleStart = [...this.stack.keys()].indexOf(path);
      const importers = [...this.stack.values()].slice(cycleStart);
      throw importCycleError([...importers, module], { file: path });
    }
    this.request.tracker.observe(path);
    const imports = readHeader(readText(path), path, this.request.language).imports.map((line) => line.module);
    this.stack.set(path, module);
    this.addImports(pkg, sourceRoot, imports);
    this.stack.delete(path);
    this.modules.set(path, { fileset: moduleFileSet, package: pkg.name, module, path, imports });
  }

  /** Adds the imports that are under the source root. The others are built in, or were listed with a dependency. */
  private addImports(pkg: Package, sourceRoot: string, imports: readonly string[]): void {
    for (const module of imports) {
      const file = this.find(sourceRoot, module);
      if (file !== undefined) this.add(pkg, sourceRoot, module, file);
    }
  }

  /** A missing source is an error, unless the package has a hook that might generate it. */
  private reportMissing(pkg: Package, error: ElbaError): void {
    if (hookCommands(pkg).length === 0) throw error;
    const hints = ["a plan runs no hook, so it lacks what one would make"];
    this.request.report({ type: "warning", message: error.message, place: error.place, hints });
  }
}
