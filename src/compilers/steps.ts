/** Divides a run of the compiler into steps, so that no module is charged for the time that the compiler takes to start. */

/** What the compiler has done since the step before. A step without modules is only a start. */
export interface Step {
  readonly modules: readonly string[];
  /** Together with modules, this means that nothing showed when the start was over. */
  readonly includesStart: boolean;
}

export class Steps {
  private isStarting = true;
  private readonly reported = new Set<string>();

  constructor(private readonly onStep?: (step: Step) => void) {}

  /** Takes note that another process is being started. */
  launched(): void {
    this.isStarting = true;
  }

  /** Takes note that the process is ready for its first module. Only the first call after a launch counts. */
  ready(): void {
    if (this.isStarting) this.end([]);
  }

  /** Ends a step with those of the modules that are in no earlier one. */
  compiled(...modules: readonly string[]): void {
    const fresh = modules.filter((module) => !this.reported.has(module));
    for (const module of fresh) this.reported.add(module);
    if (fresh.length > 0) this.end(fresh);
  }

  private end(modules: readonly string[]): void {
    this.onStep?.({ modules, includesStart: this.isStarting });
    this.isStarting = false;
  }
}
