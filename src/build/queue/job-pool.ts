/** Records when each job of a build ran, and in which of the slots. */
import type { Step } from "../../compilers/steps";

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
  /** The starts of the compiler and the modules, as they ended. The time after the last step went to a link, if any. */
  readonly steps: (Step & { readonly end: number })[];
  hasFailed?: boolean;
}

export class JobPool {
  readonly timings: JobTiming[] = [];
  private readonly running = new Map<JobTiming, Promise<unknown>>();
  private readonly began = performance.now();

  /** `count` is the number of slots. */
  constructor(readonly count: number) {}

  /** The milliseconds since the build began. */
  get now(): number {
    return performance.now() - this.began;
  }

  /** Runs `work` in the lowest free slot. */
  run<T>(job: Pick<JobTiming, "kind" | "package" | "subject">, work: (timing: JobTiming) => Promise<T>): Promise<T> {
    let slot = 0;
    while ([...this.running.keys()].some((timing) => timing.slot === slot)) slot++;
    const timing: JobTiming = { ...job, slot, start: this.now, end: this.now, modules: [], steps: [] };
    this.timings.push(timing);
    const result = work(timing).finally(() => {
      timing.end = this.now;
      this.running.delete(timing);
    });
    result.catch(() => (timing.hasFailed = true));
    this.running.set(timing, result);
    return result;
  }

  /** Waits until no job is running, including jobs that start in the meantime. */
  async drain(): Promise<void> {
    while (this.running.size > 0) await Promise.allSettled(this.running.values());
  }
}
