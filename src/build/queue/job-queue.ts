/**
 * Runs the jobs of all packages as one graph of modules, on a fixed number of cores.
 *
 * 1. A package adds its modules with `add`, and they are pending.
 * 2. As soon as the imports of a pending module are done, its unit tries to reuse an output for it (`markFresh`).
 * 3. Whenever a core is free, `dispatch` starts a waiting hook or link, or else the batch that `batching.ts` chooses.
 * 4. A running job reports each module as it finishes, which may let importers go to step 2 before the job has ended.
 *
 * A core that has no job works ahead: it starts the compiler for a link (`startLinkEarly`), and prepares step 2 for the
 * importers of the running modules (`prepareVerdict`).
 *
 * After a failure nothing new starts, and what is running finishes, so that its work is kept. With
 * `--keep-going` only the failed module and its importers leave the queue. The compiler stops at its first failure, so
 * the rest of that batch is pending again. If its messages do not say which module failed, the batch is halved until
 * they need not.
 */
import type { JobResult, SpeedUp } from "../../compilers/compiler";
import { reportTask } from "../../core/events";
import { formatVersion } from "../../core/version";
import type { BuildContext } from "../context";
import { importClosure, isDone, isSourceModule, type Module, type SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";
import type { BuildRequest } from "../request";
import { planBatch, type Task } from "./batching";
import { ChangePredictor } from "./change-predictor";
import { Durations } from "./durations";
import { Failures } from "./failures";
import { type Batch, type Link, runJob, UnplacedFailure } from "./job";
import { JobPool, type JobTiming } from "./job-pool";
import { findFailure, rememberFailure } from "./known-failures";

/** A caller of `until`, with the modules that it may still be waiting for. */
interface Waiter {
  readonly modules: Module[];
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/** A job other than a batch, such as a hook or a link, that waits for a core. */
interface WaitingTask {
  readonly start: () => void;
  readonly reject: (error: unknown) => void;
}

/** More cores than this change no decision of the planner, and would only slow it. */
const mostPlannedCores = 64;

export class JobQueue {
  readonly failures: Failures;
  readonly pool: JobPool;
  private readonly durations: Durations;
  private readonly units: Unit[] = [];
  /** The modules that are not done, each after its imports. */
  private readonly pending = new Set<SourceModule>();
  private readonly batches = new Map<JobTiming, Batch>();
  private readonly waiters = new Set<Waiter>();
  private readonly waitingTasks: WaitingTask[] = [];
  /** The links that wait for their main module. Once a job has taken a link along, the value is that job. */
  private readonly links = new Map<Link, Promise<void> | undefined>();
  /** For each link that waits, the function that starts its compiler ahead of time. Only one of them is called. */
  private readonly earlyStarts = new Map<Link, () => void>();
  /** For each unit that has been announced, the function that shows the module that it is at. */
  private readonly announced = new Map<Unit, (detail: string) => void>();
  /** The work that has been given to `track`, and has not ended. */
  private readonly tracked = new Set<Promise<unknown>>();
  /** The most modules in one batch, for each unit in which a failure is being narrowed down. */
  private readonly batchLimits = new Map<Unit, number>();
  private readonly prepared = new Set<SourceModule>();
  private compiledCount = 0;
  private isDispatchScheduled = false;
  private hasStartedLinkEarly = false;
  private hasRequestedSpeedUp = false;

  constructor(
    private readonly context: BuildContext,
    private readonly request: Pick<BuildRequest, "jobs" | "keepGoing" | "remembersFailures">,
    private readonly speedUp: SpeedUp | undefined,
  ) {
    const { jobs, keepGoing } = request;
    this.failures = new Failures(keepGoing, context.signal);
    this.pool = new JobPool(jobs, () => this.scheduleDispatch());
    this.durations = new Durations(context.cache, context.compiler.startMilliseconds);
  }

  /** Takes a unit whose modules are all scanned. */
  add(unit: Unit): void {
    this.units.push(unit);
    for (const module of unit.modules.values()) {
      if (!this.failures.inherits(module)) this.pending.add(module);
    }
    this.markFresh([...unit.modules.values()]);
    if (this.failures.keepGoing) void this.track(this.until(unit.modules.values()));
  }

  /** Resolves when these modules are done, and rejects if the build fails first. */
  until(modules: Iterable<Module>): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiters.add({ modules: [...modules], resolve, reject });
      this.notify();
    });
  }

  /** Runs something other than a batch on a core. It goes before any batch, since much may wait for it. */
  runTask<T>(what: Pick<JobTiming, "kind" | "package" | "subject">, work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.waitingTasks.push({ start: () => void this.pool.run(what, work).then(resolve, reject), reject });
      this.notify();
    });
  }

  /** Waits for the modules of a link. If the job that compiles them also links, to save a start, it returns that job. */
  async requestLink(link: Link, startEarly: () => void): Promise<{ readonly job: Promise<void> } | undefined> {
    this.links.set(link, undefined);
    this.earlyStarts.set(link, startEarly);
    await this.until(link.modules).finally(() => this.earlyStarts.delete(link));
    const job = this.links.get(link);
    this.links.delete(link);
    return job && { job };
  }

  /** Makes the failure of some work the failure of the build, whether or not anything waits for that work. */
  track<T>(work: Promise<T>): Promise<T> {
    const ended = work.catch((error: unknown) => this.fail(error)).finally(() => this.tracked.delete(ended));
    this.tracked.add(ended);
    return work;
  }

  /** Waits for whatever still runs, and saves the records. */
  async close(): Promise<void> {
    while (this.failures.keepGoing && this.tracked.size > 0) await Promise.all(this.tracked);
    await this.pool.drain();
    for (const unit of this.units) unit.save();
    this.durations.save();
  }

  private fail(error: unknown): void {
    this.failures.add(error);
    this.notify();
  }

  /** Finishes each candidate that needs no compiler, and goes on to its importers. */
  private markFresh(candidates: SourceModule[]): void {
    for (const module of candidates) {
      const isReady = this.pending.has(module) && !module.running && module.imports.every(isDone);
      if (!isReady) continue;
      if (module.unit.reuse(module)) {
        this.pending.delete(module);
        candidates.push(...module.importers);
      } else if (this.request.remembersFailures === true) {
        const failure = findFailure(this.context.cache, module);
        if (failure !== undefined) this.drop([module], failure);
      }
    }
    this.notify();
  }

  /** Answers every waiter that has its modules, and all the others once the build has stopped. */
  private notify(): void {
    const { stopsBuild, errors } = this.failures;
    for (const waiter of this.waiters) {
      while (waiter.modules.at(-1)?.outputHash !== undefined) waiter.modules.pop();
      if (waiter.modules.length > 0 && !stopsBuild) continue;
      this.waiters.delete(waiter);
      if (waiter.modules.length === 0) waiter.resolve();
      else waiter.reject(errors[0]);
    }
    if (stopsBuild) {
      for (const { reject } of this.waitingTasks.splice(0)) reject(errors[0]);
    }
    this.scheduleDispatch();
  }

  /** Dispatching waits a turn of the event loop, so that it sees every package that can be opened by now. */
  private scheduleDispatch(): void {
    if (this.isDispatchScheduled) return;
    this.isDispatchScheduled = true;
    setImmediate(() => {
      this.isDispatchScheduled = false;
      try {
        this.dispatch();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  /** Rejects the waiters for which nothing more can be done, although the build goes on. */
  private rejectHopeless(): void {
    const { errors } = this.failures;
    if (errors.length === 0) return;
    for (const waiter of this.waiters) {
      if (waiter.modules.some((module) => isSourceModule(module) && this.pending.has(module))) continue;
      this.waiters.delete(waiter);
      waiter.reject(errors[0]);
    }
  }

  private dispatch(): void {
    this.rejectHopeless();
    this.requestSpeedUp();
    const jobsBefore = this.pool.active.length;
    while (!this.failures.stopsBuild && this.pool.hasFreeCore) {
      this.context.signal.throwIfAborted();
      const task = this.waitingTasks.shift();
      if (task !== undefined) {
        task.start();
        continue;
      }
      const modules = this.chooseBatch();
      if (modules[0] === undefined) {
        // A job starts its process only after this turn, and working ahead must not delay that.
        if (this.pool.active.length > jobsBefore || this.startLinkEarly() || this.prepareVerdict()) {
          this.scheduleDispatch();
        }
        return;
      }
      const { unit } = modules[0];
      this.startBatch(unit, modules.slice(0, this.batchLimits.get(unit)));
    }
  }

  /** Queues the compiler's speed-up once enough work is pending. It then goes before the batches that it will help. */
  private requestSpeedUp(): void {
    const { speedUp } = this;
    const [first] = this.pending;
    if (speedUp === undefined || this.hasRequestedSpeedUp || first === undefined || this.failures.stopsBuild) return;
    const expected = [...this.pending].reduce((sum, module) => sum + this.durations.estimate(module), 0);
    if (expected < speedUp.paysAfterMilliseconds) return;
    this.hasRequestedSpeedUp = true;
    const { subject, run } = speedUp;
    const what = { kind: "prepare", package: first.unit.files.pkg.name, subject } as const;
    void this.track(this.runTask(what, () => reportTask(this.context.report, "Preparing", subject, run)));
  }

  /** Starts a link whose main module is expected to be kept. Any other link goes along with the job of that module. */
  private startLinkEarly(): boolean {
    // The directory of a fetched library is not complete until its modules are.
    if (this.hasStartedLinkEarly || [...this.pending].some(({ unit }) => !unit.local)) return false;
    const predictor = new ChangePredictor();
    const waits = (module: SourceModule): boolean =>
      this.pending.has(module) && !module.running && predictor.outputChanges(module) && !predictor.canJoinBatch(module);
    const start = [...this.earlyStarts].find(([link]) => link.modules.every(waits))?.[1];
    this.hasStartedLinkEarly = start !== undefined;
    start?.();
    return this.hasStartedLinkEarly;
  }

  /** Prepares one verdict, so that a job which ends meanwhile does not wait long. Tells whether there was one. */
  private prepareVerdict(): boolean {
    for (const module of this.pending) {
      if (module.running || this.prepared.has(module) || !module.unit.prepareVerdict(module)) continue;
      this.prepared.add(module);
      return true;
    }
    return false;
  }

  private chooseBatch(): SourceModule[] {
    const { cores, finishTimes } = this.estimateRunningJobs();
    const predictor = new ChangePredictor();
    const tasks = new Map<Module, Task & { readonly module: SourceModule }>();
    for (const module of this.pending) {
      tasks.set(module, {
        module,
        group: module.unit,
        cost: this.durations.estimate(module),
        imports: module.imports.map((imported) => tasks.get(imported)).filter((task) => task !== undefined),
        finishesAt: finishTimes.get(module),
        waits: !module.running && !predictor.canJoinBatch(module),
      });
    }
    const startCost = this.context.compiler.startMilliseconds;
    // A batch that starts now gains nothing from a speed-up that is under way, so it should end when that does.
    const isSpeedingUp = this.pool.active.some(({ kind }) => kind === "prepare");
    const mostCost = isSpeedingUp ? this.speedUp?.milliseconds : undefined;
    return planBatch({ tasks: [...tasks.values()], cores, startCost, mostCost }).map(({ module }) => module);
  }

  /** Returns in how many milliseconds each core should be free, and each running module should be done. */
  private estimateRunningJobs(): { cores: number[]; finishTimes: Map<Module, number> } {
    const finishTimes = new Map<Module, number>();
    const cores = this.pool.active.map((timing) => {
      let time = this.startOfCurrentModule(timing) - this.pool.now;
      for (const module of this.batches.get(timing)?.modules.filter(({ running }) => running) ?? []) {
        const estimate = this.durations.estimate(module);
        // A module that is overdue still needs some time.
        time = Math.max(time + estimate, estimate / 4);
        finishTimes.set(module, time);
      }
      return Math.max(time, 1);
    });
    while (cores.length < Math.min(this.pool.count, mostPlannedCores)) cores.push(0);
    return { cores, finishTimes };
  }

  private startOfCurrentModule({ modules, start }: JobTiming): number {
    return modules.at(-1)?.end ?? start + this.context.compiler.startMilliseconds;
  }

  private startBatch(unit: Unit, modules: SourceModule[]): void {
    const { name } = unit.files.pkg;
    const link = [...this.links].find(
      ([waiting, job]) => job === undefined && this.canTakeAlong(waiting, modules),
    )?.[0];
    const batch = { unit, modules, link };
    this.announce(unit);
    for (const module of modules) {
      this.context.report({ type: "dirty", package: name, subject: module.name, reason: unit.explain(module) });
      module.running = true;
    }
    this.showProgress(batch);
    const job = this.pool.run({ kind: "compile", package: name, subject: link?.name }, async (timing) => {
      this.batches.set(timing, batch);
      const onDone = (module: SourceModule): void => {
        this.finishModule(module, timing);
        this.showProgress(batch);
      };
      await (this.failures.keepGoing ? this.runPastFailure(batch, onDone) : runJob(this.context, batch, onDone));
    });
    void this.track(job);
    if (link !== undefined) this.links.set(link, job);
  }

  /** Runs a batch. If it fails, the modules that are not to blame are pending again. */
  private async runPastFailure(batch: Batch, onDone: (module: SourceModule) => void): Promise<void> {
    let culprit: { readonly module: SourceModule; readonly result: JobResult } | undefined;
    try {
      await runJob(this.context, { ...batch, onCulprit: (module, result) => (culprit = { module, result }) }, onDone);
    } catch (error) {
      const unfinished = batch.modules.filter((module) => !isDone(module));
      for (const module of unfinished) module.running = false;
      if (error instanceof UnplacedFailure) {
        this.batchLimits.set(batch.unit, Math.floor(unfinished.length / 2));
      } else {
        this.batchLimits.delete(batch.unit);
        this.drop(culprit === undefined ? unfinished : [culprit.module], error);
        if (this.request.remembersFailures === true && culprit !== undefined) {
          rememberFailure(this.context.cache, culprit.module, culprit.result, error);
        }
      }
      this.markFresh(unfinished);
    }
  }

  /** Takes failed modules out of the queue, with all that import them. */
  private drop(culprits: readonly SourceModule[], error: unknown): void {
    for (const module of this.failures.blame(culprits, error)) this.pending.delete(module);
  }

  private finishModule(module: SourceModule, timing: JobTiming): void {
    const end = this.pool.now;
    this.durations.record(module, end - this.startOfCurrentModule(timing));
    const imports = module.imports
      .filter(isSourceModule)
      .map(({ unit, name }) => ({ package: unit.files.pkg.name, name }));
    timing.modules.push({ name: module.name, end, imports });
    module.running = false;
    this.pending.delete(module);
    this.compiledCount++;
    this.markFresh([...module.importers]);
  }

  private canTakeAlong(
    { request: { main }, modules: [mainModule], unit }: Link,
    batch: readonly SourceModule[],
  ): boolean {
    // A link that went along would fail with any other module of the batch.
    if (this.failures.keepGoing) return false;
    if (main === undefined || mainModule?.unit !== unit || !batch.includes(mainModule)) return false;
    const needed = new Set(importClosure([mainModule]));
    return this.context.compiler.linksBesideOthers(main) || batch.every((module) => needed.has(module));
  }

  /** A unit is announced once, however many jobs it takes. */
  private announce(unit: Unit): void {
    if (this.announced.has(unit)) return;
    const { name, version } = unit.files.pkg;
    const label = unit.label === undefined ? "" : ` (${unit.label})`;
    const announced = reportTask(
      this.context.report,
      "Compiling",
      `${name} ${formatVersion(version)}${label}`,
      (advance) => {
        this.announced.set(unit, advance);
        return this.until(unit.modules.values());
      },
    );
    // The failure of a module reaches the user through its job.
    announced.catch(() => undefined);
  }

  private showProgress({ unit, modules }: Batch): void {
    const current = modules.find(({ running }) => running);
    if (current !== undefined) this.announced.get(unit)?.(current.name);
    const done = this.compiledCount;
    this.context.report({ type: "progress", phase: "build", done, total: done + this.pending.size });
  }
}
