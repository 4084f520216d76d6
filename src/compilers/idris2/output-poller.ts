/**
 * Tells when each module of a running Idris 2 is compiled. The compiler's progress lines are no help, because on a
 * pipe they stay in its buffer until it exits. It does write each module's `.ttc` and then its `.ttm` before it starts
 * on the next, so the files tell.
 */
import { statIfExists } from "../../system/fs/files";

const pollMilliseconds = 30;
/** A file that is still being written, or that filled the disk, ends at a multiple of this. */
const blockBytes = 4096;

export class OutputPoller {
  private readonly sizes = new Map<string, number>();
  private readonly timer: NodeJS.Timeout;
  private failure: { readonly error: unknown } | undefined;

  /**
   * @param pending the last file that the compiler writes for each module.
   * @param writesBeforeFailing whether a module can still fail once it is written, as it can with `-Werror`.
   * @param onSeen takes, at each look, the pending modules whose files are there, oldest first. They may not be whole.
   */
  constructor(
    private readonly pending: Map<string, string>,
    private readonly writesBeforeFailing: boolean,
    private readonly onCompiled: (module: string) => void,
    private readonly onSeen?: (modules: readonly string[]) => void,
  ) {
    this.timer = setInterval(() => {
      try {
        if (this.failure === undefined) this.poll();
      } catch (error) {
        this.failure = { error };
      }
    }, pollMilliseconds);
  }

  stop(): void {
    clearInterval(this.timer);
    if (this.failure !== undefined) throw this.failure.error;
  }

  /** Once the compiler has ended by itself, every module that it wrote is whole. A failed run stopped at `last`. */
  finish(last: string | undefined): void {
    const failed = this.writesBeforeFailing ? last : undefined;
    for (const { module } of this.written()) if (module !== failed) this.accept(module);
  }

  /** Tells `onSeen` what has been written, and accepts nothing. */
  look(written = this.written()): void {
    this.onSeen?.(written.toSorted((left, right) => left.time - right.time).map(({ module }) => module));
  }

  poll(): void {
    const written = this.written();
    this.look(written);
    const latest = Math.max(...written.map(({ time }) => time));
    for (const { module, size, time } of written) {
      const hasSettled = !this.writesBeforeFailing && size % blockBytes !== 0 && this.sizes.get(module) === size;
      this.sizes.set(module, size);
      if (time < latest || hasSettled) this.accept(module);
    }
  }

  /** This takes two passes. Of the files that the first one finds, all but the last written are whole by the second. */
  private written(): { module: string; size: number; time: number }[] {
    const present = [...this.pending].filter(([, file]) => statIfExists(file) !== undefined);
    return present.flatMap(([module, file]) => {
      const stats = statIfExists(file);
      return stats === undefined ? [] : [{ module, size: stats.size, time: stats.mtimeMs }];
    });
  }

  private accept(module: string): void {
    this.pending.delete(module);
    this.onCompiled(module);
  }
}
