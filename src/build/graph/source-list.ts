/**
 * The source files of a graph in an order in which they could be compiled: each after all that it imports. Nothing is
 * built and no hook runs, so a module that a hook would make is in the plan only once it exists.
 */
import { join } from "node:path";
import type { FileSetSettings } from "../../config/model";
import { moduleFileSet } from "../../config/tools";
import { ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import type { Language } from "../../core/language";
import type { Package, ProgramTarget } from "../../manifest/package";
import { chosenBy } from "../../manifest/patterns";
import { type Entry, locateEntry } from "../../manifest/source/entry";
import { readHeader } from "../../manifest/source/header";
import { moduleFileCandidates } from "../../manifest/source/modules";
import type { SourceGraph, SourcePackage } from "../../resolve/source-graph";
import type { InputTracker } from "../../system/fs/input-tracker";
import { readText } from "../../system/text/text";
import { hookCommands } from "../packages/package-build";
import { PackageFiles } from "./package-files";

export interface PlannedFile {
  /** `IDRIS` for a module. */
  readonly fileset: string;
  readonly package: string;
  readonly module?: string;
  readonly path: string;
  /** All that its header names, the compiler's own modules included. */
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
  const plan = new SourcePlan(request);
  for (const source of [graph.root, ...graph.devDependencies, ...suites]) plan.addLibrary(source);
  for (const program of programs) plan.addProgram(graph.root.package, program);
  for (const suite of suites) for (const program of suite.package.programs) plan.addProgram(suite.package, program);
  return [...plan.modules.values(), ...request.filesets.flatMap((fileset) => plan.filesOf(fileset))];
}

class SourcePlan {
  /** By their files. */
  readonly modules = new Map<string, PlannedFile>();
  private readonly packages = new Set<SourcePackage>();
  /** The modules being read, outermost first, by their files. */
  private readonly trail = new Map<string, string>();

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
      if (file === undefined) this.missing(pkg, new ElbaError(message, { place }));
      else this.add(pkg, sourceRoot, module, file);
    }
  }

  addProgram(pkg: Package, target: ProgramTarget): void {
    let entry: Entry;
    try {
      entry = locateEntry(pkg, target, this.request.language);
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      this.missing(pkg, error);
      return;
    }
    for (const file of entry.passedOver) this.request.tracker.observe(file);
    this.addImports(pkg, entry.sourceRoot, entry.imports);
    this.add(pkg, entry.sourceRoot, entry.declaredModule, entry.file);
  }

  filesOf({ name, patterns, recursive }: FileSetSettings): PlannedFile[] {
    const { graph, tracker } = this.request;
    const isChosen = chosenBy(patterns);
    return (recursive ? [...this.packages] : [graph.root]).flatMap(({ package: pkg }) => {
      const files = new PackageFiles(pkg, tracker);
      const paths = tracker.walk(pkg.root, (path, isDirectory) => {
        const absolute = join(pkg.root, path);
        return (
          files.isExcluded(absolute, isDirectory) ||
          (isDirectory ? files.isIgnoredDirectory(absolute) : !isChosen(path))
        );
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
    if (this.trail.has(path)) {
      const cycle = [...[...this.trail.values()].slice([...this.trail.keys()].indexOf(path)), module];
      throw new ElbaError(`modules import each other in a cycle: ${cycle.join(" -> ")}`, {
        place: { file: path },
        hints: ["move what they share into a module of its own"],
      });
    }
    this.request.tracker.observe(path);
    const imports = readHeader(readText(path), path, this.request.language).imports.map((line) => line.module);
    this.trail.set(path, module);
    this.addImports(pkg, sourceRoot, imports);
    this.trail.delete(path);
    this.modules.set(path, { fileset: moduleFileSet, package: pkg.name, module, path, imports });
  }

  /** Those that are not under the source root are a dependency's, and in the plan already, or the compiler's. */
  private addImports(pkg: Package, sourceRoot: string, imports: readonly string[]): void {
    for (const module of imports) {
      const file = this.find(sourceRoot, module);
      if (file !== undefined) this.add(pkg, sourceRoot, module, file);
    }
  }

  private missing(pkg: Package, error: ElbaError): void {
    if (hookCommands(pkg).length === 0) throw error;
    const hints = ["a plan runs no hook, so it lacks what one would make"];
    this.request.report({ type: "warning", message: error.message, place: error.place, hints });
  }
}
