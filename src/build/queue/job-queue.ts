/**
 * Runs the jobs of all packages as one graph of modules, on a fixed number of cores.
 *
 * A module is settled as soon as its imports are done: it is fresh, or comes from the cache, or waits for a job. After
 * a failure nothing new starts, and what is running finishes, so that its work is kept.
 */
import { reportTask } from "../../core/events";
import { formatVersion } from "../../core/version";
import type { BuildContext } from "../context";
import { Forecast } from "../fingerprint/record";
import { importClosure, isSourceModule, type Module, type SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";
import { planBatch, type Task } from "./batching";
import { Durations } from "./durations";
import { type Batch, type Link, runJob } from "./job";
import { JobPool, type JobTiming } from "./job-pool";

interface Waiter {
  readonly modules: Module[];
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

interface Errand {
  readonly start: () => void;
  readonly reject: (error: unknown) => void;
}

export class JobQueue {
  readonly errors: unknown[] = [];
  readonly pool: JobPool;
  private readonly durations: Durations;
  private readonly units: Unit[] = [];
  /** Each after its imports. */
  private readonly pending = new Set<SourceModule>();
  private readonly batches = new Map<JobTiming, Batch>();
  private readonly waiters = new Set<Waiter>();
  private readonly errands: Errand[] = [];
  /** Links that wait for their main module, and once a job has taken one along, that job. */
  private readonly links = new Map<Link, Promise<void> | undefined>();
  private readonly announced = new Map<Unit, (detail: string) => void>();
  private compiled = 0;
  private woken = false;

  constructor(
    private readonly context: BuildContext,
    jobs: number,
  ) {
    this.pool = new JobPool(jobs, () => this.wake());
    this.durations = new Durations(context.cache, context.compiler.startMilliseconds);
  }

  /** Takes a unit whose modules are all scanned. */
  add(unit: Unit): void {
    this.units.push(unit);
    for (const module of unit.modules.values()) this.pending.add(module);
    this.markFresh([...unit.modules.values()]);
  }

  until(modules: Iterable<Module>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiters.add({ modules: [...modules], resolve, reject });
      this.notify();
    });
  }

  /** Runs something other than a batch on a core. It goes before any batch, since much may wait for it. */
  runTask<T>(what: Pick<JobTiming, "kind" | "package" | "subject">, work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.errands.push({ start: () => void this.pool.run(what, work).then(resolve, reject), reject });
      this.notify();
    });
  }

  /**
   * Waits for the modules of a link. If the job that compiled them also links, which saves a start, it gives that job.
   */
  async requestLink(link: Link): Promise<{ readonly job: Promise<void> } | undefined> {
    this.links.set(link, undefined);
    await this.until(link.modules);
    const job = this.links.get(link);
    this.links.delete(link);
    return job && { job };
  }

  /** Makes the failure of some work of the build the failure of the build, whether or not anything waits for it. */
  track<T>(work: Promise<T>): Promise<T> {
    work.catch((error: unknown) => this.fail(error));
    return work;
  }

  private fail(error: unknown): void {
    if (!this.errors.includes(error)) this.errors.push(error);
    this.notify();
  }

  /** Waits for whatever still runs, and records what was learnt. */
  async close(): Promise<void> {
    await this.pool.drain();
    for (const unit of this.units) unit.save();
    this.durations.save();
  }

  private markFresh(candidates: SourceModule[]): void {
    for (const module of candidates) {
      if (!this.pending.has(module) || module.running) continue;
      if (module.imports.some(({ outputHash: digest }) => digest === undefined) || !module.unit.reuse(module)) continue;
      this.pending.delete(module);
      candidates.push(...module.importers);
    }
    this.notify();
  }

  private notify(): void {
    for (const waiter of this.waiters) {
      while (waiter.modules.at(-1)?.outputHash !== undefined) waiter.modules.pop();
      if (waiter.modules.length === 0) waiter.resolve();
      else if (this.errors.length > 0) waiter.reject(this.errors[0]);
      else continue;
      this.waiters.delete(waiter);
    }
    if (this.errors.length > 0) for (const { reject } of this.errands.splice(0)) reject(this.errors[0]);
    this.wake();
  }

  /** Dispatching waits a turn of the event loop, so that it sees every package that can be opened by now. */
  private wake(): void {
    if (this.woken) return;
    this.woken = true;
    setImmediate(() => {
      this.woken = false;
      try {
        this.dispatch();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  private dispatch(): void {
    while (this.errors.length === 0 && this.pool.free) {
      this.context.signal.throwIfAborted();
      const runTask = this.errands.shift();
      if (runTask !== undefined) {
        runTask.start();
        continue;
      }
      const modules = this.plan();
      if (modules[0] === undefined) return;
      this.start(modules[0].unit, modules);
    }
  }

  private plan(): SourceModule[] {
    const startCost = this.context.compiler.startMilliseconds;
    const finishes = new Map<Module, number>();
    const cores = this.pool.active.map((span) => {
      let time = (span.modules.at(-1)?.end ?? span.start + startCost) - this.pool.now;
      for (const module of this.batches.get(span)?.modules.filter(({ running }) => running) ?? []) {
        const estimate = this.durations.estimate(module);
        time = Math.max(time + estimate, estimate / 4);
        finishes.set(module, time);
      }
      return Math.max(time, 1);
    });
    while (cores.length < Math.min(this.pool.count, 64)) cores.push(0);

    const forecast = new Forecast();
    const tasks = new Map<Module, Task & { readonly module: SourceModule }>();
    for (const module of this.pending) {
      tasks.set(module, {
        module,
        group: module.unit,
        cost: this.durations.estimate(module),
        imports: module.imports.flatMap((imported) => tasks.get(imported) ?? []),
        finishesAt: finishes.get(module),
        waits: !forecast.isDirty(module),
      });
    }
    return planBatch({ tasks: [...tasks.values()], cores, startCost }).map(({ module }) => module);
  }

  private start(unit: Unit, modules: SourceModule[]): void {
    const { report, compiler } = this.context;
    const { name } = unit.files.pkg;
    const link = [...this.links].find(([offered, job]) => !job && this.fits(offered, modules))?.[0];
    const batch = { unit, modules, link };
    const advance = this.announce(unit);
    for (const module of modules) {
      report({ type: "dirty", package: name, subject: module.name, reason: unit.explain(module) });
      module.running = true;
    }
    const showProgress = (): void => {
      const current = modules.find(({ running }) => running);
      if (current !== undefined) advance(current.name);
      report({ type: "progress", phase: "build", done: this.compiled, total: this.compiled + this.pending.size });
    };
    showProgress();

    const job = this.pool.run({ kind: "compile", package: name, subject: link?.name }, async (span) => {
      this.batches.set(span, batch);
      await runJob(this.context, batch, (module) => {
        const end = this.pool.now;
        this.durations.record(module, end - (span.modules.at(-1)?.end ?? span.start + compiler.startMilliseconds));
        const imports = module.imports.filter(isSourceModule);
        span.modules.push({
          ...{ name: module.name, end },
          imports: imports.map((imported) => ({ package: imported.unit.files.pkg.name, name: imported.name })),
        });
        module.running = false;
        this.pending.delete(module);
        this.compiled++;
        this.markFresh([...module.importers]);
        showProgress();
      });
    });
    void this.track(job);
    if (link !== undefined) this.links.set(link, job);
  }

  private fits({ request: { main }, modules: [mainModule], unit }: Link, batch: readonly SourceModule[]): boolean {
    if (main === undefined || mainModule?.unit !== unit || !batch.includes(mainModule)) return false;
    const needed = new Set(importClosure([mainModule]));
    return this.context.compiler.linksBesideOthers(main) || batch.every((module) => needed.has(module));
  }

  /** A unit is announced once, however many jobs it takes. */
  private announce(unit: Unit): (detail: string) => void {
    if (!this.announced.has(unit)) {
      const { name, version } = unit.files.pkg;
      const subject = `${name} ${formatVersion(version)}${unit.label === undefined ? "" : ` (${unit.label})`}`;
      reportTask(this.context.report, "Compiling", subject, (advance) => {
        this.announced.set(unit, advance);
        return this.until(unit.modules.values());
      }).catch(() => undefined);
    }
    return (detail) => this.announced.get(unit)?.(detail);
  }
}
