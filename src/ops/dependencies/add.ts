/**
 * `add`. A package of an index with no version given is first solved as `any`, and then gets the version that came
 * out: the newest that fits the rest of the project, which need not be the newest there is.
 */
import { ElbaError, UsageError } from "../../core/errors";
import { isBareName, type PackageName, sameName } from "../../core/names";
import { formatDirect, parseIndexResolution } from "../../core/resolution";
import type { RequestedSource } from "../../core/sources";
import { parseSpec, type Spec } from "../../core/spec";
import { formatVersion, type Version } from "../../core/version";
import { addToIpkg } from "../../manifest/ipkg/edit";
import type { Package } from "../../manifest/package";
import { answersTo, findPackage } from "../../manifest/read";
import type { LockedGraph } from "../../resolve/graph";
import type { ResolveContext } from "../../resolve/model";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import { type Addition, enterInToml } from "./add-entry";
import { type ChangeOptions, ManifestChange } from "./manifest-change";
import { type PackSource, packSourceEdit } from "./pack-source";

export interface AddOptions extends ChangeOptions {
  /** Each a name or a spec. With a `source` there may be none, and the source then tells the name. */
  readonly specs: readonly string[];
  readonly source?: RequestedSource;
  /** An alias or an `index+` resolution. */
  readonly index?: string;
}

export interface Added {
  readonly name: string;
  /** The version that was chosen. Absent for a library of a compiler that is not installed. */
  readonly version?: string;
}

export function addDependencies(session: Session, options: AddOptions): Promise<Added[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const pkg = project.package;
    const { dev = false } = options;
    const change = new ManifestChange(session, project, { ...options, refresh: true });
    const { tools } = change.resolver;
    const additions = await readAdditions(session, tools, options);

    let attempted;
    if (pkg.format === "ipkg") {
      const language = pkg.language ?? (await tools.compiler()).language;
      for (const addition of additions) checkForIpkg(pkg, addition, dev, language === "idris1");
      const enter = (text: string, { name, version }: Addition): string =>
        addToIpkg(text, pkg.manifestPath, { name, atLeast: version && formatVersion(version) }, language);
      const collection = project.pack.collection?.name;
      const packEdits = await Promise.all(
        additions.flatMap(({ name, source }) =>
          isPackSource(source) ? [packSourceEdit(tools, change.packFile, { name, source, collection })] : [],
        ),
      );
      const enterSources = (original: string): string => packEdits.reduce((text, edit) => edit(text), original);
      attempted = await change.attempt(
        (text) => additions.reduce(enter, text),
        packEdits.length > 0 ? enterSources : undefined,
      );
    } else {
      const enterAll = (graph?: LockedGraph) => (original: string) =>
        additions.reduce((text, addition) => enterInToml(text, pkg, addition, dev, graph), original);
      const { resolution } = await change.attempt(enterAll());
      attempted = await change.attempt(enterAll(resolution.graph));
    }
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

async function readAdditions(
  { cwd }: Session,
  tools: ResolveContext,
  { specs, source, index }: AddOptions,
): Promise<Addition[]> {
  if (specs.length === 0) {
    if (source === undefined) {
      throw new UsageError("there is no package to add", { hints: ["give a name, or `--git URL` or `--path DIR`"] });
    }
    const naming = { subject: `\`${formatDirect(source)}\`` };
    const directory = await tools.fetcher.checkout(await tools.fetcher.pin(source, naming), naming);
    return [{ name: findPackage(directory, { report: tools.report, limits: tools.settings.limits }).name, source }];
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
