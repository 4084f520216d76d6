/**
 * Answers the commands of pack that golden tests use.
 *
 * `elba test` has already built every library, and the environment shows them to the compiler. So installing is only a
 * check, nothing is fetched, and tests that run at once share no lock. A test's own files go straight to the compiler,
 * because its script expects the results in `build/`, unless `pack-cache.ts` has them. What reaches stdout is compared with the expected output, so it
 * follows pack's format. elba's own errors go to stderr.
 */
import { spawnSync, type StdioOptions } from "node:child_process";
import { basename, dirname, join, relative, resolve } from "node:path";
import { ElbaError, errorMessage } from "../../../core/errors";
import { parseIpkgSyntax } from "../../../manifest/ipkg/syntax";
import { listIpkgFiles } from "../../../manifest/read";
import { holdsAny } from "../../../system/fs/blocks";
import { ancestors, isFile, isInside, statIfExists } from "../../../system/fs/files";
import { type Environment, joinPathList, searchPath } from "../../../system/process/environment";
import { invocation } from "../../../system/process/invocation";
import { readText } from "../../../system/text/text";
import { type LogLevel, logLevels, type PackArguments, realPackHint } from "./pack-arguments";
import { arePlainOptions, compileOrReuse, type Printed } from "./pack-cache";
import type { PackProject } from "./pack-project";

export interface PackContext {
  readonly project: PackProject;
  readonly cwd: string;
  readonly env: Environment;
  readonly print: (line: string) => void;
  readonly printError: (text: string) => void;
}

/** The parts of a test's `.ipkg` that pack reads. The rest is the compiler's business. */
interface TestPackage {
  readonly path: string;
  readonly name: string;
  readonly depends: readonly string[];
  readonly sourceDirectory?: string;
  readonly executable?: string;
  readonly codegen?: string;
  /** Is undefined if a hook, an option or a path may lead the compiler outside the package's directory or this one. */
  readonly ownBuildDirectory?: string;
}

/** Runs one command of pack, and returns its exit status. */
export function runPackCommand(args: PackArguments, context: PackContext): number {
  return new PackCommand(args, context).answer() ? 0 : 1;
}

class PackCommand {
  constructor(
    private readonly args: PackArguments,
    private readonly context: PackContext,
  ) {}

  /** Returns whether the command succeeded. */
  answer(): boolean {
    const { command, operands } = this.args;
    const { env } = this.context;
    switch (command) {
      case "install":
        this.requireLibraries(operands);
        return true;
      case "install-app":
        for (const name of operands) this.app(name);
        return true;
      case "install-deps":
        return this.compilePackage([]);
      case "build":
        return this.compilePackage(["--build"]);
      case "typecheck":
        return this.compilePackage(["--typecheck"]);
      case "clean":
        return this.compilePackage(["--clean"]);
      case "cleanbuild":
        return this.compilePackage(["--clean", "--build"]);
      case "run":
        return this.run();
      case "exec":
        return this.exec();
      case "repl":
        return this.repl();
      case "app-path":
        return this.appPath();
      case "package-path":
        return this.printValue(env.IDRIS2_PACKAGE_PATH);
      case "libs-path":
        return this.printValue(env.IDRIS2_LIBS);
      case "data-path":
        return this.printValue(env.IDRIS2_DATA);
      default:
        throw new ElbaError(`elba does not answer \`pack ${command}\` in a test`, { hints: [realPackHint] });
    }
  }

  private printValue(value = ""): true {
    this.context.print(value);
    return true;
  }

  /** Runs the compiler's package commands in turn. A package that is given by name is in the graph, and is built. */
  private compilePackage(commands: readonly string[]): boolean {
    const [operand] = this.args.operands;
    if (operand === undefined || operand.endsWith(".ipkg")) this.compileIpkg(this.openIpkg(operand), commands);
    else this.requireLibraries([operand]);
    return true;
  }

  private compileIpkg({ path, name, depends, ownBuildDirectory }: TestPackage, commands: readonly string[]): void {
    this.requireLibraries(depends, path);
    for (const command of commands) {
      if (command !== "--clean") this.log("info", `Building: ${name}`);
      this.compile([command, basename(path)], dirname(path), command === "--clean" ? undefined : ownBuildDirectory);
    }
  }

  private run(): boolean {
    const [operand, ...args] = this.args.operands;
    const { cwd } = this.context;
    if (operand !== undefined && !operand.endsWith(".ipkg")) return start([...this.app(operand).command, ...args], cwd);
    const pkg = this.openIpkg(operand);
    if (pkg.executable === undefined) {
      throw new ElbaError(`\`${pkg.name}\` has no \`executable\` to run`, { place: { file: pkg.path } });
    }
    this.compileIpkg(pkg, ["--build"]);
    return start([...this.interpreter(pkg), pkg.executable, ...args], cwd);
  }

  private exec(): boolean {
    const [file, ...args] = this.args.operands;
    if (file === undefined) throw new ElbaError("`pack exec` needs a source file");
    const { pkg, directory, options } = this.sourceFileOptions(file);
    const { output = "_tmppack" } = this.args;
    const program = join(directory, "build", "exec", output);
    const timeBefore = statIfExists(program)?.mtimeMs;
    const staysInside = pkg?.ownBuildDirectory !== undefined && isInside(directory, resolve(this.context.cwd, file));
    const buildDirectory = staysInside && basename(output) === output ? join(directory, "build") : undefined;
    const printed = this.compile(["-o", output, ...options], directory, buildDirectory);
    // The compiler exits with status 0 after some errors, and an earlier program must not run in that case.
    if (statIfExists(program)?.mtimeMs === timeBefore) {
      throw new ElbaError(`the compiler made no program from \`${file}\``, { output: printed });
    }
    return start([...this.interpreter(pkg), program, ...args], directory);
  }

  private repl(): boolean {
    const { directory, options } = this.sourceFileOptions(this.args.operands[0]);
    return start([this.context.project.compiler, ...this.commonOptions(), ...options], directory);
  }

  /** The launchers that pack installs, including its `idris2`, find their programs with this command. */
  private appPath(): boolean {
    const { project, cwd } = this.context;
    const [name = ""] = this.args.operands;
    if (name === "idris2" && !isPackLauncher(project.compiler)) return this.printValue(project.compiler);
    if (name === project.app?.package || project.realPack === undefined) return this.printValue(this.app(name).path);
    return start([project.realPack, "app-path", name], cwd);
  }

  private app(name: string): NonNullable<PackProject["app"]> {
    const { app } = this.context.project;
    if (app?.package === name) return app;
    throw new ElbaError(`elba does not answer \`pack ${this.args.command} ${name}\` in a test`, {
      notes: ["the only program that a test can ask for by name is that of the package under test"],
      hints: [realPackHint],
    });
  }

  private requireLibraries(names: readonly string[], file?: string): void {
    const { libraries, app } = this.context.project;
    const missing = names.find((name) => !libraries.includes(name) && name !== app?.package);
    if (missing === undefined) return;
    throw new ElbaError(`a test asks pack for \`${missing}\`, which is not in the project's locked graph`, {
      place: file === undefined ? undefined : { file },
      hints: ["add it to the `depends` of the suite's `.ipkg`, or to `[dev_dependencies]`", realPackHint],
    });
  }

  /** Reads the named `.ipkg`, or else the only one in the working directory. */
  private openIpkg(name: string | undefined): TestPackage {
    const { cwd } = this.context;
    const [path, ...others] = name === undefined ? listIpkgFiles(cwd) : [resolve(cwd, name)];
    if (path === undefined || others.length > 0) {
      throw new ElbaError(`\`pack ${this.args.command}\` needs the name of an \`.ipkg\` file in \`${cwd}\``);
    }
    if (!isFile(path)) throw new ElbaError(`\`${path}\` does not exist`);
    return readTestPackage(path);
  }

  /** Returns where and how the compiler loads a source file, which the nearest `.ipkg` decides. */
  private sourceFileOptions(file: string | undefined): { pkg?: TestPackage; directory: string; options: string[] } {
    const { cwd } = this.context;
    const source = file === undefined ? undefined : resolve(cwd, file);
    const ipkg = this.args.ipkg ?? nearestIpkg(source === undefined ? cwd : dirname(source));
    const pkg = typeof ipkg === "string" ? this.openIpkg(ipkg) : undefined;
    const directory = pkg === undefined ? cwd : dirname(pkg.path);
    const packages = this.args.packages ?? pkg?.depends ?? [];
    this.requireLibraries(packages, pkg?.path);

    const options = packages.flatMap((name) => ["-p", name]);
    if (pkg?.sourceDirectory !== undefined) options.push("--source-dir", pkg.sourceDirectory);
    if (this.codegen() === undefined && pkg?.codegen !== undefined) options.push("--cg", pkg.codegen);
    if (source !== undefined) options.push(relative(directory, source));
    return { pkg, directory, options };
  }

  private codegen(): string | undefined {
    return this.args.codegen ?? this.context.project.codegen;
  }

  private interpreter(pkg: TestPackage | undefined): string[] {
    return (this.codegen() ?? pkg?.codegen) === "node" ? [process.execPath] : [];
  }

  private commonOptions(): string[] {
    const options = [...(this.context.project.extraArguments ?? []), ...this.args.extraArguments];
    const codegen = this.codegen();
    return codegen === undefined ? options : [...options, "--cg", codegen];
  }

  /**
   * Runs the compiler and returns what it printed. Throws if it fails. `buildDirectory` is given if the compiler keeps to
   * that and to `cwd`, so that an earlier result may do.
   */
  private compile(words: readonly string[], cwd: string, buildDirectory?: string): string {
    const { project } = this.context;
    // The copy of the compiler that starts faster makes the same, so its arrival on the PATH is no change.
    const otherDirectories = searchPath(this.context.env).filter((path) => path !== project.quickDirectory);
    const env: Environment = { ...this.context.env, PATH: joinPathList(otherDirectories) };
    const args = [...this.commonOptions(), ...words];
    const compile = (): Printed => runCompiler(project.compiler, args, cwd);
    const isPlain = arePlainOptions([...this.commonOptions(), "--cg", env.IDRIS2_CG ?? "chez"]);
    const { succeeded, stdout, stderr } =
      project.cache !== undefined && buildDirectory !== undefined && isPlain
        ? compileOrReuse(project.cache, { directory: cwd, buildDirectory, args, env }, compile)
        : compile();
    this.context.printError(stderr);
    for (const line of stdout.split(/\r?\n/).filter(Boolean)) this.log("build", line);
    if (succeeded) return stdout;
    throw new ElbaError(`\`pack ${this.args.command}\` failed to compile in \`${cwd}\``, {
      output: this.shows("build") ? undefined : stdout,
    });
  }

  private shows(level: LogLevel): boolean {
    const { command, logLevel } = this.args;
    const chosen = logLevel ?? (command === "run" || command === "exec" ? "warning" : "build");
    return logLevels.indexOf(level) >= logLevels.indexOf(chosen);
  }

  private log(level: LogLevel, message: string): void {
    if (this.shows(level)) this.context.print(`[ ${level} ] ${message}`);
  }
}

function runCompiler(compiler: string, args: readonly string[], cwd: string): Printed {
  const stdio: StdioOptions = ["ignore", "pipe", "pipe"];
  const options = { cwd, env: process.env, stdio, encoding: "utf8", maxBuffer: Infinity } as const;
  const { status, stdout, stderr, error } = spawnSync(...invocation(compiler, args, options));
  if (error !== undefined) throw new ElbaError(`cannot run \`${compiler}\`: ${errorMessage(error)}`);
  return { succeeded: status === 0, stdout, stderr };
}

/** Runs a program with the test's own input and output, and returns whether it succeeded. */
function start([command = "", ...args]: readonly string[], cwd: string): boolean {
  const { status, error } = spawnSync(
    ...invocation(command, args, { cwd, env: process.env, stdio: "inherit" } as const),
  );
  if (error !== undefined) throw new ElbaError(`cannot run \`${command}\`: ${errorMessage(error)}`);
  return status === 0;
}

/** A launcher that was told its own path would start itself for ever. */
function isPackLauncher(path: string): boolean {
  return holdsAny(path, [" app-path "]);
}

function nearestIpkg(directory: string): string | undefined {
  return ancestors(directory)
    .map((ancestor) => listIpkgFiles(ancestor)[0])
    .find((path) => path !== undefined);
}

function readTestPackage(path: string): TestPackage {
  const { name, fields } = parseIpkgSyntax(readText(path), path);
  const values = (key: string): string[] =>
    fields.findLast((field) => field.name === key)?.values.map(({ text }) => text) ?? [];
  const [buildDirectory = "build"] = values("builddir");
  const [outputDirectory = join(buildDirectory, "exec")] = values("outputdir");
  const [executable] = values("executable");
  const options = [...values("opts"), ...values("options")].join(" ");
  const [sourceDirectory] = values("sourcedir");
  const [root, build] = [dirname(path), resolve(dirname(path), buildDirectory)];
  const keepsInside =
    fields.every((field) => !/^(pre|post)build$/.test(field.name)) &&
    arePlainOptions([options]) &&
    dirname(build) === root &&
    isInside(root, resolve(root, sourceDirectory ?? ".")) &&
    isInside(build, resolve(root, outputDirectory, executable ?? "."));
  return {
    path,
    ownBuildDirectory: keepsInside ? build : undefined,
    name: name.text,
    depends: values("depends"),
    sourceDirectory,
    executable: executable === undefined ? undefined : resolve(dirname(path), outputDirectory, executable),
    codegen: /--(?:cg|codegen)\s+(\S+)/.exec(options)?.[1],
  };
}
