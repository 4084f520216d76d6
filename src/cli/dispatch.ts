/** From the words of a command line to an exit status: aliases, parsing, settings, the handler, then any failure. */
import { constants } from "node:os";
import { dirname } from "node:path";
import { withVariables } from "../config/env";
import { defaultSettings } from "../config/keys";
import { loadSettingsLazily } from "../config/lazy";
import type { Settings } from "../config/settings";
import { ElbaError, Interrupted, UsageError } from "../core/errors";
import { elbaVersion } from "../core/release";
import type { Session } from "../session/session";
import { isDirectory } from "../system/fs/files";
import { reportingGuesses } from "../system/text/guesses";
import { expandAliases } from "./aliases";
import type { Context, Entry } from "./command";
import { commandPosition, type Invocation, parseCommandLine } from "./parse";
import { Reporter, type Terminal } from "./reporters/reporter";

export interface CliEnvironment extends Terminal {
  readonly signal: AbortSignal;
  /** Reads a line that the user types. Absent where there is no user. */
  readonly readLine?: () => Promise<string | undefined>;
}

export function dispatch(
  words: readonly string[],
  commands: readonly Entry[],
  around: CliEnvironment,
): Promise<number> {
  return new Dispatch(words, commands, around).finish();
}

/** A project named on the command line has the settings of its own directory. */
function settingsDirectory(invocation: Invocation, cwd: string): string {
  if (invocation.kind !== "run") return cwd;
  const { ipkg, manifestPath = ipkg } = invocation.args as { ipkg?: unknown; manifestPath?: unknown };
  if (typeof manifestPath !== "string") return cwd;
  return isDirectory(manifestPath) ? manifestPath : dirname(manifestPath);
}

class Dispatch {
  private invocation: Invocation;
  /** Replaced as the flags and the settings become known, so that an early failure has one too. */
  private reporter: Reporter;

  constructor(
    private words: readonly string[],
    private readonly commands: readonly Entry[],
    private readonly around: CliEnvironment,
  ) {
    this.invocation = parseCommandLine(words, commands, around.cwd);
    this.reporter = this.makeReporter({ verbosity: "normal", color: "auto" });
  }

  async finish(): Promise<number> {
    const { signal } = this.around;
    try {
      const status = await this.run();
      // A program that was passed the signal has answered it with its own status.
      if (typeof status !== "number" || !(signal.reason instanceof Interrupted)) signal.throwIfAborted();
      this.reporter.close();
      return typeof status === "number" ? status : 0;
    } catch (thrown) {
      // An interruption makes children and requests fail in every manner, and none of that is news.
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
    const { cwd, env } = this.around;
    if (this.foreignCommand() !== undefined) {
      const settings = await loadSettingsLazily({ cwd, env });
      this.words = expandAliases(this.words, this.commands, settings);
      const foreign = this.foreignCommand();
      if (foreign !== undefined) {
        const { runExternalCommand: runForeignCommand } = await import("./external-command");
        return runForeignCommand(foreign.name, foreign.args, this.makeContext(settings));
      }
      this.invocation = parseCommandLine(this.words, this.commands, cwd);
    }
    const { invocation } = this;
    switch (invocation.kind) {
      case "mistake":
        throw invocation.error;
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
        const directory = settingsDirectory(invocation, cwd);
        const lenient = invocation.command.survivesBadSettings === true;
        const settings = lenient
          ? await this.settingsOrDefaults(directory)
          : await loadSettingsLazily({ cwd, directory, env });
        const context = this.makeContext(settings);
        for (const message of invocation.warnings) context.session.report({ type: "warning", message });
        return reportingGuesses(context.session.report, () => invocation.command.run(invocation.args, context));
      }
    }
  }

  /** The command's name and all the other words, if that name is not in the table. */
  private foreignCommand(): { name: string; args: string[] } | undefined {
    const position = commandPosition(this.words) ?? this.words.length;
    const name = this.words[position];
    if (name === undefined || this.commands.some((entry) => entry.name === name)) return undefined;
    return { name, args: this.words.toSpliced(position, 1) };
  }

  private async settingsOrDefaults(directory: string): Promise<Settings> {
    const { cwd, env } = this.around;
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
    return new Reporter(this.around, invocation.global, term, eventsAsJson);
  }

  private makeContext(settings: Settings): Context {
    const { cwd, env, signal, readLine, stdout } = this.around;
    const reporter = this.makeReporter(settings.term);
    this.reporter = reporter;
    const { report, print, printJson, explain } = reporter;
    for (const warning of settings.warnings) report(warning);
    // Jobs that run side by side take turns to ask.
    let lastAnswer = Promise.resolve(false);
    const confirm =
      readLine &&
      ((question: string) => {
        lastAnswer = lastAnswer.then(async () => {
          signal.throwIfAborted();
          const answer = await reporter.ask(question, readLine);
          signal.throwIfAborted();
          return answer;
        });
        return lastAnswer;
      });
    const session: Session = {
      cwd,
      env: withVariables(env, settings.env),
      inheritedEnv: env,
      settings,
      report,
      signal,
      confirm,
    };
    return { session, commands: this.commands, stdout, print, printJson, explain, reportFailure: this.reportFailure };
  }
}
