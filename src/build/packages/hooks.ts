/** Runs a package's hooks, in its directory, with a private installation of the compiler to install into. */
import { mkdtempSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import type { HookPrefix, LibraryDirectory, SearchPath } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { reportTask, verbs } from "../../core/events";
import { quoteWord } from "../../core/shell";
import type { HookName, Package } from "../../manifest/package";
import { linkDirectory, listDirectory, remove, statIfExists } from "../../system/fs/files";
import type { Environment } from "../../system/process/environment";
import { capture, describeExit, shellCommand } from "../../system/process/process";
import type { BuildContext } from "../context";
import type { JobQueue } from "../queue/job-queue";

export interface HookSetting {
  readonly pkg: Package;
  readonly local: boolean;
  readonly library: LibraryDirectory;
  readonly searchPath: Omit<SearchPath, "directory">;
  /** Adds elba's own variables to those of the compiler. */
  readonly environment: (variables: Environment) => Environment;
}

export class Hooks {
  private readonly prefix: HookPrefix;

  constructor(
    private readonly setting: HookSetting,
    private readonly context: BuildContext,
    private readonly queue: JobQueue,
  ) {
    const directory = mkdtempSync(join(context.tempDirectory, "hooks-"));
    const searchPath = { ...setting.searchPath, directory };
    this.prefix = context.compiler.hookPrefix(join(directory, "prefix"), setting.library, searchPath);
  }

  async beforeBuild(): Promise<void> {
    const { pkg } = this.setting;
    await this.run("prebuild");
    if (pkg.native.makefile === undefined) return;
    const sourceRoot = pkg.library?.sourceRoot ?? pkg.programs[0]?.path ?? pkg.root;
    await this.runCommand("makefile", `make -f ${quoteWord(pkg.native.makefile)}`, sourceRoot);
  }

  /** These hooks were written for the compiler's own `build/` directory, so they get one that leads to elba's output. */
  async afterBuild(programDirectory: string | undefined, installs: boolean): Promise<void> {
    const { pkg, library } = this.setting;
    const names: HookName[] = installs ? ["postbuild", "preinstall", "postinstall"] : ["postbuild"];
    if (names.every((name) => pkg.hooks[name] === undefined)) return;
    const build = join(pkg.root, "build");
    const hadBuild = statIfExists(build) !== undefined;
    const links = Object.entries({ ttc: installs ? library.directory : undefined, exec: programDirectory }).flatMap(
      ([name, target]) =>
        target === undefined || statIfExists(join(build, name)) ? [] : { link: join(build, name), target },
    );
    try {
      for (const { link, target } of links) linkDirectory(target, link);
      for (const name of names) await this.run(name);
    } finally {
      for (const { link } of links) remove(link);
      if (!hadBuild && links.length > 0 && listDirectory(build).length === 0) rmdirSync(build);
    }
  }

  /** What the hooks installed beside the package's own directory, by where it belongs in that directory. */
  outputs(): Map<string, string> {
    return this.prefix.hookOutputs();
  }

  private async run(name: HookName): Promise<void> {
    const { hooks, root } = this.setting.pkg;
    if (hooks[name] !== undefined) await this.runCommand(name, hooks[name], root);
  }

  private async runCommand(name: string, script: string, cwd: string): Promise<void> {
    const { report, signal } = this.context;
    const { pkg, local, environment } = this.setting;
    const options = { cwd, env: environment(this.prefix.variables), report, signal };
    const result = await this.queue.runTask({ kind: "hook", package: pkg.name, subject: name }, () =>
      reportTask(report, verbs.running, `${name} of ${pkg.name}: ${script}`, () =>
        capture(...shellCommand(script), options),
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
