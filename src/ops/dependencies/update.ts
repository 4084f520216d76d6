/** Moves pins to the newest that the manifests allow. */
import { dirname } from "node:path";
import { ElbaError } from "../../core/errors";
import { nameKey, type PackageName, parseName, sameName, shortName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import { compareVersions, formatVersion } from "../../core/version";
import { downloadIndexed } from "../../resolve/download";
import { checksumOf, formatLockedSource, type LockedPackage } from "../../resolve/lockfile/lockfile";
import { lockGraph, movedPackages } from "../../resolve/lockfile/locking";
import type { Resolution } from "../../resolve/resolve";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject, Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { externalNames, updateExternalDependencies } from "./update-external";

export interface UpdateOptions extends ProjectOptions {
  /** Only these move, with whatever must give way to them. By default everything does. */
  readonly names?: readonly string[];
  /** Leave the lockfile as it is. */
  readonly dryRun?: boolean;
}

export interface Pin {
  readonly version: string;
  /** The resolution, as the lockfile has it. */
  readonly source: string;
  readonly checksum?: string;
}

export interface Move {
  readonly name: string;
  /** Absent for a package that is new. */
  readonly from?: Pin;
  /** Absent for a package that is no longer needed. */
  readonly to?: Pin;
}

export function update(session: Session, options: UpdateOptions = {}): Promise<Move[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const resolver = new Resolver(session, project, { ...options, refresh: true });
    const locked = [...(resolver.lockfile?.packages.values() ?? [])].map(({ name }) => name);
    const asked = options.names ?? [];
    const supplies = externalNames(resolver.lockfile?.supplies, project.package.supplies?.assets);
    const names = asked
      .filter((text) => !supplies.includes(text) || locked.some((name) => name === text))
      .map((text) => fullName(parseName(text), locked));
    const scope = { dev: true, suites: resolver.hasLockedSuites };
    const resolution = await resolver.resolve({ ...scope, update: asked.length > 0 ? names : "all" });
    await renewPins(resolver, resolution, names);
    const hasSupplies = supplies.length > 0 || project.package.supplies !== undefined;
    const others = hasSupplies
      ? await updateExternalDependencies(resolver, resolution, asked.length > 0 ? asked : "all")
      : [];

    const lockfile = lockGraph(resolution.graph, resolver.lockfile);
    const known = [...[...lockfile.packages.values()].map(({ name }) => name), ...locked, ...lockfile.installed];
    const unknown = names.find((name) => !known.map(nameKey).includes(nameKey(name)));
    if (unknown !== undefined) {
      throw new ElbaError(
        `\`${project.package.name}\` does not depend on a package \`${unknown}\` that could be updated`,
        {
          hints: [...didYouMean(unknown, known), "`elba tree` lists the dependencies"],
        },
      );
    }
    if (options.dryRun !== true) resolver.save(resolution);

    const directory = dirname(project.lockfilePath);
    const pin = (entry: LockedPackage | undefined): Pin | undefined =>
      entry && {
        version: formatVersion(entry.version),
        source: formatLockedSource(entry.source, directory),
        checksum: checksumOf(entry.source),
      };
    const moved = movedPackages(resolver.lockfile, lockfile, project.package.name);
    return [...moved.map(({ name, before, after }) => ({ name, from: pin(before), to: pin(after) })), ...others];
  });
}

/** Where only a download told an index package's checksum or commit, updating it by name takes that anew. */
async function renewPins(resolver: Resolver, { graph }: Resolution, names: readonly PackageName[]): Promise<void> {
  for (const { name, version, source: supply } of graph.packages) {
    const before = resolver.lockfile?.packages.get(nameKey(name));
    if (supply.kind !== "index" || before?.source.kind !== "index") continue;
    const lost = (before.source.checksum ?? before.source.commit) && !(supply.pin.checksum ?? supply.pin.commit);
    const named = names.some((other) => sameName(other, name));
    if (named && lost && compareVersions(before.version, version) === 0) await downloadIndexed(resolver.tools, supply);
  }
}

/** `json` stands for `demo/json` where no other locked package ends so. */
function fullName(name: PackageName, locked: readonly PackageName[]): PackageName {
  const [match, rival] = locked.filter((candidate) => sameName(shortName(candidate) as PackageName, name));
  return match !== undefined && rival === undefined ? match : name;
}
