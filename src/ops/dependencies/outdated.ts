/** Implements `elba outdated`. It resolves the project as locked and as `update` would leave it, and writes nothing. */
import { compareText, sameName } from "../../core/names";
import { compareVersions, formatVersion } from "../../core/version";
import { newestEntry } from "../../indices/newest";
import type { GraphPackage } from "../../resolve/graph";
import { resolve } from "../../resolve/resolve";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import { Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { hashOfPin } from "../../sources/pins";
import { reportLaterCommits } from "./later";

/** One outdated package. If a hash pins it, its versions are followed by the start of that: `1.0.0 (3f9a1c2d7)`. */
export interface Outdated {
  readonly name: string;
  /** This is true if the project's own manifest names the package. */
  readonly direct: boolean;
  readonly locked: string;
  /** This is the version that `update` would take. It is undefined if the package would no longer be needed. */
  readonly compatible?: string;
  /** This is the newest version in the package's index, whatever the manifests allow. */
  readonly latest?: string;
}

export function outdated(session: Session, options: ProjectOptions = {}): Promise<Outdated[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const resolver = new Resolver(session, project, { ...options, refresh: true });
    const scope = { dev: true, suites: resolver.hasLockedSuites };
    const { graph } = await resolver.resolve(scope);
    const updated = (await resolve(resolver.context, project, resolver.lockfile, { ...scope, update: "all" })).graph;
    const direct = [...graph.root.dependencies, ...(graph.dev?.dependencies ?? [])].map(({ target }) => target);

    const rows: Outdated[] = [];
    for (const linked of graph.packages) {
      const { name, version, source } = linked;
      const successor = updated.packages.find((other) => sameName(other.name, name));
      const index =
        source.kind === "index" ? await (await resolver.context.indices()).index(source.index.source) : undefined;
      const newest = index && newestEntry(await index.entries(name))?.version;
      const locked = describePin(linked);
      const compatible = successor && describePin(successor);
      const isBehind = newest !== undefined && compareVersions(newest, version) > 0;
      if (!isBehind && (compatible ?? locked) === locked) continue;
      rows.push({ name, direct: direct.includes(linked), locked, compatible, latest: newest && formatVersion(newest) });
    }
    await reportLaterCommits(resolver.context, updated);
    return rows.sort((left, right) => Number(right.direct) - Number(left.direct) || compareText(left.name, right.name));
  });
}

function describePin({ version, source }: GraphPackage): string {
  const hash = source.kind === "direct" ? hashOfPin(source.pinned) : undefined;
  return formatVersion(version) + (hash === undefined ? "" : ` (${hash.slice(0, 9)})`);
}
