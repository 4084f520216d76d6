/** Implements `update`, which moves locked dependencies to the newest versions that the manifests allow. */
import { basename, dirname } from "node:path";
import { allows } from "../../core/constraint";
import { formatConstraint } from "../../core/constraint-text";
import { ElbaError, UsageError } from "../../core/errors";
import { nameKey, type PackageName, sameName } from "../../core/names";
import { quoteWord } from "../../core/shell";
import { askedVersions, parseSpec, type Spec } from "../../core/spec";
import { didYouMean } from "../../core/suggest";
import { compareVersions, formatVersion } from "../../core/version";
import { goldenDependencies } from "../../manifest/golden";
import { type Project, UnknownMember } from "../../manifest/project";
import { downloadIndexed } from "../../resolve/download";
import type { Lockfile } from "../../resolve/lockfile/lockfile";
import { checksumOf, formatLockedSource, type LockedPackage } from "../../resolve/lockfile/lockfile";
import { lockGraph, movedPackages } from "../../resolve/lockfile/locking";
import type { Resolution } from "../../resolve/resolve";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import { Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { resolveShortName } from "../../session/short-name";
import { setTomlValue } from "../../system/toml/edit";
import { openNamedCollection, reportLaterCommits } from "./later";
import { ManifestChange } from "./manifest-change";
import { externalNames, updateExternalDependencies } from "./update-external";

export interface UpdateOptions extends ProjectOptions {
  /**
   * The dependencies to update, along with any others that must change to make room. The default is all. One that is
   * written `NAME|VERSION` moves to that version, even if it is an older one.
   */
  readonly names?: readonly string[];
  /** Leaves the lockfile as it is. */
  readonly dryRun?: boolean;
  /** Moves the project to this collection, or to the newest for `latest`, and keeps every other pin. */
  readonly to?: string;
  /** With `to`, type-checks the moved project first, and writes nothing if that fails. */
  readonly check?: boolean;
}

export interface Pin {
  readonly version: string;
  /** The resolution, as the lockfile has it. */
  readonly source: string;
  readonly checksum?: string;
}

export interface Move {
  readonly name: string;
  /** The old pin, or undefined for a new package. */
  readonly from?: Pin;
  /** The new pin, or undefined for a package that is no longer needed. */
  readonly to?: Pin;
}

/** Moves the named packages, or all of them, to the newest versions allowed. Returns the pins that changed. */
export function update(session: Session, options: UpdateOptions = {}): Promise<Move[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProjectToUpdate(session, options);
    if (options.to !== undefined) return moveToCollection(session, project, options.to, options);
    if (options.check === true) throw new UsageError("`--check` needs `--to`");
    const resolver = new Resolver(session, project, { ...options, refresh: true });
    const before = resolver.lockfile;
    const { names = [] } = options;
    const updatesAll = names.length === 0;
    const externals = externalNames(before?.supplies, project.package.supplies?.assets);
    const specs = packagesToUpdate(names, lockedNames(before), externals, session.cwd);
    const packages = specs.map(({ name }) => name);
    const versions = askedVersions(specs);
    requireAllowed(project, specs);

    // No other command adds what golden tests need to a lockfile that is valid without it.
    const suites = resolver.hasLockedSuites || goldenDependencies(project).length > 0;
    const resolution = await resolver.resolve({ dev: true, suites, update: updatesAll ? "all" : packages, versions });
    requireVersions(resolution, specs);
    await renewPins(resolver, resolution, packages);
    const hasExternals = externals.length > 0 || project.package.supplies !== undefined;
    const externalsToUpdate = updatesAll ? "all" : names;
    const externalMoves = hasExternals ? await updateExternalDependencies(resolver, resolution, externalsToUpdate) : [];

    const after = lockGraph(resolution.graph, before);
    requireDependencies(project, packages, [...lockedNames(after), ...lockedNames(before), ...after.installed]);
    if (options.dryRun !== true) resolver.save(resolution);
    const isAsked = (name: string): boolean => updatesAll || packages.some((asked) => asked === name);
    await reportLaterCommits(resolver.context, resolution.graph, isAsked);
    return [...packageMoves(project, before, after), ...externalMoves];
  });
}

/** The project's own files have to name the collection, or else the next update would move back. */
async function moveToCollection(
  session: Session,
  project: Project,
  to: string,
  options: UpdateOptions,
): Promise<Move[]> {
  const [named] = options.names ?? [];
  if (named !== undefined) {
    throw new UsageError("`--to` moves the whole project, so it takes no package", {
      hints: [`\`elba add ${quoteWord(named)} --from ${to}\` takes one package`],
    });
  }
  const { format, manifestPath, language } = project.package;
  if (language === "idris1") throw new ElbaError("this package is for Idris 1, which has no collections");
  const change = new ManifestChange(session, project, { ...options, refresh: true });
  const { resolver, packFile } = change;
  const name = (await openNamedCollection(resolver.context, to))?.name ?? to;
  const attempted = await (format === "elba"
    ? change.attempt((text) => setTomlValue(text, manifestPath, ["package", "collection"], name))
    : change.attempt(
        (text) => text,
        (text) => setTomlValue(text, packFile, ["collection"], name),
      ));
  await resolver.fetch(attempted.resolution, { dev: true, forBuild: false });
  if (options.check === true) await change.check(attempted);
  change.commit(attempted);
  const verb = options.dryRun === true ? "Would name" : "Named";
  const file = basename(format === "elba" ? manifestPath : packFile);
  session.report({ type: "status", verb, subject: `the collection \`${name}\` in ${file}` });
  return packageMoves(project, resolver.lockfile, lockGraph(attempted.resolution.graph, resolver.lockfile));
}

/** To cargo, `update -p NAME` names the dependency. Here it names a member of the workspace. */
function openProjectToUpdate(session: Session, options: UpdateOptions): Project {
  try {
    return openProject(session, options);
  } catch (error) {
    if (!(error instanceof UnknownMember)) throw error;
    const hint = `\`elba update ${quoteWord(options.member ?? "")}\`, without \`-p\`, updates a dependency`;
    throw error.with({ hints: [...error.hints, hint] });
  }
}

function lockedNames(lockfile: Lockfile | undefined): PackageName[] {
  return [...(lockfile?.packages.values() ?? [])].map(({ name }) => name);
}

/** Returns the full names of the packages among `names`. A name may mean both a package and an external dependency. */
function packagesToUpdate(
  names: readonly string[],
  locked: readonly PackageName[],
  externals: readonly string[],
  cwd: string,
): Spec[] {
  return names
    .filter((text) => !externals.includes(text) || locked.some((name) => name === text))
    .map((text) => {
      const { name, version, resolution } = parseSpec(text, cwd);
      if (resolution === undefined) return { name: resolveShortName(name, locked).name ?? name, version };
      throw new UsageError(`the source of \`${name}\` is in the manifest, which \`elba update\` does not change`, {
        hints: ["give the same words to `elba add`"],
      });
    });
}

/** Throws if the project's own manifest rules out a version that is asked for. */
function requireAllowed({ package: pkg }: Project, specs: readonly Spec[]): void {
  for (const { name, version } of specs) {
    const declared = [...pkg.dependencies, ...pkg.devDependencies].find((each) => sameName(each.name, name));
    if (version === undefined || declared?.constraint === undefined || allows(declared.constraint, version)) continue;
    const words = `${name}@${formatVersion(version)}${pkg.dependencies.includes(declared) ? "" : " --dev"}`;
    throw new ElbaError(
      `the manifest asks for \`${name}\` \`${formatConstraint(declared.constraint)}\`, which excludes ${formatVersion(version)}`,
      {
        place: declared.place,
        hints: [`\`elba add ${words}\` changes the manifest too`],
      },
    );
  }
}

/** Throws if a version was asked of a package that no index supplies, and its source has another. */
function requireVersions({ graph }: Resolution, specs: readonly Spec[]): void {
  for (const { name, version: asked } of specs) {
    const found = graph.packages.find((linked) => sameName(linked.name, name));
    if (asked === undefined || found === undefined || compareVersions(found.version, asked) === 0) continue;
    const isRepository = found.source.kind === "direct" && found.source.pinned.kind === "git";
    throw new ElbaError(`the source of \`${name}\` has only version ${formatVersion(found.version)}`, {
      hints: [
        isRepository
          ? `\`elba add ${name} --tag TAG\` or \`--rev COMMIT\` takes another state of its repository`
          : `\`elba add ${name} --path DIR\` or \`--git URL\` gives it another source`,
      ],
    });
  }
}

function requireDependencies(project: Project, names: readonly PackageName[], known: readonly PackageName[]): void {
  const unknown = names.find((name) => !known.some((other) => sameName(other, name)));
  if (unknown === undefined) return;
  const message = `\`${project.package.name}\` does not depend on a package \`${unknown}\` that could be updated`;
  throw new ElbaError(message, { hints: [...didYouMean(unknown, known), "`elba tree` lists the dependencies"] });
}

function packageMoves(project: Project, oldLockfile: Lockfile | undefined, newLockfile: Lockfile): Move[] {
  const directory = dirname(project.lockfilePath);
  const pinOf = ({ version, source }: LockedPackage): Pin => ({
    version: formatVersion(version),
    source: formatLockedSource(source, directory),
    checksum: checksumOf(source),
  });
  return movedPackages(oldLockfile, newLockfile, project.package.name).map(({ name, before, after }) => ({
    name,
    from: before && pinOf(before),
    to: after && pinOf(after),
  }));
}

/**
 * If an index does not give a package's checksum or commit, the lockfile has it from the first download. When such a
 * package is updated by name and keeps its version, this downloads it again to learn the current one.
 */
async function renewPins(resolver: Resolver, { graph }: Resolution, names: readonly PackageName[]): Promise<void> {
  for (const { name, version, source } of graph.packages) {
    const before = resolver.lockfile?.packages.get(nameKey(name));
    if (source.kind !== "index" || before?.source.kind !== "index") continue;
    const wasPinned = (before.source.checksum ?? before.source.commit) !== undefined;
    const isPinned = (source.pin.checksum ?? source.pin.commit) !== undefined;
    const isNamed = names.some((other) => sameName(other, name));
    const keepsVersion = compareVersions(before.version, version) === 0;
    if (isNamed && keepsVersion && wasPinned && !isPinned) await downloadIndexed(resolver.context, source);
  }
}
