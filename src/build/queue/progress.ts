/** Tells the user which units and modules are being compiled, and how many modules are left. */
import { type Report, reportTask } from "../../core/events";
import { formatVersion } from "../../core/version";
import { isDone, type SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";

/** A module that has taken this long is shown with its time. */
const slowMilliseconds = 3000;

interface RunningJob {
  /** Its modules, in the order that the compiler takes them. */
  modules: readonly SourceModule[];
  /** When it started on its present module. */
  since: number;
}

export class Progress {
  /** For each unit that has been announced, the function that shows the modules that it is at, and its last text. */
  private readonly units = new Map<Unit, { readonly advance: (detail: string) => void; shown?: string }>();
  private readonly jobs = new Map<object, RunningJob>();
  private timer: NodeJS.Timeout | undefined;
  private compiledCount = 0;

  /** `untilDone` resolves when a unit is complete, and `countPending` says how many modules are left. */
  constructor(
    private readonly report: Report,
    private readonly untilDone: (unit: Unit) => Promise<void>,
    private readonly countPending: () => number,
  ) {}

  /** Takes note of a job that has started, or of a new order of its modules. */
  start(job: object, unit: Unit, modules: readonly SourceModule[]): void {
    this.announce(unit);
    this.jobs.set(job, { modules, since: performance.now() });
    this.timer ??= setInterval(() => this.showModules(), 1000).unref();
    this.show();
  }

  moduleDone(job: object): void {
    const running = this.jobs.get(job);
    if (running !== undefined) running.since = performance.now();
    this.compiledCount++;
    this.show();
  }

  end(job: object): void {
    this.jobs.delete(job);
    if (this.jobs.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  /** A unit is announced once, however many jobs it takes. */
  private announce(unit: Unit): void {
    if (this.units.has(unit)) return;
    const { name, version } = unit.files.pkg;
    const label = unit.label === undefined ? "" : ` (${unit.label})`;
    const announced = reportTask(this.report, "Compiling", `${name} ${formatVersion(version)}${label}`, (advance) => {
      this.units.set(unit, { advance });
      return this.untilDone(unit);
    });
    // The failure of a module reaches the user through its job.
    announced.catch(() => undefined);
  }

  private show(): void {
    this.showModules();
    const done = this.compiledCount;
    this.report({ type: "progress", phase: "build", done, total: done + this.countPending() });
  }

  private showModules(): void {
    const current = [...this.jobs.values()].flatMap(({ modules, since }) => {
      const module = modules.find((one) => !isDone(one));
      const elapsed = performance.now() - since;
      const time = elapsed < slowMilliseconds ? "" : ` (${Math.floor(elapsed / 1000)} s)`;
      return module === undefined ? [] : { unit: module.unit, text: module.name + time };
    });
    for (const unit of new Set(current.map((one) => one.unit))) {
      const line = this.units.get(unit);
      const text = current.flatMap((one) => (one.unit === unit ? one.text : [])).join(", ");
      if (line === undefined || line.shown === text) continue;
      line.shown = text;
      line.advance(text);
    }
  }
}
