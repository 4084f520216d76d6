/**
 * Runs the jobs of all packages as one graph of modules, on a fixed number of cores. `schedule.ts` makes every decision.
 * This file tells it what happens, and does what it answers.
 */
import type { JobResult, SpeedUp } from "../../compilers/compiler";
import type { Step } from "../../compilers/steps";
import { reportTask } from "../../core/events";
import type { BuildContext } from "../context";
import { importClosure, isDone, isSourceModule, type Module, type SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";
import type { BuildRequest } from "../request";
import { ChangePredictor } from "./change-predictor";
import { Durations } from "./durations";
import { Failures, isFatal } from "./failures";
import { type Link, runJob, UnplacedFailure } from "./job";
import { JobPool, type JobTiming } from "./job-pool";
import { findFailure, rememberFailure } from "./known-failures";
import { Progress } from "./progress";
import { type Action, type Batch, type Event, Schedule, step, type Task } from "./schedule";
import { prepareVerdicts } from "./work-ahead";

type JobDescription = Pick<JobTiming, "kind" | "package" | "subject">;

/** How to answer somebody who waits for modules, or for a core. */
interface Callbacks {
  readonly proceed: () => void;
  readonly reject: (error: unknown) => void;
}

export class JobQueue {
  readonly failures: Failures;
  readonly pool: JobPool;
  readonly units: Unit[] = [];
  private readonly schedule: Schedule<SourceModule, Link>;
  private readonly durations: Durations;
  private readonly progress: Progress;
  private readonly workAhead: () => boolean;
  private readonly callbacks = new Map<object, Callbacks>();
  /** The job that has taken each link along. */
  private readonly linkJobs = new Map<Link, Promise<void>>();
  /** The work that has been given to `track`, and has not ended. */
  private readonly tracked = new Set<Promise<unknown>>();
  private isTurnScheduled = false;

  constructor(
    private readonly context: BuildContext,
    private readonly request: Pick<BuildRequest, "jobs" | "keepGoing" | "remembersFailures">,
    private speedUp: SpeedUp | undefined,
  ) {
    const { cache, compiler, report } = context;
    this.pool = new JobPool(request.jobs);
    this.durations = new Durations(cache, compiler.startMilliseconds);
    this.schedule = new Schedule<SourceModule, Link>({
      cores: request.jobs,
      failureLimit: request.keepGoing ? Infinity : 1,
      startCost: compiler.startMilliseconds,
      unitOf: ({ unit }) => unit,
      importsOf: ({ imports }) => imports.filter(isSourceModule),
      costOf: (module) => this.durations.estimate(module),
      predict: () => {
        const predictor = new ChangePredictor();
        return (module) => predictor.canJoinBatch(module);
      },
      canTakeAlong: (link, batch) => canTakeAlong(context, link, batch),
    });
    const { pending, lost } = this.schedule;
    this.failures = new Failures(request.keepGoing, lost);
    this.progress = new Progress(
      report,
      (unit) => this.until(unit.modules.values()),
      () => pending.size,
    );
    this.workAhead = prepareVerdicts(this.schedule);
  }

  /** Takes a unit whose modules are all scanned. */
  add(unit: Unit): void {
    this.units.push(unit);
    this.send({ type: "added", modules: [...unit.modules.values()] });
    if (this.request.keepGoing) void this.track(this.until(unit.modules.values()));
  }

  /** Resolves when these modules are done, and rejects if the build fails first. */
  until(modules: Iterable<Module>): Promise<void> {
    return new Promise((proceed, reject) => {
      const waiter = {};
      this.callbacks.set(waiter, { proceed, reject });
      this.send({ type: "awaited", waiter, modules: [...modules].filter(isSourceModule) });
    });
  }

  /** Runs something other than a batch on a core. */
  runTask<T>(what: JobDescription, work: () => Promise<T>, task: Task = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      const run = (): Promise<T> => work().finally(() => this.send({ type: "task ended", task }));
      this.callbacks.set(task, { proceed: () => void this.pool.run(what, run).then(resolve, reject), reject });
      this.send({ type: "task wanted", task });
    });
  }

  /** Waits for the modules of a link. If the job that compiles them also links, to save a start, it returns that job. */
  async requestLink(link: Link): Promise<{ readonly job: Promise<void> } | undefined> {
    this.send({ type: "link wanted", link });
    await this.until(link.modules).finally(() => this.send({ type: "link given up", link }));
    const job = this.linkJobs.get(link);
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
    while (this.request.keepGoing && this.tracked.size > 0) await Promise.all(this.tracked);
    await this.pool.drain();
    for (const unit of this.units) unit.save();
    this.durations.save();
  }

  private fail(error: unknown): void {
    this.failures.add(error);
    this.send({ type: "failed", isFatal: isFatal(error) });
  }

  private send(event: Event<SourceModule, Link>): void {
    // The answers join the list, which keeps a long chain of fresh modules off the stack.
    const actions = step(this.schedule, event, this.pool.now);
    for (const action of actions) {
      const answer = this.perform(action);
      if (answer !== undefined) actions.push(...step(this.schedule, answer, this.pool.now));
    }
    if (event.type !== "turn") this.scheduleTurn();
  }

  /** A turn waits for the event loop, so that it sees every package that can be opened by now. */
  private scheduleTurn(): void {
    if (this.isTurnScheduled) return;
    this.isTurnScheduled = true;
    setImmediate(() => {
      this.isTurnScheduled = false;
      if (this.schedule.isStopped) return;
      try {
        this.context.signal.throwIfAborted();
        this.requestSpeedUp();
        this.send({ type: "turn" });
      } catch (error) {
        this.failures.add(error);
        this.send({ type: "failed", isFatal: true });
      }
    });
  }

  private perform(action: Action<SourceModule, Link>): Event<SourceModule, Link> | undefined {
    switch (action.type) {
      case "try to reuse":
        return this.tryToReuse(action.module);
      case "start batch":
        this.startBatch(action.batch);
        this.scheduleTurn();
        break;
      case "start task":
      case "refuse task":
        this.answer(action.task, action.type === "start task");
        this.scheduleTurn();
        break;
      case "settle":
        this.answer(action.waiter, action.isDone);
        break;
      case "work ahead":
        if (this.workAhead()) this.scheduleTurn();
    }
    return undefined;
  }

  private answer(key: object, mayProceed: boolean): void {
    const callbacks = this.callbacks.get(key);
    this.callbacks.delete(key);
    if (mayProceed) callbacks?.proceed();
    else callbacks?.reject(this.failures.errors[0]);
  }

  /** A cache that cannot be read, or an output that cannot be written, is a failure of the module. */
  private tryToReuse(module: SourceModule): Event<SourceModule, Link> {
    let failure: unknown;
    try {
      if (module.unit.reuse(module)) return { type: "tried", module, outcome: "reused" };
      failure = this.request.remembersFailures === true ? findFailure(this.context.cache, module) : undefined;
      if (failure === undefined) return { type: "tried", module, outcome: "dirty" };
    } catch (error) {
      failure = error;
    }
    this.failures.add(failure, [module]);
    return { type: "tried", module, outcome: "known to fail" };
  }

  /** Queues the compiler's speed-up once enough work is pending. It then goes before the batches that it will help. */
  private requestSpeedUp(): void {
    const { speedUp } = this;
    const pending = speedUp === undefined ? [] : [...this.schedule.pending.keys()];
    if (speedUp === undefined || pending[0] === undefined) return;
    if (pending.reduce((sum, module) => sum + this.durations.estimate(module), 0) < speedUp.paysAfterMilliseconds) {
      return;
    }
    this.speedUp = undefined;
    const { subject, run, milliseconds } = speedUp;
    const what = { kind: "prepare", package: pending[0].unit.files.pkg.name, subject } as const;
    const prepare = (): Promise<void> => reportTask(this.context.report, "Preparing", subject, run);
    void this.track(this.runTask(what, prepare, { speedsUpAfter: milliseconds }));
  }

  private startBatch(batch: Batch<SourceModule, Link>): void {
    const { modules, link } = batch;
    const unit = modules[0]?.unit;
    if (unit === undefined) throw new Error("a batch has no modules");
    const { name } = unit.files.pkg;
    this.progress.start(batch, unit, modules);
    for (const module of modules) {
      this.context.report({ type: "dirty", package: name, subject: module.name, reason: unit.explain(module) });
    }
    const what = { kind: "compile", package: name, subject: link?.name } as const;
    const job = this.track(this.pool.run(what, (timing) => this.runBatch(unit, batch, timing)));
    if (link !== undefined) this.linkJobs.set(link, job);
  }

  private async runBatch(unit: Unit, batch: Batch<SourceModule, Link>, timing: JobTiming): Promise<void> {
    const { context, request } = this;
    let culprit: { readonly module: SourceModule; readonly result: JobResult } | undefined;
    const onCulprit = (module: SourceModule, result: JobResult): void => void (culprit = { module, result });
    const onOrdered = (modules: readonly SourceModule[]): void => this.progress.start(batch, unit, modules);
    const onStep = (ended: Step): void => this.finishStep(unit, ended, timing);
    try {
      const job = { ...batch, unit, onOrdered, onStep, onCulprit: request.keepGoing ? onCulprit : undefined };
      await runJob(context, job, (module) => this.finishModule(module, batch, timing));
      this.send({ type: "batch ended", batch });
    } catch (error) {
      if (error instanceof UnplacedFailure) {
        timing.hasFailed = true;
        this.send({ type: "batch ended", batch, culprits: "unknown" });
        return;
      }
      const culprits = culprit === undefined ? batch.modules.filter((module) => !isDone(module)) : [culprit.module];
      this.failures.add(error, culprits);
      if (request.remembersFailures === true && culprit !== undefined) {
        rememberFailure(context.cache, culprit.module, culprit.result, error);
      }
      this.send({ type: "batch ended", batch, culprits });
      throw error;
    } finally {
      this.progress.end(batch);
    }
  }

  private finishStep(unit: Unit, ended: Step, timing: JobTiming): void {
    const end = this.pool.now;
    this.durations.record(unit, ended, end - (timing.steps.at(-1)?.end ?? timing.start));
    timing.steps.push({ ...ended, end });
  }

  private finishModule(module: SourceModule, batch: Batch<SourceModule, Link>, timing: JobTiming): void {
    const end = this.pool.now;
    const imports = module.imports
      .filter(isSourceModule)
      .map(({ unit, name }) => ({ package: unit.files.pkg.name, name }));
    timing.modules.push({ name: module.name, end, imports });
    this.send({ type: "compiled", batch, module });
    this.progress.moduleDone(batch);
  }
}

function canTakeAlong({ compiler }: BuildContext, link: Link, batch: readonly SourceModule[]): boolean {
  const { main } = link.request;
  const [mainModule] = link.modules;
  if (main === undefined || mainModule?.unit !== link.unit || !batch.includes(mainModule)) return false;
  const needed = new Set(importClosure([mainModule]));
  return compiler.linkFeatures?.linksBesideOthers(main) === true || batch.every((module) => needed.has(module));
}
