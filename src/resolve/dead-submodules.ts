/**
 * pack never fetches submodules, so a package that is made for pack may name one that is gone or private. Such a
 * package is taken without its submodules. That is another pin, so the cache never holds an incomplete checkout.
 */
import type { Report } from "../core/events";
import type { PinnedSource } from "../core/sources";
import { SubmoduleError } from "../sources/errors";

/** Runs `load` on the pin, and again without submodules if one cannot be fetched. Returns the pin that worked. */
export async function loadDespiteSubmodules<T>(
  pinned: PinnedSource,
  load: (pinned: PinnedSource) => Promise<T>,
  report: Report,
): Promise<{ pinned: PinnedSource; stored: T }> {
  try {
    return { pinned, stored: await load(pinned) };
  } catch (error) {
    if (!(error instanceof SubmoduleError) || pinned.kind !== "git") throw error;
    report({
      type: "warning",
      message: error.message,
      hints: ["the package is taken without submodules, as pack takes it; `elba update` tries them again"],
    });
    const withoutSubmodules = { ...pinned, submodules: false };
    return { pinned: withoutSubmodules, stored: await load(withoutSubmodules) };
  }
}
