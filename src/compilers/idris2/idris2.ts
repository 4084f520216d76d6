/**
 * Idris 2. A library directory holds `TTCVERSION/A/B.ttc` and `.ttm`, `NAME.ipkg`, shared objects in `lib/` and support
 * files in `data/`. Libraries reach the compiler through `IDRIS2_PATH`, which wins over anything installed.
 */
import { lstatSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { parseLooseVersion } from "../../core/version";
import {
  copyAtomically,
  isDirectory,
  linkDirectory,
  listDirectory,
  makeDirectory,
  remove,
  unlessMissing,
} from "../../system/fs/files";
import { aliasOf } from "../../system/fs/path-alias";
import { statKeyOf } from "../../system/fs/stat-key";
import type { Field } from "../../system/hash";
import { type Environment, joinPathList } from "../../system/process/environment";
import type * as Kinds from "../compiler";
import { InstalledCompiler } from "../installed";
import { type OptionRules, parseOptions } from "../options";
import { locateCommand } from "../probe";
import type * as Tools from "../repl-docs";
import type { ToolchainContents } from "../toolchain/contents";
import type { Chez } from "./chez/link";
import type { StrippedCompiler } from "./chez/stripped-compiler";
import { dumpsOf } from "./dumps";
import { Idris2Judge } from "./importers/judge";
import { launcherRevision } from "./launcher";
import { makeHookPrefix } from "./prefix";
import { carriedStateOf } from "./processes";
import { asksForDirectoryPath, namesScriptDirectory } from "./scripts";
import { dataVariables } from "./data-path";
import { readPragmas } from "./ttc/module";
import { isKnownTtcVersion } from "./ttc/reader";
import { readUnfinished } from "./unfinished";

const optionRules: OptionRules = {
  package: ["-p", "--package"],
  backend: ["--cg", "--codegen"],
  // Each of these takes the given number of values.
  overridden: {
    "--check": 0,
    "-c": 0,
    "--ide-mode": 0,
    "--ide-mode-socket": 0,
    "--find-ipkg": 0,
    "--quiet": 0,
    "-q": 0,
    "--output": 1,
    "-o": 1,
    "--exec": 1,
    "-x": 1,
    "--client": 1,
    "--source-dir": 1,
    "--build-dir": 1,
    "--output-dir": 1,
    // Incremental code generation changes how a program is linked, but not what it does.
    "--inc": 1,
    "--incremental-cg": 1,
    "-Xcheck-hashes": 0,
    "--color": 0,
    "--colour": 0,
  },
};

const builtInBackends = ["chez", "chez-sep", "racket", "gambit", "node", "javascript", "refc", "vmcode-interp"];
const chezCommands = ["chez", "chezscheme", "chez-scheme", "chezscheme9.5", "scheme"];

const linkFeatures: Kinds.LinkFeatures = {
  // An `.ipkg` can name a main module only by its path.
  linksBesideOthers: ({ module, declaredModule }) => module === declaredModule,
  hasQuickLink: ({ name }) => name === "chez",
  dumpsOf,
};

export class Idris2 extends InstalledCompiler implements Kinds.Compiler {
  readonly defaultBackend = this.installation.wrapperVariables?.IDRIS2_CG ?? "chez";
  readonly startMilliseconds = 500;
  readonly skipsModules = true;
  readonly entryRules = [];
  readonly linkFeatures = linkFeatures;
  readonly installs = { sources: true, supportFiles: false };
  private readonly knownPragmas = new Map<string, readonly string[]>();

  parseOptions(words: readonly string[]): Kinds.CompilerOptions {
    return parseOptions(words, optionRules);
  }

  outputsOf(module: string): string[] {
    const stem = `${this.installation.ttcVersion ?? ""}/${module.replaceAll(".", "/")}`;
    return [`${stem}.ttc`, `${stem}.ttm`];
  }

  moduleOf(file: string): string | undefined {
    return /^\d+\/(.*)\.tt[cm]$/.exec(file)?.[1]?.replaceAll("/", ".");
  }

  readsFilesAtCompileTime(source: Kinds.InspectedSource): boolean {
    return namesScriptDirectory(source);
  }

  embedsPaths(source: Kinds.InspectedSource): boolean {
    return asksForDirectoryPath(source);
  }

  carriedStateOf({ text, file }: Kinds.InspectedSource): Kinds.CarriedState {
    return carriedStateOf(text, file);
  }

  findUnfinished(output: Buffer): Kinds.Unfinished | undefined {
    return readUnfinished(output);
  }

  createImporterJudge(): Kinds.ImporterJudge | undefined {
    return isKnownTtcVersion(Number(this.installation.ttcVersion)) ? new Idris2Judge() : undefined;
  }

  describeLibrary(library: Kinds.LibraryDirectory, dependencies: readonly string[]): Map<string, string> {
    const depends = dependencies.length > 0 ? `depends = ${dependencies.join(", ")}\n` : "";
    return new Map([[`${library.name}.ipkg`, `package ${library.name}\nversion = ${numbers(library)}\n${depends}`]]);
  }

  acceptsMain(): boolean {
    return true;
  }

  generatedMainName(module: string): string {
    return module;
  }

  linkInputs({ backend, main }: Kinds.LinkRequest): Field {
    if (main === undefined) {
      throw new ElbaError("`--lib-cg` needs Idris 1: Idris 2 has no export lists to generate code from", {
        hints: ["build a binary target with `--backend`"],
      });
    }
    if (backend.portable) {
      throw new ElbaError(`the backend \`${backend.name}\` is portable, and Idris 2 has no portable backends`, {
        hints: ["pass `--non-portable`, or remove `portable = true` from its `[[backend]]` in the settings"],
      });
    }
    const { libdir, dataPath, libraryPath } = this.installation;
    const support = [join(libdir, "support"), join(libdir, "lib")];
    const shared = [
      support.map((directory) => this.directoryHash(directory)),
      [...dataPath, ...libraryPath].filter((directory) => !support.includes(directory)),
      this.programHash(this.executableFor(backend)),
      launcherRevision,
      this.variableInput(backend.name),
    ];
    if (backend.name.startsWith("chez")) {
      const chez = this.chez();
      return [shared, chez, this.programHash(chez)];
    }
    return backend.name === "refc" ? [shared, this.toolInput(["IDRIS2_CC", "CC"], "cc")] : shared;
  }

  async findSpeedUp(): Promise<Kinds.SpeedUp | undefined> {
    return (await this.stripped())?.speedUp;
  }

  async quickLauncher(): Promise<string | undefined> {
    return (await this.stripped())?.launcher();
  }

  async run(job: Kinds.Job): Promise<Kinds.JobResult> {
    const { runIdris2 } = await import("./job");
    const { capture } = await import("../../system/process/process");
    const backend = job.link?.backend;
    const executable = backend === undefined ? this.executable : this.executableFor(backend);
    const stripped = executable === this.executable ? await this.stripped() : undefined;
    const result = await runIdris2(job, {
      executable,
      start: (args, options) => stripped?.capture(args, options) ?? capture(executable, args, options),
      pragmasOf: (module) => this.pragmasIn(job.findCompiled(module)),
      chez: backend?.name === "chez" ? this.describeChez() : undefined,
      outputsOf: (module) => this.outputsOf(module),
      environment: (libraries) => ({
        ...this.env,
        // Only a backend reads the support files and shared objects of libraries.
        ...this.searchVariables(
          libraries,
          (path) => backend !== undefined && isDirectory(resolve(job.packageDirectory, path)),
        ),
        ...(backend?.name.startsWith("chez") === true && { CHEZ: this.chez() }),
      }),
    });
    return this.withVariableHints(job, result);
  }

  linker(): string {
    return this.chez();
  }

  async repl(request: Tools.ReplRequest): Promise<Tools.ReplInvocation> {
    const { idris2Repl } = await import("./repl-docs");
    return idris2Repl(request, this.executableFor(request.backend), this.toolEnvironment(request));
  }

  async docs(request: Tools.DocsRequest): Promise<Tools.DocsInvocation> {
    const { idris2Docs } = await import("./repl-docs");
    const stripped = await this.stripped();
    return { ...idris2Docs(request, this, this.toolEnvironment(request)), start: stripped?.capture.bind(stripped) };
  }

  variables({ directory, libraries, installedLibraries, sourceRoots = [] }: Kinds.SearchPath): Environment {
    const packages = join(directory, "packages");
    const links = new Map(libraries.map((library) => [installName(library), library.directory]));
    for (const { name } of listDirectory(packages)) if (!links.has(name)) remove(join(packages, name));
    for (const [name, target] of links) this.linkPackage(target, join(packages, name));
    const directories = [...libraries, ...installedLibraries].map((library) => library.directory);
    return {
      ...this.searchVariables(directories, isDirectory),
      // The server opens the first source that it finds on this path, and that should be the file that the user edits.
      IDRIS2_PATH: joinLastFirst([...sourceRoots, ...directories]) || undefined,
      IDRIS2_PACKAGE_PATH: joinLastFirst([packages, ...this.installation.packagePath]),
      ...this.pathWithCompiler("idris2", directory),
      ...this.ownChez(),
    };
  }

  hookPrefix(directory: string, library: Kinds.LibraryDirectory, searchPath: Kinds.SearchPath): Kinds.HookPrefix {
    return {
      ...makeHookPrefix(directory, this.installation, installName(library), library.directory),
      variables: { ...this.variables(searchPath), IDRIS2_PREFIX: directory, DESTDIR: undefined },
    };
  }

  /** Lists what a relocatable copy of this compiler consists of. */
  async toolchainContents(): Promise<ToolchainContents> {
    const { listToolchainContents } = await import("../toolchain/contents");
    const { installation, libraries, programHashes } = this;
    return listToolchainContents({ installation, libraries, programHashes }, { ...this.context, env: this.env });
  }

  protected directoryNameOf(library: Kinds.LibraryDirectory): string {
    return installName(library);
  }

  protected libraryIn(parent: string, directoryName: string): Kinds.LibraryDirectory | undefined {
    const directory = join(parent, directoryName);
    const [, name = directoryName, version = "0"] = /^(.+)-(\d+(?:\.\d+)*)$/.exec(directoryName) ?? [];
    const content = this.context.tracker.list(directory);
    // A library without modules has only its `.ipkg`. One that another compiler built has modules in another format.
    const isEmptyLibrary = content.has(`${name}.ipkg`) && ![...content.keys()].some((entry) => /^\d+$/.test(entry));
    if (!content.has(this.installation.ttcVersion ?? "") && !isEmptyLibrary) return undefined;
    return { name, version: parseLooseVersion(version), directory };
  }

  protected dependenciesOf({ name, directory }: Kinds.LibraryDirectory): string[] {
    const description = unlessMissing(() => this.context.tracker.read(join(directory, `${name}.ipkg`)).toString());
    const [, list = ""] = /^depends\s*=(.*(?:\n\s+\S.*)*)/m.exec(description ?? "") ?? [];
    return list.split(",").flatMap((item) => /[^\s<>=]+/.exec(item) ?? []);
  }

  /**
   * From 0.8.0 the compiler passes over a package that has no directory of compiled modules. A library without modules
   * is therefore shown as a directory that has an empty one, beside the library's `.ipkg`.
   */
  private linkPackage(library: string, link: string): void {
    const modules = this.installation.ttcVersion ?? "";
    if (isDirectory(join(library, modules))) {
      linkDirectory(library, link);
      return;
    }
    if (lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() === true) remove(link);
    makeDirectory(join(link, modules));
    for (const { name } of listDirectory(library)) {
      if (isDirectory(join(library, name))) linkDirectory(join(library, name), join(link, name));
      else if (name.endsWith(".ipkg")) copyAtomically(join(library, name), join(link, name));
    }
  }

  /** The environment as the compiler sees it, behind its wrapper. */
  private get env(): Environment {
    return { ...this.context.env, ...this.installation.wrapperVariables };
  }

  /** Only `:exec` needs Chez, so its absence is no error here. */
  private toolEnvironment({ libraries, installedLibraries }: Omit<Kinds.SearchPath, "directory">): Environment {
    const { env } = this;
    const directories = [...libraries, ...installedLibraries].map((library) => library.directory);
    return { ...env, ...this.searchVariables(directories, isDirectory), CHEZ: this.chezForTools() ?? env.CHEZ };
  }

  private searchVariables(libraries: readonly string[], exists: (path: string) => boolean): Environment {
    const { prefix, packagePath, dataPath, libraryPath, wrapperVariables } = this.installation;
    const below = (name: string): string[] => libraries.map((directory) => join(directory, name)).filter(exists);
    return {
      IDRIS2_PREFIX: prefix,
      IDRIS2_PATH: joinLastFirst(libraries) || undefined,
      IDRIS2_PACKAGE_PATH: joinLastFirst(packagePath),
      ...dataVariables(below("data"), dataPath, this.env, exists),
      IDRIS2_LIBS: joinPathList([...below("lib"), ...libraryPath]),
      IDRIS2_CG: wrapperVariables?.IDRIS2_CG,
      IDRIS2_INC_CGS: undefined,
    };
  }

  /** A custom backend is a whole compiler, which is usually called `idris2-NAME`. */
  private executableFor({ name }: Kinds.Backend): string {
    if (builtInBackends.includes(name)) return this.executable;
    return locateCommand(`idris2-${name}`, this.context) ?? this.executable;
  }

  private async stripped(): Promise<StrippedCompiler | undefined> {
    const { StrippedCompiler } = await import("./chez/stripped-compiler");
    const stripped = StrippedCompiler.of(this.executable, this.programHash(this.executable), this.context);
    stripped?.announce(this.env);
    return stripped;
  }

  /** Returns the pragmas that a finished module passes on. If elba cannot read its output, it is taken to have none. */
  private pragmasIn(file: string | undefined): readonly string[] {
    if (file === undefined) return [];
    const key = `${file} ${statKeyOf(file)}`;
    const pragmas = this.knownPragmas.get(key) ?? readPragmas(readFileSync(file));
    this.knownPragmas.set(key, pragmas);
    return pragmas;
  }

  private describeChez(): Chez {
    const executable = this.chez();
    return { executable, hash: this.programHash(executable), cache: this.context.cache };
  }

  /** Hooks and editors need to be told of a Chez that only a bypassed wrapper or a toolchain's launcher would name. */
  private ownChez(): Environment {
    const { bypassed, wrapperVariables, toolchain } = this.installation;
    const wrapperNamesChez = bypassed !== undefined && (wrapperVariables?.CHEZ ?? wrapperVariables?.PATH) !== undefined;
    return wrapperNamesChez || toolchain !== undefined ? { CHEZ: this.chezForTools() } : {};
  }

  /** Idris 2 puts this path in the `#!` line of a program, where it would end at a space. */
  private chezForTools(): string | undefined {
    const path = this.findChez();
    return path?.includes(" ") === true && process.platform !== "win32" ? aliasOf(path, " ") : path;
  }

  private findChez(): string | undefined {
    const { env } = this;
    const chosen = env.CHEZ ?? this.installation.toolchain?.chez;
    for (const command of chosen ? [chosen] : chezCommands) {
      const path = locateCommand(command, { ...this.context, env });
      if (path !== undefined) return path;
    }
    return undefined;
  }

  /** A program holds the path of the Chez that linked it, so that path has to be absolute. */
  private chez(): string {
    const path = this.findChez();
    if (path !== undefined) return path;
    const chosen = this.env.CHEZ;
    throw new ElbaError(
      chosen ? `\`CHEZ\` is \`${chosen}\`, and there is no such program` : "Chez Scheme is not on the PATH",
      {
        notes: ["Idris 2 needs Chez Scheme to link a program with its default backend"],
        hints: ["install Chez Scheme or point `CHEZ` at it, or pass `--backend node`"],
      },
    );
  }
}

/** The compiler searches `IDRIS2_PATH` and `IDRIS2_PACKAGE_PATH` from their ends, and its other lists from the start. */
function joinLastFirst(directories: readonly string[]): string {
  return joinPathList([...new Set(directories)].reverse());
}

/** Idris 2 knows no pre-releases. */
function numbers({ version }: Kinds.LibraryDirectory): string {
  return /^[\d.]+/.exec(version.text)?.[0] ?? "0";
}

function installName(library: Kinds.LibraryDirectory): string {
  return `${library.name}-${numbers(library)}`;
}
