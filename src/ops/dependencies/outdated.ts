/** `outdated`: the project solved twice, as it is locked and as `update` would leave it. Nothing is written. */
import { compareText, sameName } from "../../core/names";
import { compareVersions, formatVersion } from "../../core/version";
import { newestEntry } from "../../indices/newest";
import type { GraphPackage } from "../../resolve/graph";
import { resolve } from "../../resolve/resolve";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject, Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { hashOfPin } from "../../sources/pins";

/** For a source that is pinned by a hash, a version is followed by the start of that: `1.0.0 (3f9a1c2d7)`. */
export interface Outdated {
  readonly name: string;
  /** Whether the project's own manifest names it. */
  readonly direct: boolean;
  readonly locked: string;
  /** What `update` would take. Absent where it would no longer be needed. */
  readonly compatible?: string;
  /** The newest of its index, whatever the manifests allow. */
  readonly latest?: string;
}

export function outdated(session: Session, options: ProjectOptions = {}): Promise<Outdated[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const resolver = new Resolver(session, project, { ...options, refresh: true });
    const scope = { dev: true, suites: resolver.hasLockedSuites };
    const { graph } = await resolver.resolve(scope);
    const updated = (await resolve(resolver.tools, project, resolver.lockfile, { ...scope, update: "all" })).graph;
    const direct = [...graph.root.dependencies, ...(graph.dev?.dependencies ?? [])].map(({ target }) => target);

    const rows: Outdated[] = [];
    for (const linked of graph.packages) {
      const { name, version, source: supply } = linked;
      const successor = updated.packages.find((other) => sameName(other.name, name));
      const index =
        supply.kind === "index" ? await (await resolver.tools.indices()).index(supply.index.source) : undefined;
      const newest = index && newestEntry(await index.entries(name))?.version;
      const [locked, compatible] = [describePin(linked), successor && describePin(successor)];
      const isBehind = newest !== undefined && compareVersions(newest, version) > 0;
      if (!isBehind && (compatible ?? locked) === locked) continue;
      rows.push({ name, direct: direct.includes(linked), locked, compatible, latest: newest && formatVersion(newest) });
    }
    return rows.sort((left, right) => Number(right.direct) - Number(left.direct) || compareText(left.name, right.name));
  });
}

function describePin({ version, source: supply }: GraphPackage): string {
  const hash = supply.kind === "direct" ? hashOfPin(supply.pinned) : undefined;
  return formatVersion(version) + (hash === undefined ? "" : ` (${hash.slice(0, 9)})`);
}
