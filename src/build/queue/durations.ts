/** Remembers in the cache how long each module took the last time. The figures only steer the schedule. */
import type { Cache } from "../../cache/cache";
import type { Step } from "../../compilers/steps";
import { readState, writeCacheFile } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import type { SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";

const format = 1;
const leastMilliseconds = 10;

export class Durations {
  private readonly packages = new Map<string, Map<string, number>>();
  private readonly changed = new Set<string>();

  constructor(
    private readonly cache: Cache,
    private readonly startMilliseconds: number,
  ) {}

  /** Without a record, loading the imports is taken to cost a fifth of a start, and the rest to go by the size. */
  estimate(module: SourceModule): number {
    const known = this.of(module.unit.files.pkg.name).get(module.name);
    return known ?? this.startMilliseconds * (0.2 + module.source.bytes.length / 10_000);
  }

  /** The modules of a step share its time. A start that could not be timed apart is taken to cost the usual. */
  record(unit: Unit, { modules, includesStart }: Step, milliseconds: number): void {
    const { name } = unit.files.pkg;
    const work = milliseconds - (includesStart ? this.startMilliseconds : 0);
    for (const module of modules) {
      this.of(name).set(module, Math.max(leastMilliseconds, Math.round(work / modules.length)));
      this.changed.add(name);
    }
  }

  save(): void {
    for (const name of this.changed) writeCacheFile(this.file(name), format, [...this.of(name)]);
  }

  private of(name: string): Map<string, number> {
    let durations = this.packages.get(name);
    if (durations === undefined) {
      const stored = readState(this.file(name), format);
      durations = new Map(Array.isArray(stored) ? (stored as [string, number][]) : []);
      this.packages.set(name, durations);
    }
    return durations;
  }

  private file(name: string): string {
    return this.cache.path("meta", `durations/${hashFields(name, this.startMilliseconds)}.json`);
  }
}
