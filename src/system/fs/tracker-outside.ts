/**
 * This input tracker passes on to another only the paths outside a temporary directory. What a build writes and reads
 * in there is gone afterwards, and must not count as a change.
 */
import type { Stats } from "node:fs";
import { isInside } from "./files";
import { InputTracker } from "./input-tracker";

export class TrackerOutside extends InputTracker {
  override readonly variables: Set<string>;
  private readonly discarded = new InputTracker();

  constructor(
    private readonly directory: string,
    private readonly outer: InputTracker,
  ) {
    super();
    this.variables = outer.variables;
  }

  override markUncacheable(): void {
    this.outer.markUncacheable();
  }

  override observe(path: string): Stats | undefined {
    return this.trackerOf(path).observe(path);
  }

  override observeEarlierRead(path: string): void {
    this.trackerOf(path).observeEarlierRead(path);
  }

  override observeOutput(path: string): string {
    return this.trackerOf(path).observeOutput(path);
  }

  override changed(path: string): boolean {
    return this.trackerOf(path).changed(path);
  }

  private trackerOf(path: string): InputTracker {
    return isInside(this.directory, path) ? this.discarded : this.outer;
  }
}
