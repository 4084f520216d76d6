/** Formats events as permanent lines of output, which are the same on a terminal and in a log. */
import type { Verbosity } from "../../config/model";
import { type ElbaEvent, verbs } from "../../core/events";
import { asBlock, formatProblem } from "./diagnostic";
import { verbWidth } from "./live";
import { type Color, type Style, oneLine, paint, showMessage, showPath } from "./style";

const levels: readonly Verbosity[] = ["none", "quiet", "normal", "verbose"];

/** Returns the lowest verbosity at which an event is shown. */
function threshold(event: ElbaEvent): Verbosity {
  switch (event.type) {
    case "warning":
    case "diagnostic":
    case "unchecked":
      return "quiet";
    case "debug":
    case "dirty":
    case "kept":
    case "artifact":
      return "verbose";
    case "status":
      return event.verb === verbs.confirmed ? "quiet" : "normal";
    default:
      return "normal";
  }
}

export function isShown(event: ElbaEvent, verbosity: Verbosity): boolean {
  return levels.indexOf(verbosity) >= levels.indexOf(threshold(event));
}

/** Formats the line that separates two rounds of `--watch` on a terminal. */
export function formatRule(style: Style, columns: number): string {
  const time = new Date().toTimeString().slice(0, 8);
  return `\n${paint(style, "dim", `-- ${time} `.padEnd(Math.min(columns || 80, 120) - 1, "-"))}\n`;
}

export function formatEvent(style: Style, event: ElbaEvent): string {
  const line = (color: Color, verb: string, subject: string) =>
    `${paint(style, color, oneLine(verb).padStart(verbWidth))} ${oneLine(showMessage(style, subject))}\n`;
  switch (event.type) {
    case "status":
    case "started":
      return line("green", event.verb, event.subject);
    case "dirty":
      return line("yellow", "Dirty", `${event.package} ${event.subject}: ${event.reason}`);
    case "kept":
      return line("green", "Kept", `${event.package} ${event.subject}: ${event.reason}`);
    case "unchecked": {
      const [importers, them] = event.count === 1 ? ["1 importer", "it"] : [`${event.count} importers`, "them"];
      return line(
        "yellow",
        "Unchecked",
        `${importers}, so this is a quick answer; \`--incremental exact\` checks ${them}`,
      );
    }
    case "artifact":
      return line("green", "Made", showPath(style.cwd, event.path));
    case "debug":
      return `${paint(style, "dim", "debug:")} ${asBlock(event.message)}`;
    case "warning":
      return formatProblem(style, "warning", event);
    case "output":
      return asBlock(event.text);
    case "diagnostic":
      return asBlock(event.diagnostic.text);
    default:
      return "";
  }
}
