/** Keeps what a test prints in a bounded amount of memory, so that a test that prints for ever does no harm. */
import type { StreamName } from "../../../system/process/process";

/** This many characters are kept from the start of the output, and as many from its end. */
const keptLength = 256 * 1024;

export class TestOutput {
  private head = "";
  /** The end is kept in pieces, so that dropping old text copies nothing. */
  private readonly tail: string[] = [];
  private tailLength = 0;
  private totalLength = 0;
  /** An unfinished line waits here, so that a line of the other stream does not cut it in two. */
  private readonly unfinished = { stdout: "", stderr: "" };

  add(text: string, stream: StreamName): void {
    const pending = this.unfinished[stream] + text;
    const end = pending.length > keptLength ? pending.length : pending.lastIndexOf("\n") + 1;
    this.keep(pending.slice(0, end));
    this.unfinished[stream] = pending.slice(end);
  }

  /** Returns the output without its last line break. A line in it says how much was left out, if anything was. */
  finish(): string {
    for (const line of Object.values(this.unfinished)) {
      if (line !== "") this.keep(`${line}\n`);
    }
    const tail = this.tail.join("").slice(-keptLength);
    const omitted = this.totalLength - this.head.length - tail.length;
    const gap = omitted === 0 ? "" : `\n[${omitted} characters are left out here]\n`;
    return (this.head + gap + tail).replaceAll("\r\n", "\n").replace(/\n$/, "");
  }

  private keep(text: string): void {
    this.totalLength += text.length;
    const room = keptLength - this.head.length;
    this.head += text.slice(0, room);
    if (text.length <= room) return;
    this.tail.push(text.slice(room));
    this.tailLength += text.length - room;
    while (this.tailLength - (this.tail[0]?.length ?? 0) >= keptLength) {
      this.tailLength -= this.tail.shift()?.length ?? 0;
    }
  }
}
