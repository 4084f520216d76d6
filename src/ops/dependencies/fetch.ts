/** Implements `fetch`, which downloads a project's dependencies without building them. */
import { withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor } from "../../session/compiler";
import { openProject } from "../../session/manifests";
import { Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { pinHere } from "../../session/toolchain/pin";

/** Puts everything that building and testing need into the cache. Returns the number of dependencies. */
export function fetchDependencies(session: Session, options: ProjectOptions = {}): Promise<number> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    if (pinHere(session.settings.toolchain)) await compilerFor(session, project.package, undefined, options);
    const resolver = new Resolver(session, project, options);
    // A lockfile that only builds have written does not pin the test suites, and `--locked` must still accept it.
    const suites = options.locked !== true || resolver.hasLockedSuites;
    const resolution = await resolver.resolve({ dev: true, suites });
    await resolver.fetch(resolution, { dev: true, forBuild: false });
    resolver.save(resolution);
    return resolution.graph.packages.length - 1;
  });
}
