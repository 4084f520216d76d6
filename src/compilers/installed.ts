/** The base class of both compilers, which hashes an installation and finds the libraries in it. */
import { basename, dirname, join } from "node:path";
import { ElbaError } from "../core/errors";
import { formatLanguage, type Language } from "../core/language";
import { compareText } from "../core/names";
import { singleQuoted } from "../core/shell";
import { didYouMean } from "../core/suggest";
import { compareVersions, parseLooseVersion, type Version } from "../core/version";
import { installationHint } from "../resolve/builtin";
import { listFiles, writeAtomically } from "../system/fs/files";
import { type Field, hashFields } from "../system/hash";
import { batchText } from "../system/process/batch-file";
import { type Environment, joinPathList, searchPath } from "../system/process/environment";
import type { InstalledLibrary, Job, JobResult, LibraryDirectory, Wrapper } from "./compiler";
import { type Installation, locateCommand, type ProbeContext } from "./probe";
import { programFiles } from "./program-files";
import { backendVariables } from "./variable-names";
import { linkVariables, variableHints } from "./variables";

export abstract class InstalledCompiler {
  readonly language: Language;
  readonly executable: string;
  readonly version: Version;
  readonly commit: string | undefined;
  readonly isFromPack: boolean;
  readonly wrapper: Wrapper | undefined;
  private readonly hashes = new Map<string, string>();
  private knownIdentity: string | undefined;
  private knownLibraries: Map<string, LibraryDirectory> | undefined;

  constructor(
    protected readonly installation: Installation,
    protected readonly context: ProbeContext,
  ) {
    this.language = installation.language;
    this.executable = installation.executable;
    this.version = parseLooseVersion(installation.version);
    this.commit = installation.commit;
    this.isFromPack = installation.isFromPack === true;
    this.wrapper = wrapperOf(installation);
  }

  /** Returns the library in the directory `name` of `parent`, or undefined if that directory holds no library. */
  protected abstract libraryIn(parent: string, name: string): LibraryDirectory | undefined;
  protected abstract dependenciesOf(library: LibraryDirectory): string[];
  protected abstract directoryNameOf(library: LibraryDirectory): string;
  abstract outputsOf(module: string): readonly string[];
  abstract moduleOf(file: string): string | undefined;

  get identity(): string {
    this.knownIdentity ??= this.hashInstallation();
    return this.knownIdentity;
  }

  get installed(): ReadonlyMap<string, Version> {
    return new Map([...this.libraries].map(([name, { version }]) => [name, version]));
  }

  installedLibraries(names: readonly string[]): InstalledLibrary[] {
    const wanted = new Set(names);
    const found: InstalledLibrary[] = [];
    for (const name of wanted) {
      const library = this.libraries.get(name);
      if (library === undefined) {
        throw new ElbaError(`the library \`${name}\` is not installed with this ${formatLanguage(this.language)}`, {
          notes: [`it has ${[...this.libraries.keys()].sort().join(", ") || "none"}`],
          hints: [
            ...didYouMean(name, this.libraries.keys()),
            installationHint(name, this) ?? "to have elba fetch it, make it a dependency",
          ],
        });
      }
      found.push({ ...library, hash: this.directoryHash(library.directory) });
      // The outer loop also visits the names that are added here.
      for (const dependency of this.dependenciesOf(library)) {
        if (this.libraries.has(dependency)) wanted.add(dependency);
      }
    }
    return found.sort((left, right) => compareText(left.name, right.name));
  }

  libraryWith(module: string): string | undefined {
    const [output = ""] = this.outputsOf(module);
    const { tracker } = this.context;
    const hasModule = ({ directory }: LibraryDirectory) => tracker.observe(join(directory, output)) !== undefined;
    return [...this.libraries.values()].find(hasModule)?.name;
  }

  modulesIn(library: string): string[] {
    const directory = this.libraries.get(library)?.directory;
    const files = directory === undefined ? [] : listFiles(directory);
    return [...new Set(files.flatMap((file) => this.moduleOf(file) ?? []))];
  }

  installDirectory(library: LibraryDirectory, root?: string): string {
    const { libdir } = this.installation;
    return join(root === undefined ? libdir : join(root, basename(libdir)), this.directoryNameOf(library));
  }

  /** The installed libraries by name. Of several versions the highest is taken, as the compiler would take it. */
  protected get libraries(): ReadonlyMap<string, LibraryDirectory> {
    if (this.knownLibraries !== undefined) return this.knownLibraries;
    this.knownLibraries = this.highestVersionsIn(this.installation.packagePath);
    const { projectDirectory } = this.context;
    if (this.language === "idris2" && projectDirectory !== undefined) {
      // Idris 2 prefers what the project has in `depends/`. Its prelude and `base` are part of the compiler, and stay.
      for (const [name, library] of this.highestVersionsIn([join(projectDirectory, "depends")])) {
        if (name !== "prelude" && name !== "base") this.knownLibraries.set(name, library);
      }
    }
    return this.knownLibraries;
  }

  private highestVersionsIn(parents: readonly string[]): Map<string, LibraryDirectory> {
    const libraries = new Map<string, LibraryDirectory>();
    for (const parent of parents) {
      for (const name of this.context.tracker.list(parent).keys()) {
        const library = this.libraryIn(parent, name);
        if (library === undefined) continue;
        const earlier = libraries.get(library.name);
        if (earlier === undefined || compareVersions(earlier.version, library.version) < 0) {
          libraries.set(library.name, library);
        }
      }
    }
    return libraries;
  }

  /** Hashes a directory of the installation. Sources and editor metadata are left out, since no build reads them. */
  protected directoryHash(directory: string): string {
    const { tracker } = this.context;
    const isUnread = (path: string): boolean => /\.(ttm|idr|lidr)$/.test(path);
    return this.cachedHash(directory, () => tracker.hashFiles(directory, tracker.walk(directory, isUnread)));
  }

  protected programHash(executable: string): string {
    const { tracker } = this.context;
    return this.cachedHash(executable, () =>
      hashFields(programFiles(executable, tracker).files.map((file) => tracker.hash(file))),
    );
  }

  /**
   * Returns the name and hash of a tool that a link runs. The first variable that is set names it, or else `command`.
   */
  protected toolInput(variables: readonly string[], command: string): Field {
    const { env } = this.context;
    const chosen = variables.map((name) => env[name]).find((value) => value !== undefined) ?? command;
    const path = locateCommand(chosen, this.context);
    return [chosen, path === undefined ? undefined : this.programHash(path)];
  }

  /** Returns the values of the variables that affect the tools of a backend. */
  protected variableInput(backend: string): Field {
    return backendVariables(this.language, backend).map((name) => this.context.env[name]);
  }

  /** If a link fails and no source is to blame, a variable may be the cause, so this adds a note that names them. */
  protected withVariableHints({ link }: Job, result: JobResult): JobResult {
    const blamesSource = result.diagnostics.some(({ severity, place }) => severity === "error" && place !== undefined);
    if (link === undefined || result.linked !== undefined || blamesSource) return result;
    const [hint] = variableHints(this.context.env, linkVariables(this.language, link.backend.name));
    if (hint === undefined) return result;
    const output = result.output.trimEnd() || "the compiler gave no reason";
    return { ...result, output: `${output}\nnote: ${hint}` };
  }

  /**
   * Returns a PATH on which `command` runs this compiler, using a shim in `directory`, or nothing if it does already.
   */
  protected pathWithCompiler(command: string, directory: string): Environment {
    if (locateCommand(command, this.context) === this.executable) return {};
    const shim = join(directory, "bin", command);
    if (process.platform === "win32") writeAtomically(`${shim}.cmd`, `@"${batchText(this.executable)}" %*\r\n`);
    else writeAtomically(shim, `#!/bin/sh\nexec ${singleQuoted(this.executable)} "$@"\n`, 0o755);
    return { PATH: joinPathList([dirname(shim), ...searchPath(this.context.env)]) };
  }

  /** A moved compiler has another launcher than its original. It counts as the original for as long as it is intact. */
  protected get programHashes(): readonly string[] {
    const { wrapped, toolchain } = this.installation;
    const own = this.programHash(this.executable);
    if (toolchain?.program.moved === own) return toolchain.program.original;
    return wrapped === undefined ? [own] : [own, this.programHash(wrapped)];
  }

  private hashInstallation(): string {
    const { version } = this.installation;
    const alwaysLoaded = ["prelude", "base"].filter((name) => this.libraries.has(name));
    const libraryHashes = this.installedLibraries(alwaysLoaded).map(({ hash }) => hash);
    return hashFields(this.language, version, this.commit, this.programHashes, libraryHashes);
  }

  /** Computes the hash of `path` once in a process. The hashes of its files are also cached between builds. */
  private cachedHash(path: string, compute: () => string): string {
    const known = this.hashes.get(path);
    if (known !== undefined) return known;
    const { cache, tracker } = this.context;
    const hash = tracker.withHashCache(cache.path("meta", `hashes/${hashFields(path)}.json`), compute);
    this.hashes.set(path, hash);
    return hash;
  }
}

function wrapperOf({ executable, bypassed, wrapped, wrapperVariables }: Installation): Wrapper | undefined {
  const variables = Object.keys(wrapperVariables ?? {});
  if (bypassed === undefined && wrapped === undefined && variables.length === 0) return undefined;
  return {
    path: bypassed ?? executable,
    isBypassed: bypassed !== undefined,
    isOpaque: wrapped !== undefined,
    variables,
  };
}
