/**
 * Implements `elba add`. A package from an index that is given no version is first solved as `any`, and is then written
 * with the version that the solver chose. That is the newest one that fits the project, which may not be the newest
 * one.
 */
import { ElbaError } from "../../core/errors";
import { isBareName, type PackageName, sameName } from "../../core/names";
import type { GitRef, RequestedSource } from "../../core/sources";
import { askedVersions } from "../../core/spec";
import { compareVersions, formatVersion, type Version } from "../../core/version";
import { addToIpkg } from "../../manifest/ipkg/edit";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { answersTo } from "../../manifest/read";
import { BuiltinLibraries } from "../../resolve/builtin";
import { BoundViolation } from "../../resolve/conflicts";
import type { LockedGraph } from "../../resolve/graph";
import { collectionOfLockfile } from "../../resolve/state";
import { withSharedCacheLock } from "../../session/cache-lock";
import { withDirectoryHint } from "../../session/location";
import { openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { type Addition, enterInToml } from "./add-entry";
import { takeFromCollection } from "./add-from";
import { readAdditions } from "./add-request";
import { reportLaterCommits } from "./later";
import { type ChangeOptions, ManifestChange } from "./manifest-change";
import { type PackSource, packSourceEdit } from "./pack-source";

export interface AddOptions extends ChangeOptions {
  /** Each is a name, a full spec, a path or a URL. If `source` is given there may be none, and the source then tells the name. */
  readonly specs: readonly string[];
  readonly source?: RequestedSource;
  /** This ref replaces that of the repository which each package is given, or which it comes from already. */
  readonly ref?: GitRef;
  /** The index is an alias or an `index+` resolution. */
  readonly index?: string;
  /** The packages, and all that they need, are taken from this collection instead of the project's. */
  readonly from?: string;
  /** Type-checks the changed project first, and writes nothing if that fails. */
  readonly check?: boolean;
}

export interface Added {
  readonly name: string;
  /** This is the version that was chosen. It is undefined for a built-in library if no compiler is installed. */
  readonly version?: string;
}

/** Adds dependencies to the manifest and the lockfile. If they cannot be resolved or fetched, neither file changes. */
export function addDependencies(session: Session, options: AddOptions): Promise<Added[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const pkg = project.package;
    const { dev = false } = options;
    const change = new ManifestChange(session, project, { ...options, refresh: true });
    const additions = await readAdditions(session, change.resolver, pkg, options);
    const pins =
      options.from === undefined ? undefined : await takeFromCollection(change, project, additions, options.from);
    const attempt =
      pkg.format === "ipkg"
        ? attemptInIpkg(change, project, additions, dev, pins)
        : attemptInToml(change, pkg, additions, dev, pins);
    const attempted = await attempt.catch((error: unknown) => {
      throw withDirectoryHint(withEarlierBoundHint(error, additions), "add", options.specs, session.cwd);
    });
    const { resolution } = attempted;
    // This finds a package that cannot be downloaded or has no library, while the manifest is still untouched.
    await change.resolver.fetch(resolution, { dev, forBuild: true });
    if (options.check === true) await change.check(attempted);
    change.commit(attempted);
    await reportLaterCommits(change.resolver.context, resolution.graph, (name) =>
      additions.some((added) => added.name === name),
    );
    return additions.map(({ name, version: asked }) => {
      const version = chosenFor(resolution.graph, name)?.version;
      if (isExact(asked) && version !== undefined && compareVersions(asked, version) !== 0) {
        session.report({
          type: "warning",
          message: `\`${name}\` gets ${formatVersion(version)}, which the constraint ${formatVersion(asked)} allows too`,
          hints: [`\`elba update ${name}@${formatVersion(asked)}\` says why that version cannot be taken`],
        });
      }
      return { name, version: version && formatVersion(version) };
    });
  });
}

/** An entry keeps its bound when it gets another source, so that bound can be what stands in the way. */
function withEarlierBoundHint(error: unknown, additions: readonly Addition[]): unknown {
  if (!(error instanceof BoundViolation) || error.request.chain.length > 1) return error;
  const added = additions.find(({ name }) => sameName(name, error.request.dependency.name));
  if (added === undefined || added.version !== undefined) return error;
  return error.with({
    // The place is in the edited manifest, which was never saved.
    place: undefined,
    notes: ["that bound is in the manifest already, and `elba add` keeps it"],
    hints: [`to drop it, run \`elba remove ${added.name}\` and then this command again`],
  });
}

type Attempted = Awaited<ReturnType<ManifestChange["attempt"]>>;
type PackEdit = (text: string) => string;

/** Resolves with the names added to the `.ipkg`, and their sources to `pack.toml`. */
async function attemptInIpkg(
  change: ManifestChange,
  { package: pkg, pack }: Project,
  additions: readonly Addition[],
  dev: boolean,
  pins: PackEdit | undefined,
): Promise<Attempted> {
  const context = change.resolver.context;
  const language = (await new BuiltinLibraries(context, pkg.language).language()) ?? "idris2";
  for (const addition of additions) checkForIpkg(pkg, addition, dev, language === "idris1");
  const enter = (text: string, { name, version }: Addition): string =>
    addToIpkg(text, pkg.manifestPath, { name, atLeast: version && formatVersion(version) }, language);
  const collection = pack.collection?.name ?? collectionOfLockfile(change.resolver.lockfile);
  const packEdits = await Promise.all(
    additions.flatMap(({ name, source }) =>
      isPackSource(source) ? [packSourceEdit(context, change.packFile, { name, source, collection })] : [],
    ),
  );
  const enterSources = (original: string): string => packEdits.reduce((text, edit) => edit(text), original);
  return change.attempt((text) => additions.reduce(enter, text), packEdits.length > 0 ? enterSources : pins);
}

/** Resolves twice: first to learn which versions fit, and then with those versions written in the `elba.toml`. */
async function attemptInToml(
  change: ManifestChange,
  pkg: Package,
  additions: readonly Addition[],
  dev: boolean,
  pins: PackEdit | undefined,
): Promise<Attempted> {
  const enterAll = (original: string, graph?: LockedGraph): string =>
    additions.reduce((text, addition) => enterInToml(text, pkg, addition, dev, graph), original);
  const { resolution } = await change.attempt((text) => enterAll(text), pins);
  const enterSolved = (text: string): string => enterAll(text, resolution.graph);
  const versions = askedVersions(additions.filter(({ version }) => isExact(version)));
  try {
    return await change.attempt(enterSolved, pins, versions);
  } catch (error) {
    // The manifest takes the version as a lower bound, so a later one will do if that one does not fit.
    if (!(error instanceof ElbaError) || versions.size === 0) throw error;
    return change.attempt(enterSolved, pins);
  }
}

/** `1.2.0` names one release, while `1.2` stands for the newest that is compatible with it. */
function isExact(version: Version | undefined): version is Version {
  return version !== undefined && /^\d+\.\d+\.\d/.test(version.text);
}

function chosenFor({ root, dev }: LockedGraph, name: PackageName): { version?: Version } | undefined {
  const direct = [root, ...(dev ? [dev] : [])].flatMap(({ dependencies, bundled }) => [
    ...dependencies.map(({ target }) => target),
    ...bundled,
  ]);
  return direct.find((each) => sameName(each.name, name)) ?? direct.find((each) => answersTo(each.name, name));
}

function isPackSource(source: Addition["source"]): source is PackSource {
  return typeof source === "object" && (source.kind === "dir" || source.kind === "git");
}

function checkForIpkg(pkg: Package, { name, version, source }: Addition, dev: boolean, isIdris1: boolean): void {
  const refuse = (message: string, ...hints: string[]): ElbaError =>
    new ElbaError(message, {
      place: { file: pkg.manifestPath },
      hints: [...hints, "`elba init` makes an `elba.toml` of this package, which can say that"],
    });
  if (dev) throw refuse("an `.ipkg` has no dependencies for tests alone", "add it to the `.ipkg` of the test suite");
  if (source !== undefined && !isPackSource(source)) {
    throw refuse(`an \`.ipkg\` cannot take \`${name}\` from an index or an archive`);
  }
  if (!isBareName(name)) throw refuse(`an \`.ipkg\` cannot name \`${name}\`, since it has a group`);
  if (version !== undefined && (isIdris1 || !/^[\d.]+$/.test(formatVersion(version)))) {
    throw refuse(`this \`.ipkg\` cannot ask for version ${formatVersion(version)} of \`${name}\``);
  }
}
