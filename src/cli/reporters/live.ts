/**
 * Draws the lines at the bottom of a terminal that show what is running.
 *
 * The cursor rests on the line below them. Other text erases them, is written, and has them drawn again underneath.
 * Once no task runs they are gone at once and no timer is left, because a user's program may take the terminal next.
 * The cursor is never hidden, so being killed leaves the terminal as it was.
 */
import type { ElbaEvent } from "../../core/events";
import type { Sink } from "../streams";
import { type Style, oneLine, paint, showMessage } from "./style";

export const verbWidth = 12;
const barWidth = 24;
const maxTasks = 8;
const redrawMilliseconds = 60;
const phaseVerbs = { fetch: "Fetched", build: "Built" };

export class LiveArea {
  private readonly tasks = new Map<string, { subject: string; detail?: string }>();
  private progress: Extract<ElbaEvent, { type: "progress" }> | undefined;
  private height = 0;
  private timer: NodeJS.Timeout | undefined;
  /** This text is held back while a question is on the screen. */
  private held: string | undefined;
  private pauses = 0;

  constructor(
    private readonly sink: Sink,
    private readonly style: Style,
  ) {}

  observe(event: ElbaEvent): void {
    if (event.type === "started") this.tasks.set(event.task, { subject: event.subject });
    else if (event.type === "finished") this.tasks.delete(event.task);
    else if (event.type === "progress") this.progress = event.done < event.total ? event : undefined;
    else if (event.type === "advanced") {
      const task = this.tasks.get(event.task);
      if (task !== undefined) task.detail = event.detail;
    } else return;
    if (this.tasks.size === 0) this.write("");
    else this.timer ??= setTimeout(() => this.write(""), redrawMilliseconds).unref();
  }

  /** Writes whole lines above the area. */
  write(text: string): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    if (this.held !== undefined) {
      this.held += text;
      return;
    }
    const lines = this.lines();
    // Wrapping is off while the area is drawn, so that each of its lines takes one row whatever its characters.
    const area = lines.length === 0 ? "" : `\x1b[?7l${lines.join("\n")}\x1b[?7h\n`;
    const all = this.erase() + text + area;
    this.height = lines.length;
    if (all !== "") this.sink.write(all);
  }

  /** Clears the area, and keeps it and all other text back until each `pause` has had its `resume`. */
  pause(): void {
    this.sink.write(this.erase());
    this.held ??= "";
    this.pauses += 1;
  }

  resume(): void {
    this.pauses = Math.max(0, this.pauses - 1);
    if (this.pauses > 0) return;
    const held = this.held ?? "";
    this.held = undefined;
    this.write(held);
  }

  close(): void {
    this.tasks.clear();
    this.pauses = 0;
    this.resume();
  }

  private erase(): string {
    const height = this.height;
    this.height = 0;
    return height === 0 ? "" : `\r\x1b[${height}A\x1b[J`;
  }

  private lines(): string[] {
    if (this.tasks.size === 0) return [];
    // A terminal that does not know its size reports zero.
    const { columns = 0, rows = 0 } = this.sink.terminal ?? {};
    const room = Math.max(1, Math.min(maxTasks, (rows || 24) - 3));
    const fit = (text: string) => text.slice(0, Math.max(0, (columns || 80) - verbWidth - 2));
    const texts = [...this.tasks.values()].map(({ subject, detail }) =>
      oneLine(showMessage(this.style, detail === undefined ? subject : `${subject}: ${detail}`)),
    );
    if (texts.length > room) texts.splice(room - 1, Infinity, `and ${texts.length - room + 1} more`);
    const lines = texts.map((text) => `${" ".repeat(verbWidth)} ${paint(this.style, "dim", fit(text))}`);
    let verb = "Running";
    let summary = `${this.tasks.size} ${this.tasks.size === 1 ? "task" : "tasks"}`;
    if (this.progress !== undefined) {
      const { phase, done, total } = this.progress;
      verb = phaseVerbs[phase];
      summary = `${done} of ${total} [${"=".repeat(Math.floor((barWidth * done) / total)).padEnd(barWidth)}]`;
    }
    return [`${paint(this.style, "cyan", verb.padStart(verbWidth))} ${fit(summary)}`, ...lines];
  }
}
