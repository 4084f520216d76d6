/** Limits how many jobs of a build run at once, and records when each one ran. */

/** The record of one job. Times are milliseconds since the build began. */
export interface JobTiming {
  readonly kind: "compile" | "link" | "hook" | "prepare";
  readonly package: string;
  /** The program that the job links, the hook that it runs, or what it prepares. */
  readonly subject?: string;
  /** The job's place in the pool, counted from 0. The timeline shows it as a core. */
  readonly slot: number;
  readonly start: number;
  end: number;
  /** The modules that the job compiled, in order, each with the imports that it had to wait for. */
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

  /** `count` is the number of slots. `onFree` is called whenever a job ends. */
  constructor(
    readonly count: number,
    private readonly onFree: () => void,
  ) {}

  /** The milliseconds since the build began. */
  get now(): number {
    return performance.now() - this.began;
  }

  get active(): JobTiming[] {
    return [...this.running.keys()];
  }

  /** Whether another job may start. */
  get hasFreeCore(): boolean {
    return this.running.size < this.count;
  }

  /** Runs `work` in the lowest free slot. The caller has to check `hasFreeCore` first. */
  run<T>(job: Pick<JobTiming, "kind" | "package" | "subject">, work: (timing: JobTiming) => Promise<T>): Promise<T> {
    let slot = 0;
    while (this.active.some((timing) => timing.slot === slot)) slot++;
    const timing: JobTiming = { ...job, slot, start: this.now, end: this.now, modules: [] };
    this.timings.push(timing);
    const result = work(timing).finally(() => {
      timing.end = this.now;
      this.running.delete(timing);
      this.onFree();
    });
    this.running.set(timing, result);
    return result;
  }

  /** Waits until no job is running, including jobs that start in the meantime. */
  async drain(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running.values());
  }
}
