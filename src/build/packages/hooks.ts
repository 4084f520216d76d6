/**
 * Runs a package's hooks and its makefile. They run in the package's directory, and see a private installation of the
 * compiler, so that whatever they install cannot change the real one.
 */
import { join } from "node:path";
import type { HookPrefix, LibraryDirectory, SearchPath } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { reportTask, verbs } from "../../core/events";
import { quoteWord } from "../../core/shell";
import { buildDirectoriesOf } from "../../manifest/build-directories";
import type { HookName, Package } from "../../manifest/package";
import { copyAtomically, removeIfEmpty, removeRecorded } from "../../system/fs/files";
import { withPathsSetAside } from "../../system/fs/set-aside";
import type { Environment } from "../../system/process/environment";
import { capture, describeExit, shellCommand } from "../../system/process/process";
import type { BuildContext } from "../context";
import type { SourceModule } from "../graph/graph";
import type { JobQueue } from "../queue/job-queue";

export interface HookOptions {
  readonly pkg: Package;
  /** Whether the package is the user's own. Only then is the output of a successful hook shown. */
  readonly local: boolean;
  /** The directory for the private installation. A hook may put its path into a program. */
  readonly directory: string;
  readonly library: LibraryDirectory;
  readonly searchPath: Omit<SearchPath, "directory">;
  /** Returns the whole environment of a hook, given the variables that the compiler needs. */
  readonly environment: (variables: Environment) => Environment;
}

export class Hooks {
  private readonly prefix: HookPrefix;

  constructor(
    private readonly options: HookOptions,
    private readonly context: BuildContext,
    private readonly queue: JobQueue,
  ) {
    const { directory } = options;
    const searchPath = { ...options.searchPath, directory };
    this.prefix = context.compiler.hookPrefix(join(directory, "prefix"), options.library, searchPath);
  }

  /** Runs the `prebuild` hook, and then the makefile. */
  async beforeBuild(): Promise<void> {
    const { pkg } = this.options;
    await this.run("prebuild");
    if (pkg.native.makefile === undefined) return;
    const sourceRoot = pkg.library?.sourceRoot ?? pkg.programs[0]?.path ?? pkg.root;
    await this.runCommand("makefile", `make -f ${quoteWord(pkg.native.makefile)}`, sourceRoot);
  }

  /**
   * Runs the hooks that follow compilation. They expect the compiled `modules` in the compiler's own build directory,
   * so they get copies there for as long as they run, in place of whatever the compiler has left.
   */
  async afterBuild(names: readonly HookName[], modules: readonly SourceModule[]): Promise<void> {
    const directories = buildDirectoriesOf(this.options.pkg);
    await withPathsSetAside([directories.modules], async () => {
      try {
        for (const { name, directory } of modules) {
          for (const output of this.context.compiler.outputsOf(name)) {
            copyAtomically(join(directory, output), join(directories.modules, output));
          }
        }
        for (const name of names) await this.run(name);
      } finally {
        removeRecorded(directories.modules);
        removeIfEmpty(directories.build);
      }
    });
  }

  /** Completes the private installation once no hook can write to it any more. */
  finish(): void {
    this.prefix.finish?.();
  }

  /** Returns the files that the hooks installed outside the library directory, keyed by their future paths in it. */
  outputs(): Map<string, string> {
    return this.prefix.hookOutputs();
  }

  private async run(name: HookName): Promise<void> {
    const { hooks, root } = this.options.pkg;
    if (hooks[name] !== undefined) await this.runCommand(name, hooks[name], root);
  }

  private async runCommand(name: string, script: string, cwd: string): Promise<void> {
    const { report, signal } = this.context;
    const { pkg, local, environment } = this.options;
    const processOptions = { cwd, env: environment(this.prefix.variables), report, signal };
    const result = await this.queue.runTask({ kind: "hook", package: pkg.name, subject: name }, () =>
      reportTask(report, verbs.running, `${name} of ${pkg.name}: ${script}`, () =>
        capture(...shellCommand(script), processOptions),
      ),
    );
    const text = result.output.trimEnd();
    if (result.status !== 0) {
      throw new ElbaError(`the \`${name}\` hook of \`${pkg.name}\` ${describeExit(result)}`, {
        output: text || undefined,
        notes: [`the hook is \`${script}\``],
      });
    }
    if (text !== "") report(local ? { type: "output", package: pkg.name, text } : { type: "debug", message: text });
  }
}
