/**
 * The `Compiler` for Idris 1. Its library directories hold a file `A/B.ibc` for each module, and beside those the C and
 * JavaScript files that the modules name.
 */
import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import { linkDirectory, listDirectory, makeDirectory, remove } from "../../system/fs/files";
import type { Field } from "../../system/hash";
import type { Environment } from "../../system/process/environment";
import type {
  Compiler,
  CompilerOptions,
  HookPrefix,
  InspectedSource,
  Job,
  JobResult,
  LibraryDirectory,
  LinkRequest,
  SearchPath,
} from "../compiler";
import { InstalledCompiler } from "../installed";
import { type OptionRules, parseOptions } from "../options";
import { locateCommand } from "../probe";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "../repl-docs";

const optionRules: OptionRules = {
  package: ["-p", "--package"],
  backend: ["--codegen"],
  overridden: {
    "--check": 0,
    "--ide-mode": 0,
    "--ide-mode-socket": 0,
    "--quiet": 0,
    "-q": 0,
    "--color": 0,
    "--colour": 0,
    "--output": 1,
    "-o": 1,
    "--ibcsubdir": 1,
    "--sourcepath": 1,
    "--exec": 1,
    "--eval": 1,
    "-e": 1,
  },
};

export class Idris1 extends InstalledCompiler implements Compiler {
  readonly defaultBackend = "c";
  readonly startMilliseconds = 3000;
  readonly skipsModules = false;
  readonly entryRules = ["Idris 1 cannot start there if it also loads a `main` of a module whose name ends in `Main`"];
  readonly installs = { sources: false, supportFiles: true };

  parseOptions(words: readonly string[]): CompilerOptions {
    return parseOptions(words, optionRules);
  }

  outputsOf(module: string): string[] {
    return [`${module.replaceAll(".", "/")}.ibc`];
  }

  moduleOf(file: string): string | undefined {
    return /^(.*)\.ibc$/.exec(file)?.[1]?.replaceAll("/", ".");
  }

  /** Type providers run any `IO`, and may load a shared object to do so. */
  readsFilesAtCompileTime({ text }: InspectedSource): boolean {
    return /%(provide|dynamic)\b/.test(text);
  }

  embedsPaths(): boolean {
    return false;
  }

  /** elba cannot read an `.ibc` file. */
  createImporterJudge(): undefined {
    return undefined;
  }

  describeLibrary(): Map<string, string> {
    return new Map();
  }

  /**
   * Idris 1 matches a name by its end, so `CLI.Main.main` serves as `Main.main` and would clash with a generated one.
   */
  acceptsMain(declaredModule: string): boolean {
    return declaredModule === "Main" || declaredModule.endsWith(".Main");
  }

  generatedMainName(): string {
    return "Main";
  }

  linkInputs({ backend }: LinkRequest): Field {
    const { env } = this.context;
    const runtime = this.directoryHash(join(dirname(this.installation.libdir), backend.name === "c" ? "rts" : "jsrts"));
    if (backend.name === "c") return [runtime, this.toolInput(["IDRIS_CC", "CC"], "cc"), this.variableInput("c")];
    const debugging = env.IDRISJS_DEBUG === undefined ? [] : [env.IDRISJS_DEBUG];
    return [runtime, this.toolInput([], `idris-codegen-${backend.name}`), ...debugging];
  }

  async run(job: Job): Promise<JobResult> {
    const { runIdris1 } = await import("./job");
    // The code generators write temporary files, and fail where `TMPDIR` is missing or read-only.
    return this.withVariableHints(job, await runIdris1(job, this, this.environment({ TMPDIR: job.directory })));
  }

  linker(): string {
    const { env } = this.context;
    const command = env.IDRIS_CC ?? env.CC ?? (process.platform === "win32" ? "gcc" : "cc");
    const path = locateCommand(command, this.context);
    if (path !== undefined) return path;
    throw new ElbaError(`the C compiler \`${command}\` was not found`, {
      notes: ["Idris 1 needs it to link a program with its default backend"],
      hints: ["install it or point `IDRIS_CC` at another, or pass `--backend node`"],
    });
  }

  async repl(request: ReplRequest): Promise<ReplInvocation> {
    const { idris1Repl } = await import("./repl-docs");
    // The REPL keeps its history in the home directory, and does not start without one.
    const home = this.context.env.HOME ?? request.tempDirectory;
    return idris1Repl(request, this.executable, this.environment({ HOME: home }));
  }

  async docs(request: DocsRequest): Promise<DocsInvocation> {
    const { idris1Docs } = await import("./repl-docs");
    return idris1Docs(request, this, this.context.env);
  }

  /** Idris 1 searches only one directory, so this makes one with links to the installed libraries and the project's. */
  variables({ directory, libraries }: SearchPath): Environment {
    const packages = makeDirectory(join(directory, "packages"));
    // If the shell has these variables already, the installed libraries were found through `packages` itself. Using
    // their real paths keeps a link from pointing at itself.
    const installed = [...this.libraries.values()].map((found) => ({
      ...found,
      directory: realpathSync(found.directory),
    }));
    const links = new Map([...installed, ...libraries].map((library) => [library.name, library.directory]));
    for (const { name } of listDirectory(packages)) {
      if (!links.has(name)) remove(join(packages, name));
    }
    for (const [name, target] of links) linkDirectory(target, join(packages, name));
    return { IDRIS_LIBRARY_PATH: packages, ...this.pathWithCompiler("idris", directory) };
  }

  hookPrefix(_directory: string, library: LibraryDirectory, searchPath: SearchPath): HookPrefix {
    const runtime = join(dirname(this.installation.libdir), "rts");
    const variables = {
      ...this.variables({ ...searchPath, libraries: [...searchPath.libraries, library] }),
      // `idris --build` gives a makefile these two variables.
      IDRIS_INCLUDES: `-I${runtime}`,
      IDRIS_LDFLAGS: `-L${runtime} -lidris_rts -lpthread`,
    };
    return { variables, hookOutputs: () => new Map() };
  }

  /** The compiler splits C flags at each space, so an extra space would give the C compiler an empty argument. */
  private environment(variables: Environment): Environment {
    const { env } = this.context;
    const flags = (env.IDRIS_CFLAGS ?? env.CFLAGS ?? "").trim().replace(/\s+/g, " ");
    return { ...env, IDRIS_CFLAGS: flags === "" ? undefined : flags, CFLAGS: undefined, ...variables };
  }

  protected directoryNameOf({ name }: LibraryDirectory): string {
    return name;
  }

  protected libraryIn(parent: string, name: string): LibraryDirectory | undefined {
    const directory = join(parent, name);
    return this.context.tracker.list(directory).size > 0 ? { name, version: this.version, directory } : undefined;
  }

  /** An `.ibc` file records the directories of the installed libraries that it needs, so elba need not name them. */
  protected dependenciesOf(): string[] {
    return [];
  }
}
