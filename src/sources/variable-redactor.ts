/**
 * Keeps the values of variables out of messages. An address with a `${VARIABLE}` may hold a secret once it is expanded,
 * so errors and events show it as the manifest has it. Git and servers repeat parts of an address, so each value is
 * also hidden wherever it appears alone.
 */
import { ElbaError } from "../core/errors";
import type { ElbaEvent } from "../core/events";
import { redactUrl } from "../core/git-url";
import type { PinnedSource, RequestedSource } from "../core/sources";
import { decodePercents, fileUrlPath, isFileUrl } from "../core/written-path";
import type { Environment } from "../system/process/environment";

/** A shorter value, such as a version, is no secret, and would match unrelated text. */
const shortestSecret = 6;

export class VariableRedactor {
  /** This maps each spelling of an expanded address or value to what the manifest has in its place. */
  private readonly written = new Map<string, string>();

  constructor(private readonly env: Environment) {}

  /** Runs `work` on a source, and from then on conceals that source's address. */
  async around<T>(source: RequestedSource | PinnedSource, work: () => Promise<T>): Promise<T> {
    if (source.kind === "dir" || source.template === undefined) return work();
    this.remember(source.url, source.template);
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof ElbaError)) throw error;
      const { message, notes, hints, place, output } = error;
      if ([message, ...notes, ...hints, output ?? ""].every((text) => this.conceal(text) === text)) throw error;
      // This is a new error and not a copy, since the cause, the stack and the fields of a subclass hold the secret too.
      throw new ElbaError(this.conceal(message), {
        notes: notes.map((note) => this.conceal(note)),
        hints: hints.map((hint) => this.conceal(hint)),
        place,
        output: output && this.conceal(output),
      });
    }
  }

  inEvent(event: ElbaEvent): ElbaEvent {
    if (event.type === "status" || event.type === "prompt") return { ...event, subject: this.conceal(event.subject) };
    if (event.type === "warning" || event.type === "debug") return { ...event, message: this.conceal(event.message) };
    return event;
  }

  private remember(url: string, template: string): void {
    for (const [variable, name = ""] of template.matchAll(/\$\{(\w+)\}/g)) {
      const values = spellings(this.env[name] ?? "").filter((value) => value.length >= shortestSecret);
      for (const value of values) this.written.set(value, variable);
    }
    for (const spelling of spellings(url)) this.written.set(spelling, redactUrl(template));
  }

  /** Replaces the longest first, since one address can be the start of another. */
  private conceal(text: string): string {
    const longestFirst = [...this.written].sort(([left], [right]) => right.length - left.length);
    return longestFirst.reduce((rest, [secret, template]) => rest.split(secret).join(template), text);
  }
}

/** Returns the forms in which an address, or a part of one, can turn up in a message. */
function spellings(text: string): string[] {
  const forms = [text, decodePercents(text), text.replace(/[^!-~]|["<>`{}]/gu, encodeURIComponent)];
  if (isFileUrl(text)) forms.push(fileUrlPath(text));
  if (URL.canParse(text)) {
    const { href, search } = new URL(text);
    forms.push(href);
    // The log of requests leaves the query out.
    if (search !== "") forms.push(href.slice(0, href.indexOf("?")));
  }
  return forms.map(redactUrl);
}
