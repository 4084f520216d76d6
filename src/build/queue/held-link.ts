/**
 * A link whose compiler has been started while the modules of the program are still being compiled. After most edits
 * the main module is kept, so the link needs a process of its own, and a spare core can get that ready meanwhile.
 */
import type { BuildContext } from "../context";
import { type Link, runJob } from "./job";

export class HeldLink {
  private readonly cancellation = new AbortController();
  private readonly job: Promise<void>;
  private endHold: () => void = () => undefined;

  /** Returns `undefined` if the compiler cannot wait, or if the job needs files that a module may yet write. */
  static start(context: BuildContext, link: Link): HeldLink | undefined {
    const mayNeedWrittenFiles = link.modules.some(({ readsFilesAtCompileTime }) => readsFilesAtCompileTime);
    const canHold = context.compiler.linkFeatures?.canHold(link.request) === true;
    return canHold && !mayNeedWrittenFiles ? new HeldLink(context, link) : undefined;
  }

  private constructor(context: BuildContext, link: Link) {
    const hold = new Promise<void>((resolve) => (this.endHold = resolve));
    const signal = AbortSignal.any([context.signal, this.cancellation.signal]);
    this.job = runJob({ ...context, signal }, { unit: link.unit, modules: [], link, hold }, () => undefined);
    // A failure matters only if the link turns out to be needed.
    this.job.catch(() => undefined);
  }

  /** Lets the link go on. Its modules have to be done. */
  release(): Promise<void> {
    this.endHold();
    return this.job;
  }

  /** Ends the process, unless it has ended already. */
  async cancel(): Promise<void> {
    this.cancellation.abort();
    this.endHold();
    await this.job.catch(() => undefined);
  }
}
