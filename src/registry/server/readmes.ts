/**
 * Renders READMEs without holding up the server. Some texts take the Markdown parser or the sanitiser minutes, or grow a
 * thousandfold, and no inspection could tell all of them from the others. So each README is rendered in a thread of its
 * own, which is stopped at a limit of time or memory. Only one such thread runs at a time.
 *
 * The outcome is kept in memory, whether it is a page or a failure. It is not stored, so that a correction to the
 * sanitiser reaches every README when the server is upgraded.
 */
import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { errorMessage } from "../../core/errors";
import type { Report } from "../../core/events";
import { limiter } from "../../system/concurrency";
import { ancestors, isFile } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import { Markup } from "./markup";
import type { Origin } from "./sanitize";

export interface ReadmeSource extends Origin {
  readonly text: string;
}

export interface ReadmeLimits {
  readonly milliseconds: number;
  /** This limits the HTML of one README, in characters. */
  readonly length: number;
  /** This limits all the HTML that is kept. Beyond it, the README that was shown longest ago is forgotten. */
  readonly keptLength: number;
}

const defaultLimits: ReadmeLimits = { milliseconds: 5000, length: 4 * 2 ** 20, keptLength: 64 * 2 ** 20 };
const heapMegabytes = 256;

export class Readmes {
  private readonly outcomes = new Map<string, Promise<Markup | undefined>>();
  /** This holds the length of each rendered README, in the order in which they were last shown. */
  private readonly lengths = new Map<string, number>();
  private keptLength = 0;
  private readonly inTurn = limiter(1);
  private readonly closing = new AbortController();
  private readonly limits: ReadmeLimits;

  constructor(
    private readonly report: Report,
    limits: Partial<ReadmeLimits> = {},
  ) {
    this.limits = { ...defaultLimits, ...limits };
  }

  /** Returns the README as HTML, or undefined if it is beyond the limits. `subject` names its release in the log. */
  async render(source: ReadmeSource, subject: string): Promise<Markup | undefined> {
    const key = hashFields(source.text, source.repository ?? "", source.directory ?? "");
    const outcome = this.outcomes.get(key) ?? this.inTurn(() => this.attempt(source, subject));
    this.outcomes.set(key, outcome);
    const markup = await outcome;
    if (markup !== undefined) this.keep(key, markup.text.length);
    return markup;
  }

  /** Gives up on the README that is being rendered, and on those that wait. */
  close(): void {
    this.closing.abort();
  }

  private async attempt(source: ReadmeSource, subject: string): Promise<Markup | undefined> {
    try {
      return new Markup(await renderInThread(source, this.limits, this.closing.signal));
    } catch (error) {
      const message = `the README of ${subject} is shown as plain text: ${errorMessage(error)}`;
      if (!this.closing.signal.aborted) this.report({ type: "warning", message });
      return undefined;
    }
  }

  private keep(key: string, length: number): void {
    if (!this.lengths.delete(key)) this.keptLength += length;
    this.lengths.set(key, length);
    for (const [oldest, freed] of this.lengths) {
      if (this.keptLength <= this.limits.keptLength) return;
      this.keptLength -= freed;
      this.lengths.delete(oldest);
      this.outcomes.delete(oldest);
    }
  }
}

async function renderInThread(source: ReadmeSource, limits: ReadmeLimits, signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  const worker = new Worker(workerFile(), {
    workerData: { ...source, longest: limits.length },
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: heapMegabytes },
  });
  const late = new Error(`it takes more than ${limits.milliseconds / 1000} seconds to render`);
  const timer = setTimeout(() => worker.emit("error", late), limits.milliseconds);
  // An error that comes after the first one has nobody waiting for it, and must not end the server.
  worker.on("error", () => undefined);
  try {
    const [html] = (await once(worker, "message", { signal })) as [string];
    return html;
  } finally {
    clearTimeout(timer);
    await worker.terminate();
  }
}

function workerFile(): string {
  const file = ancestors(__dirname)
    .map((directory) => join(directory, "dist", "readme-worker.js"))
    .find(isFile);
  if (file === undefined) throw new Error(`elba cannot find its own \`dist/readme-worker.js\` above \`${__dirname}\``);
  return file;
}
