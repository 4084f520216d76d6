/**
 * Everything that elba prints goes through one `Reporter`. It has three modes: lines with live progress on a
 * terminal, plain lines elsewhere, and one JSON event a line on stdout. Errors reach stderr as text in all three.
 */
import type { Settings } from "../../config/settings";
import { type ElbaEvent, verbs } from "../../core/events";
import type { Environment } from "../../system/process/environment";
import type { GlobalArguments } from "../options";
import type { Sink } from "../streams";
import { asBlock, formatProblem, type Problem } from "./diagnostic";
import { LiveArea } from "./live";
import { oneLine, printable, printableJson, type Style } from "./style";
import { formatEvent, formatRule, isShown } from "./text";

export interface Terminal {
  readonly cwd: string;
  readonly env: Environment;
  readonly stdout: Sink;
  readonly stderr: Sink;
}

/** A flag wins, then `NO_COLOR`, then the setting. */
function usesColor({ env, stderr }: Terminal, flags: GlobalArguments, setting: Settings["term"]["color"]): boolean {
  if (flags.color || flags.noColor) return flags.color;
  if ((env.NO_COLOR ?? "") !== "") return false;
  if (setting !== "auto") return setting;
  return stderr.terminal !== undefined && env.TERM !== "dumb";
}

function chooseVerbosity(
  flags: GlobalArguments,
  setting: Settings["term"]["verbosity"],
): Settings["term"]["verbosity"] {
  if (flags.verbose > 0 || flags.debugLog) return "verbose";
  return flags.quiet ? "quiet" : setting;
}

export class Reporter {
  readonly verbosity: Settings["term"]["verbosity"];
  private readonly style: Style;
  private readonly live: LiveArea | undefined;
  private explains = false;
  private isInsideLine = false;
  /** A compiler's errors come as events and again in the failure's `output`. This list avoids showing them twice. */
  private compilerErrors: string[] = [];

  constructor(
    private readonly terminal: Terminal,
    private readonly flags: GlobalArguments,
    term: Settings["term"],
    private readonly eventsAsJson: boolean,
  ) {
    this.style = { cwd: terminal.cwd, color: usesColor(terminal, flags, term.color) };
    this.verbosity = chooseVerbosity(flags, term.verbosity);
    const animated = terminal.stderr.terminal !== undefined && terminal.env.TERM !== "dumb" && !eventsAsJson;
    if (animated && ["normal", "verbose"].includes(this.verbosity)) {
      this.live = new LiveArea(terminal.stderr, this.style);
    }
  }

  readonly report = (event: ElbaEvent): void => {
    const isExplanation = event.type === "dirty" || event.type === "kept";
    const shown = isShown(event, this.verbosity) || (isExplanation && this.explains);
    if (this.eventsAsJson) {
      if (shown || (event.type !== "debug" && !isExplanation)) this.print(printableJson(event));
    } else if (event.type === "diagnostic" && event.diagnostic.severity === "error") {
      this.compilerErrors.push(event.diagnostic.text);
    } else if (event.type === "prompt") {
      if (event.active) this.live?.pause();
      else this.live?.resume();
    } else {
      this.live?.observe(event);
      const screen = this.terminal.stderr.terminal;
      if (screen !== undefined && event.type === "status" && event.verb === verbs.changed) {
        this.write(formatRule(this.style, screen.columns));
      }
      const text = shown ? formatEvent(this.style, event) : "";
      if (text !== "") this.write(this.flags.debugLog ? `[${process.uptime().toFixed(3)}] ${text}` : text);
    }
  };

  readonly explain = (): void => {
    this.explains = true;
  };

  readonly print = (text: string): void => {
    const block = printable(text);
    this.printPart(block.endsWith("\n") ? block : `${block}\n`);
  };

  /** The progress lines stay away while a line is unfinished, since drawing them would overwrite it. */
  readonly printPart = (text: string): void => {
    const part = printable(text);
    if (part === "") return;
    if (!this.isInsideLine) this.live?.pause();
    this.terminal.stdout.write(part);
    this.isInsideLine = !part.endsWith("\n");
    if (!this.isInsideLine) this.live?.resume();
  };

  readonly printJson = (value: unknown): void => {
    this.print(printableJson(value, this.eventsAsJson ? undefined : 2));
  };

  /** Asks a yes-or-no question. Nothing else is drawn until it is answered. */
  async ask(question: string, answer: () => Promise<string | undefined>): Promise<boolean> {
    this.live?.pause();
    this.terminal.stderr.write(`${question.split("\n").map(oneLine).join("\n")} [y/N] `);
    try {
      const reply = await answer();
      if (reply === undefined) this.terminal.stderr.write("\n");
      return /^y(es)?$/i.test(reply?.trim() ?? "");
    } finally {
      this.live?.resume();
    }
  }

  /** Clears the progress lines, and prints the errors, if any. */
  close(problems: readonly Problem[] = []): void {
    this.live?.close();
    const repeated = (text: string) => problems.some(({ output }) => output?.includes(text.trim()));
    for (const text of this.compilerErrors.splice(0)) {
      if (!repeated(text)) this.write(asBlock(text));
    }
    for (const problem of problems) {
      const { message, place, notes = [], hints = [], output } = problem;
      if (this.eventsAsJson) this.printJson({ type: "error", message, place, notes, hints, output });
      this.write(formatProblem(this.style, "error", problem));
    }
  }

  private write(text: string): void {
    (this.live ?? this.terminal.stderr).write(text);
  }
}
