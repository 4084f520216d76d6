/** The cores of a build, and the record of what ran on each. */

/** A stretch of work on one core. Times are milliseconds since the build began. */
export interface JobTiming {
  readonly kind: "compile" | "link" | "hook";
  readonly package: string;
  /** The program that it links, or the hook that it runs. */
  readonly subject?: string;
  readonly slot: number;
  readonly start: number;
  end: number;
  /** The modules that it compiled, in turn, with the packages and names of the unfinished ones that each waited for. */
  readonly modules: {
    readonly name: string;
    readonly end: number;
    readonly imports: readonly { readonly package: string; readonly name: string }[];
  }[];
}

export class JobPool {
  readonly timings: JobTiming[] = [];
  private readonly running = new Map<JobTiming, Promise<unknown>>();
  private readonly began = performance.now();

  constructor(
    readonly count: number,
    private readonly onFree: () => void,
  ) {}

  get now(): number {
    return performance.now() - this.began;
  }

  get active(): JobTiming[] {
    return [...this.running.keys()];
  }

  get free(): boolean {
    return this.running.size < this.count;
  }

  /** Runs `work` on a slot, which has to be free. */
  run<T>(what: Pick<JobTiming, "kind" | "package" | "subject">, work: (span: JobTiming) => Promise<T>): Promise<T> {
    let slot = 0;
    while (this.active.some((span) => span.slot === slot)) slot++;
    const span: JobTiming = { ...what, slot, start: this.now, end: this.now, modules: [] };
    this.timings.push(span);
    const result = work(span).finally(() => {
      span.end = this.now;
      this.running.delete(span);
      this.onFree();
    });
    this.running.set(span, result);
    return result;
  }

  async drain(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running.values());
  }
}
