/** What both compilers know of their own installation: its identity and its libraries. */
import { basename, dirname, join } from "node:path";
import { ElbaError } from "../core/errors";
import { formatLanguage, type Language } from "../core/language";
import { compareText } from "../core/names";
import { singleQuoted } from "../core/shell";
import { didYouMean } from "../core/suggest";
import { compareVersions, parseLooseVersion, type Version } from "../core/version";
import { writeAtomically } from "../system/fs/files";
import { type Field, hashFields } from "../system/hash";
import { type Environment, joinPathList, searchPath } from "../system/process/environment";
import type { InstalledLibrary, Job, JobResult, LibraryDirectory } from "./compiler";
import { type Installation, locateCommand, type ProbeContext } from "./probe";
import { programFiles } from "./program-files";
import { linkVariables, variableHints } from "./variables";

export abstract class InstalledCompiler {
  readonly language: Language;
  readonly executable: string;
  readonly version: Version;
  readonly commit: string | undefined;
  private readonly digests = new Map<string, string>();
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
  }

  /** The library in a directory of the package path, if that is what the directory holds. */
  protected abstract libraryIn(parent: string, name: string): LibraryDirectory | undefined;
  protected abstract dependenciesOf(library: LibraryDirectory): string[];
  protected abstract directoryNameOf(library: LibraryDirectory): string;
  abstract outputsOf(module: string): readonly string[];

  get identity(): string {
    this.knownIdentity ??= hashFields(
      this.language,
      this.installation.version,
      this.commit,
      [this.executable, this.installation.wrapped ?? []].flat().map((program) => this.programHash(program)),
      this.installedLibraries(["prelude", "base"].filter((name) => this.libraries.has(name))).map(
        ({ hash: digest }) => digest,
      ),
    );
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
          hints: [...didYouMean(name, this.libraries.keys()), `to have elba fetch it, make it a dependency`],
        });
      }
      found.push({ ...library, hash: this.directoryHash(library.directory) });
      for (const dependency of this.dependenciesOf(library)) if (this.libraries.has(dependency)) wanted.add(dependency);
    }
    return found.sort((left, right) => compareText(left.name, right.name));
  }

  libraryWith(module: string): string | undefined {
    const [output = ""] = this.outputsOf(module);
    const { tracker } = this.context;
    return [...this.libraries.values()].find(({ directory }) => tracker.observe(join(directory, output)) !== undefined)
      ?.name;
  }

  installDirectory(library: LibraryDirectory, root?: string): string {
    const { libdir } = this.installation;
    return join(root === undefined ? libdir : join(root, basename(libdir)), this.directoryNameOf(library));
  }

  /** The highest version of each, as the compiler would choose. */
  protected get libraries(): ReadonlyMap<string, LibraryDirectory> {
    if (this.knownLibraries !== undefined) return this.knownLibraries;
    this.knownLibraries = new Map();
    for (const parent of this.installation.packagePath) {
      for (const name of this.context.tracker.list(parent).keys()) {
        const library = this.libraryIn(parent, name);
        if (library === undefined) continue;
        const rival = this.knownLibraries.get(library.name);
        if (rival === undefined || compareVersions(rival.version, library.version) < 0) {
          this.knownLibraries.set(library.name, library);
        }
      }
    }
    return this.knownLibraries;
  }

  /** Sources and editors' metadata are left out, since no build reads them. */
  protected directoryHash(directory: string): string {
    const { tracker } = this.context;
    const unread = (path: string): boolean => /\.(ttm|idr|lidr)$/.test(path);
    return this.digest(directory, () => tracker.hashFiles(directory, tracker.walk(directory, unread)));
  }

  protected programHash(executable: string): string {
    const { tracker } = this.context;
    return this.digest(executable, () =>
      hashFields(programFiles(executable, tracker).files.map((file) => tracker.hash(file))),
    );
  }

  /** A helper program as a link's input: the first of these variables that is set, or else `command`. */
  protected toolInput(variables: readonly string[], command: string): Field {
    const { env } = this.context;
    const chosen = variables.map((name) => env[name]).find((value) => value !== undefined) ?? command;
    const path = locateCommand(chosen, this.context);
    return [chosen, path === undefined ? undefined : this.programHash(path)];
  }

  /** A link that fails with no fault in any source may have been misled by a variable, so its output names them. */
  protected withVariableHints({ link }: Job, result: JobResult): JobResult {
    const blamesSource = result.diagnostics.some(({ severity, place }) => severity === "error" && place !== undefined);
    if (link === undefined || result.linked !== undefined || blamesSource) return result;
    const [hint] = variableHints(this.context.env, linkVariables(this.language, link.backend.name));
    if (hint === undefined) return result;
    const output = result.output.trimEnd() || "the compiler gave no reason";
    return { ...result, output: `${output}\nnote: ${hint}` };
  }

  /** A PATH on which `command` is this compiler. */
  protected pathWithCompiler(command: string, directory: string): Environment {
    if (locateCommand(command, this.context) === this.executable) return {};
    const shim = join(directory, "bin", command);
    if (process.platform === "win32") writeAtomically(`${shim}.cmd`, `@"${this.executable}" %*\r\n`);
    else writeAtomically(shim, `#!/bin/sh\nexec ${singleQuoted(this.executable)} "$@"\n`, 0o755);
    return { PATH: joinPathList([dirname(shim), ...searchPath(this.context.env)]) };
  }

  private digest(path: string, compute: () => string): string {
    const { cache, tracker } = this.context;
    const digest =
      this.digests.get(path) ?? tracker.withHashCache(cache.path("meta", `hashes/${hashFields(path)}.json`), compute);
    this.digests.set(path, digest);
    return digest;
  }
}
