/**
 * Remembers in the cache that a module does not compile, under the fingerprint that its outputs would have had. Only a
 * mistake in the source is kept. A full disk or a crash may be gone the next time.
 */
import type { Cache } from "../../cache/cache";
import type { JobResult } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { hashFields } from "../../system/hash";
import { isDone, type SourceModule } from "../graph/graph";

type StoredFailure = Pick<ElbaError, "message" | "output">;

export function rememberFailure(cache: Cache, module: SourceModule, result: JobResult, error: unknown): void {
  if (!(error instanceof ElbaError) || result.exit.status !== 1 || !module.imports.every(isDone)) return;
  const hasPlace = result.diagnostics.some(({ severity, place }) => severity === "error" && place !== undefined);
  if (!hasPlace && error.place === undefined) return;
  const { message, output } = error;
  cache.offer("modules", keyOf(module), { message, output } satisfies StoredFailure, () => undefined);
}

/** The module's imports have to be done. */
export function findFailure(cache: Cache, module: SourceModule): ElbaError | undefined {
  const stored = cache.open("modules", keyOf(module))?.details as StoredFailure | undefined;
  return stored && new ElbaError(stored.message, { output: stored.output });
}

/** The message names the package, which is no part of the fingerprint. */
function keyOf(module: SourceModule): string {
  return hashFields("failure", module.unit.files.pkg.name, module.unit.fingerprintOf(module));
}
