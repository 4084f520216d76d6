/** Idris 1. A library directory holds `A/B.ibc`, and beside those the C and JavaScript files that its modules name. */
import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import { linkDirectory, listDirectory, makeDirectory, remove } from "../../system/fs/files";
import type { Field } from "../../system/hash";
import type { Environment } from "../../system/process/environment";
import type * as Kinds from "../compiler";
import { InstalledCompiler } from "../installed";
import { type OptionRules, parseOptions } from "../options";
import { locateCommand } from "../probe";
import type * as Tools from "../repl-docs";

const optionRules: OptionRules = {
  package: ["-p", "--package"],
  backend: ["--codegen"],
  overridden: {
    ...{ "--check": 0, "--ide-mode": 0, "--ide-mode-socket": 0, "--quiet": 0, "-q": 0, "--color": 0, "--colour": 0 },
    ...{ "--output": 1, "-o": 1, "--ibcsubdir": 1, "--sourcepath": 1, "--exec": 1, "--eval": 1, "-e": 1 },
  },
};

export class Idris1 extends InstalledCompiler implements Kinds.Compiler {
  readonly defaultBackend = "c";
  readonly startMilliseconds = 3000;
  readonly skipsModules = false;
  readonly entryRules = ["Idris 1 cannot start there if it also loads a `main` of a module whose name ends in `Main`"];
  readonly installs = { sources: false, supportFiles: true };

  parseOptions(words: readonly string[]): Kinds.CompilerOptions {
    return parseOptions(words, optionRules);
  }

  outputsOf(module: string): string[] {
    return [`${module.replaceAll(".", "/")}.ibc`];
  }

  moduleOf(file: string): string | undefined {
    return /^(.*)\.ibc$/.exec(file)?.[1]?.replaceAll("/", ".");
  }

  /** Type providers run any `IO`, and may load a shared object to do so. */
  readsFilesAtCompileTime(source: string): boolean {
    return /%(provide|dynamic)\b/.test(source);
  }

  embedsPaths(): boolean {
    return false;
  }

  describeLibrary(): Map<string, string> {
    return new Map();
  }

  /** A name matches by its end, so `CLI.Main.main` serves as `Main.main`, and would clash with a generated one. */
  acceptsMain(declaredModule: string): boolean {
    return declaredModule === "Main" || declaredModule.endsWith(".Main");
  }

  generatedMainName(): string {
    return "Main";
  }

  /** Every file on the command line is loaded into the program. */
  linksBesideOthers(): boolean {
    return false;
  }

  linkInputs({ backend }: Kinds.LinkRequest): Field {
    const { env } = this.context;
    const runtime = this.directoryHash(join(dirname(this.installation.libdir), backend.name === "c" ? "rts" : "jsrts"));
    if (backend.name === "c") return [runtime, this.toolInput(["IDRIS_CC", "CC"], "cc"), env.IDRIS_CFLAGS, env.CFLAGS];
    const debugging = env.IDRISJS_DEBUG === undefined ? [] : [env.IDRISJS_DEBUG];
    return [runtime, this.toolInput([], `idris-codegen-${backend.name}`), ...debugging];
  }

  async run(job: Kinds.Job): Promise<Kinds.JobResult> {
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

  async repl(request: Tools.ReplRequest): Promise<Tools.ReplInvocation> {
    const { idris1Repl } = await import("./repl-docs");
    // The REPL keeps its history in the home, and does not start without one.
    const home = this.context.env.HOME ?? request.scratch;
    return idris1Repl(request, this.executable, this.environment({ HOME: home }));
  }

  async docs(request: Tools.DocsRequest): Promise<Tools.DocsInvocation> {
    const { idris1Docs } = await import("./repl-docs");
    return idris1Docs(request, this.executable, this.context.env);
  }

  /** Idris 1 has one directory of packages, so the searchPath is a directory with the installed ones and the project's. */
  variables({ directory, libraries }: Kinds.SearchPath): Environment {
    const packages = makeDirectory(join(directory, "packages"));
    // In a shell that has these variables already, the installed libraries are reached through this very directory.
    const installed = [...this.libraries.values()].map((found) => ({
      ...found,
      directory: realpathSync(found.directory),
    }));
    const links = new Map([...installed, ...libraries].map((library) => [library.name, library.directory]));
    for (const { name } of listDirectory(packages)) if (!links.has(name)) remove(join(packages, name));
    for (const [name, target] of links) linkDirectory(target, join(packages, name));
    return { IDRIS_LIBRARY_PATH: packages, ...this.pathWithCompiler("idris", directory) };
  }

  hookPrefix(_directory: string, library: Kinds.LibraryDirectory, searchPath: Kinds.SearchPath): Kinds.HookPrefix {
    const runtime = join(dirname(this.installation.libdir), "rts");
    const variables = {
      ...this.variables({ ...searchPath, libraries: [...searchPath.libraries, library] }),
      // What `idris --build` gives a makefile.
      IDRIS_INCLUDES: `-I${runtime}`,
      IDRIS_LDFLAGS: `-L${runtime} -lidris_rts -lpthread`,
    };
    return { variables, hookOutputs: () => new Map() };
  }

  /** The compiler splits C flags at each space, and would hand the C compiler an empty argument for a spare one. */
  private environment(variables: Environment): Environment {
    const { env } = this.context;
    const flags = (env.IDRIS_CFLAGS ?? env.CFLAGS ?? "").trim().replace(/\s+/g, " ");
    return { ...env, IDRIS_CFLAGS: flags === "" ? undefined : flags, CFLAGS: undefined, ...variables };
  }

  protected directoryNameOf({ name }: Kinds.LibraryDirectory): string {
    return name;
  }

  protected libraryIn(parent: string, name: string): Kinds.LibraryDirectory | undefined {
    const directory = join(parent, name);
    return this.context.tracker.list(directory).size > 0 ? { name, version: this.version, directory } : undefined;
  }

  /** An `.ibc` holds the directories of the installed libraries that it needs. */
  protected dependenciesOf(): string[] {
    return [];
  }
}
