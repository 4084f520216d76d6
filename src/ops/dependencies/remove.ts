/** Implements `remove`, which deletes dependencies from the manifest and updates the lockfile. */
import { ElbaError } from "../../core/errors";
import { type PackageName, parseName, sameName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import { removeFromIpkg } from "../../manifest/ipkg/edit";
import type { Package } from "../../manifest/package";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { resolveShortName } from "../../session/short-name";
import { removeTomlValue } from "../../system/toml/edit";
import { parseToml } from "../../system/toml/toml";
import { type ChangeOptions, ManifestChange, sectionName } from "./manifest-change";

export interface RemoveOptions extends ChangeOptions {
  /** The dependencies to remove. A name may leave out its group if that is not ambiguous. */
  readonly names: readonly string[];
}

export interface Removed {
  readonly name: PackageName;
  readonly dev: boolean;
}

/** Removes dependencies. Without `dev`, each is looked for in `[dependencies]` and then in `[dev_dependencies]`. */
export function removeDependencies(session: Session, options: RemoveOptions): Promise<Removed[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const pkg = project.package;
    const removals = options.names.map((text) => findDeclared(pkg, parseName(text), options.dev === true));
    const applyRemoval = (text: string, removal: Removed): string =>
      pkg.format === "ipkg" ? removeFromIpkg(text, pkg.manifestPath, removal.name) : removeFromToml(text, pkg, removal);
    const change = new ManifestChange(session, project, options);
    const attempted = await change.attempt((text) => removals.reduce(applyRemoval, text));

    const { dependencies } = attempted.resolution.subject.package;
    const remaining = dependencies.find(({ name }) => removals.some((each) => !each.dev && sameName(each.name, name)));
    if (remaining !== undefined) {
      throw new ElbaError(`\`${remaining.name}\` is asked for in \`opts\`, which elba does not edit`, {
        place: remaining.place,
        hints: [`take \`-p ${remaining.name}\` out by hand`],
      });
    }
    change.commit(attempted);
    return removals;
  });
}

function findDeclared(pkg: Package, wanted: PackageName, onlyDev: boolean): Removed {
  const regular = onlyDev ? [] : pkg.dependencies;
  const dev = pkg.devDependencies.filter(({ targetOnly }) => !targetOnly);
  const names = [...regular, ...dev].map(({ name }) => name);
  const { name: found, candidates } = resolveShortName(wanted, names);
  if (found !== undefined) return { name: found, dev: !regular.some(({ name }) => name === found) };
  const ofTarget = pkg.devDependencies.find(({ name, targetOnly }) => targetOnly && sameName(name, wanted));
  if (ofTarget !== undefined) {
    throw new ElbaError(`\`${ofTarget.name}\` is a dependency of single targets`, {
      place: ofTarget.place,
      hints: ["delete it from the `dependencies` of each"],
    });
  }
  throw new ElbaError(`\`${pkg.name}\` has no ${onlyDev ? "dev-dependency" : "dependency"} \`${wanted}\``, {
    place: { file: pkg.manifestPath },
    notes: [`it has ${names.map((name) => `\`${name}\``).join(", ") || "none"}`],
    hints: candidates.length > 1 ? ["give the name with its group"] : didYouMean(wanted, names),
  });
}

function removeFromToml(text: string, { manifestPath }: Package, { name, dev }: Removed): string {
  const section = sectionName(dev);
  const keys = parseToml(text, manifestPath).get(section)?.keys() ?? [];
  const key = keys.find((candidate) => sameName(parseName(candidate), name));
  return key === undefined ? text : removeTomlValue(text, manifestPath, [section, key]);
}
