/**
 * Implements `elba add`. A package from an index that is given no version is first solved as `any`, and is then written
 * with the version that the solver chose. That is the newest one that fits the project, which may not be the newest
 * one.
 */
import { ElbaError, UsageError } from "../../core/errors";
import { isBareName, type PackageName, sameName } from "../../core/names";
import { formatDirect, parseIndexResolution } from "../../core/resolution";
import type { RequestedSource } from "../../core/sources";
import { parseSpec, type Spec } from "../../core/spec";
import { formatVersion, type Version } from "../../core/version";
import { addToIpkg } from "../../manifest/ipkg/edit";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { answersTo, findPackage } from "../../manifest/read";
import type { LockedGraph } from "../../resolve/graph";
import type { ResolveContext } from "../../resolve/model";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import {} from "../../session/project";
import type { Session } from "../../session/session";
import { type Addition, enterInToml } from "./add-entry";
import { type ChangeOptions, ManifestChange } from "./manifest-change";
import { type PackSource, packSourceEdit } from "./pack-source";

export interface AddOptions extends ChangeOptions {
  /** Each spec is a name or a full spec. If `source` is given there may be none, and the source then tells the name. */
  readonly specs: readonly string[];
  readonly source?: RequestedSource;
  /** The index is an alias or an `index+` resolution. */
  readonly index?: string;
}

export interface Added {
  readonly name: string;
  /** This is the version that was chosen. It is undefined for a built-in library if no compiler is installed. */
  readonly version?: string;
}

export function addDependencies(session: Session, options: AddOptions): Promise<Added[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const pkg = project.package;
    const { dev = false } = options;
    const change = new ManifestChange(session, project, { ...options, refresh: true });
    const additions = await readAdditions(session, change.resolver.context, options);
    const attempted =
      pkg.format === "ipkg"
        ? await attemptInIpkg(change, project, additions, dev)
        : await attemptInToml(change, pkg, additions, dev);
    const { resolution } = attempted;
    // This finds a package that cannot be downloaded or has no library, while the manifest is still untouched.
    await change.resolver.fetch(resolution, { dev, forBuild: true });
    change.commit(attempted);
    return additions.map(({ name }) => {
      const version = chosenFor(resolution.graph, name)?.version;
      return { name, version: version && formatVersion(version) };
    });
  });
}

type Attempted = Awaited<ReturnType<ManifestChange["attempt"]>>;

/** Resolves with the names added to the `.ipkg`, and their sources to `pack.toml`. */
async function attemptInIpkg(
  change: ManifestChange,
  { package: pkg, pack }: Project,
  additions: readonly Addition[],
  dev: boolean,
): Promise<Attempted> {
  const context = change.resolver.context;
  const language = pkg.language ?? (await context.compiler()).language;
  for (const addition of additions) checkForIpkg(pkg, addition, dev, language === "idris1");
  const enter = (text: string, { name, version }: Addition): string =>
    addToIpkg(text, pkg.manifestPath, { name, atLeast: version && formatVersion(version) }, language);
  const collection = pack.collection?.name;
  const packEdits = await Promise.all(
    additions.flatMap(({ name, source }) =>
      isPackSource(source) ? [packSourceEdit(context, change.packFile, { name, source, collection })] : [],
    ),
  );
  const enterSources = (original: string): string => packEdits.reduce((text, edit) => edit(text), original);
  return change.attempt((text) => additions.reduce(enter, text), packEdits.length > 0 ? enterSources : undefined);
}

/** Resolves twice: first to learn which versions fit, and then with those versions written in the `elba.toml`. */
async function attemptInToml(
  change: ManifestChange,
  pkg: Package,
  additions: readonly Addition[],
  dev: boolean,
): Promise<Attempted> {
  const enterAll = (original: string, graph?: LockedGraph): string =>
    additions.reduce((text, addition) => enterInToml(text, pkg, addition, dev, graph), original);
  const { resolution } = await change.attempt((text) => enterAll(text));
  return change.attempt((text) => enterAll(text, resolution.graph));
}

async function readAdditions(
  { cwd }: Session,
  context: ResolveContext,
  { specs, source, index }: AddOptions,
): Promise<Addition[]> {
  if (specs.length === 0) {
    if (source === undefined) {
      throw new UsageError("there is no package to add", { hints: ["give a name, or `--git URL` or `--path DIR`"] });
    }
    const naming = { subject: `\`${formatDirect(source)}\`` };
    const directory = await context.fetcher.checkout(await context.fetcher.pin(source, naming), naming);
    return [{ name: findPackage(directory, { report: context.report, limits: context.settings.limits }).name, source }];
  }
  const given = source ?? (index?.includes("+") === true ? parseIndexResolution(index, cwd) : index);
  return specs
    .map((text) => parseSpec(text, cwd))
    .map(({ name, version, resolution }: Spec) => {
      if (resolution === undefined || given === undefined) return { name, version, source: resolution ?? given };
      throw new UsageError(`\`${name}\` is given two sources`, { hints: ["keep the one after `@`, or the option"] });
    });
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
