/**
 * An address with a `${VARIABLE}` may hold a secret once it is expanded, so errors, warnings and progress show it as the
 * manifest has it. Only `--verbose` shows what was really asked for.
 */
import { ElbaError } from "../core/errors";
import type { ElbaEvent } from "../core/events";
import { redactUrl } from "../core/git-url";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { fileUrlPath, isFileUrl } from "../core/written-path";

export class Templates {
  /** From each spelling of an expanded address to its template. */
  private readonly written = new Map<string, string>();

  /** Runs `work` on a source, and from then on conceals that source's address. */
  async around<T>(source: RequestedSource | PinnedSource, work: () => Promise<T>): Promise<T> {
    if (source.kind === "dir" || source.template === undefined) return work();
    for (const spelling of spellings(source.url)) this.written.set(spelling, redactUrl(source.template));
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      const { message, notes, hints, place, output } = error;
      if ([message, ...notes].every((line) => this.conceal(line) === line)) throw error;
      const concealed = notes.map((note) => this.conceal(note));
      throw new ElbaError(this.conceal(message), { notes: concealed, hints, place, output });
    }
  }

  inEvent(event: ElbaEvent): ElbaEvent {
    if (event.type === "status") return { ...event, subject: this.conceal(event.subject) };
    return event.type === "warning" ? { ...event, message: this.conceal(event.message) } : event;
  }

  /** The longest first, since one address can be the start of another. */
  private conceal(text: string): string {
    const longestFirst = [...this.written].sort(([left], [right]) => right.length - left.length);
    return longestFirst.reduce((rest, [address, template]) => rest.split(address).join(template), text);
  }
}

function spellings(url: string): string[] {
  const normalised = URL.canParse(url) ? [new URL(url).href] : [];
  const path = isFileUrl(url) ? [fileUrlPath(url)] : [];
  return [url, ...normalised, ...path].map(redactUrl);
}
