/** Runs one command line: expands aliases, parses, loads the settings, calls the handler and reports any failure. */
import { constants } from "node:os";
import { resolve } from "node:path";
import { defaultSettings } from "../config/keys";
import { loadSettingsLazily } from "../config/lazy";
import type { Settings } from "../config/settings";
import { ElbaError, Interrupted, UsageError } from "../core/errors";
import { elbaVersion } from "../core/release";
import { startSession } from "../session/create-session";
import { namedDirectory, settingsDirectory } from "../session/project-settings";
import { withEncodingWarnings } from "../system/text/guesses";
import { expandAliases } from "./aliases";
import { type Arguments, type Command, type Context, type Entry, findEntry } from "./command";
import { toProjectOptions } from "./options";
import { commandPosition, type Invocation, parseCommandLine } from "./parse";
import { guardPort } from "./port-guard";
import { Reporter, type Terminal } from "./reporters/reporter";

export interface CliEnvironment extends Terminal {
  readonly signal: AbortSignal;
  /** Reads a line that the user types. It is missing when elba is not run interactively. */
  readonly readLine?: () => Promise<string | undefined>;
}

export function dispatch(
  words: readonly string[],
  commands: readonly Entry[],
  environment: CliEnvironment,
): Promise<number> {
  return new Dispatch(words, commands, environment).finish();
}

/** `--collection` has to reach every package that a command resolves, so it is part of the session. */
function trialCollectionOf(invocation: Invocation): string | undefined {
  const { collection } = (invocation.kind === "run" ? invocation.args : {}) as { collection?: unknown };
  return typeof collection === "string" ? collection : undefined;
}

/** Returns a function that asks yes-or-no questions one at a time, even if parallel jobs call it. */
function makeConfirm(
  reporter: Reporter,
  readLine: () => Promise<string | undefined>,
  signal: AbortSignal,
): (question: string) => Promise<boolean> {
  let lastAnswer = Promise.resolve(false);
  return (question) => {
    lastAnswer = lastAnswer.then(async () => {
      signal.throwIfAborted();
      const answer = await reporter.ask(question, readLine);
      signal.throwIfAborted();
      return answer;
    });
    return lastAnswer;
  };
}

class Dispatch {
  private invocation: Invocation;
  private readonly environment: CliEnvironment;
  /** The first reporter can show early failures. It is replaced once the settings are loaded. */
  private reporter: Reporter;

  constructor(
    private words: readonly string[],
    private readonly commands: readonly Entry[],
    environment: CliEnvironment,
  ) {
    this.invocation = parseCommandLine(words, commands, environment.cwd);
    this.environment = guardPort(words, this.invocation, environment);
    this.reporter = this.makeReporter({ verbosity: "normal", color: "auto" });
  }

  async finish(): Promise<number> {
    const { signal } = this.environment;
    try {
      const status = await this.run();
      // If a user's program received the signal and exited, its exit status stands.
      if (typeof status !== "number" || !(signal.reason instanceof Interrupted)) signal.throwIfAborted();
      this.reporter.close();
      return typeof status === "number" ? status : 0;
    } catch (thrown) {
      // An interruption makes child processes and requests fail too, so only the interruption is reported.
      const error: unknown = signal.aborted ? signal.reason : thrown;
      await this.reportFailure(error);
      if (error instanceof Interrupted) return 128 + constants.signals[error.signal];
      return error instanceof UsageError ? 2 : 1;
    }
  }

  private readonly reportFailure = async (error: unknown): Promise<void> => {
    const { describeFailure } = await import("./failure");
    this.reporter.close(describeFailure(error, this.reporter.verbosity === "verbose"));
  };

  private async run(): Promise<unknown> {
    const { cwd, env } = this.environment;
    await this.expandScript();
    if (this.replaceableCommand() !== undefined) {
      const settings = await loadSettingsLazily({ cwd, env });
      this.words = expandAliases(this.words, this.commands, settings);
      const external = this.replaceableCommand();
      if (external !== undefined) {
        const { isExternal, runExternalCommand } = await import("./external-command");
        const context = this.makeContext(settings);
        if (isExternal(external.name, context)) return runExternalCommand(external.name, external.args, context);
      }
      this.invocation = parseCommandLine(this.words, this.commands, cwd);
    }
    const { invocation } = this;
    switch (invocation.kind) {
      case "mistake": {
        const { withHabitHints } = await import("./habits/hints");
        throw withHabitHints(invocation.error, this.words, this.commands);
      }
      case "version":
        if (invocation.global.json) this.reporter.printJson({ version: elbaVersion });
        else this.reporter.print(`elba ${elbaVersion}`);
        return 0;
      case "help": {
        const { showHelp } = await import("./help/show");
        const names = invocation.route.map((entry) => entry.name);
        return showHelp(names, this.makeContext(await this.settingsOrDefaults(cwd)));
      }
      case "run": {
        const context = this.makeContext(await this.settingsFor(invocation.command, invocation.args));
        for (const message of invocation.warnings) context.session.report({ type: "warning", message });
        return withEncodingWarnings(context.session.report, () => invocation.command.run(invocation.args, context));
      }
    }
  }

  /** The line `#!/usr/bin/env elba` makes the system call `elba PATH ARGS`, and all the arguments are the script's. */
  private async expandScript(): Promise<void> {
    const [first = "", ...rest] = this.words;
    const { cwd } = this.environment;
    if (first.startsWith("-") || !/[./]/.test(first)) return;
    const { isScript } = await import("./script-arguments");
    if (!isScript(resolve(cwd, first))) return;
    this.words = ["run", first, "--", ...rest];
    this.invocation = parseCommandLine(this.words, this.commands, cwd);
  }

  /** Returns the command's name and the other words, unless it is a built-in command that does not yield. */
  private replaceableCommand(): { name: string; args: string[] } | undefined {
    const position = commandPosition(this.words) ?? this.words.length;
    const name = this.words[position];
    const builtIn = findEntry(this.commands, name ?? "");
    if (name === undefined || (builtIn !== undefined && builtIn.yields !== true)) return undefined;
    return { name, args: this.words.toSpliced(position, 1) };
  }

  /** A project that the command line names has the settings of its own directory. */
  private async settingsFor(command: Command, args: Arguments): Promise<Settings> {
    const { cwd, env } = this.environment;
    const load = (directory: string): Promise<Settings> =>
      command.survivesBadSettings === true
        ? this.settingsOrDefaults(directory)
        : loadSettingsLazily({ cwd, directory, env });
    const project = toProjectOptions(args);
    const settings = await load(namedDirectory(cwd, project.manifestPath));
    return project.member === undefined ? settings : load(await settingsDirectory({ cwd, env, settings }, project));
  }

  private async settingsOrDefaults(directory: string): Promise<Settings> {
    const { cwd, env } = this.environment;
    try {
      return await loadSettingsLazily({ cwd, directory, env });
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      const { message, place, hints } = error;
      return { ...defaultSettings({ cwd, directory, env }), warnings: [{ type: "warning", message, place, hints }] };
    }
  }

  private makeReporter(term: Settings["term"]): Reporter {
    const { invocation } = this;
    const eventsAsJson = invocation.global.json && invocation.kind === "run" && invocation.command.json === "events";
    return new Reporter(this.environment, invocation.global, term, eventsAsJson);
  }

  private makeContext(settings: Settings): Context {
    const { cwd, env, signal, readLine, stdout } = this.environment;
    const reporter = this.makeReporter(settings.term);
    this.reporter = reporter;
    const { report, print, printPart, printJson, explain } = reporter;
    const confirm = readLine && makeConfirm(reporter, readLine, signal);
    const trialCollection = trialCollectionOf(this.invocation);
    const session = startSession({ cwd, env, settings, report, signal, confirm, trialCollection });
    return {
      session,
      commands: this.commands,
      stdout,
      print,
      printPart,
      printJson,
      explain,
      reportFailure: this.reportFailure,
    };
  }
}
