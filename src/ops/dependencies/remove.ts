import { ElbaError } from "../../core/errors";
import { type PackageName, parseName, sameName, shortName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import { removeFromIpkg } from "../../manifest/ipkg/edit";
import type { Package } from "../../manifest/package";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/project";
import type { Session } from "../../session/session";
import { removeTomlValue } from "../../system/toml/edit";
import { parseToml } from "../../system/toml/toml";
import { type ChangeOptions, ManifestChange, sectionName } from "./manifest-change";

export interface RemoveOptions extends ChangeOptions {
  /** The part after the group will do, where only one dependency ends so. */
  readonly names: readonly string[];
}

export interface Removed {
  readonly name: PackageName;
  readonly dev: boolean;
}

/** Without `dev`, a name is looked for under `[dependencies]` and then under `[dev_dependencies]`. */
export function removeDependencies(session: Session, options: RemoveOptions): Promise<Removed[]> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const pkg = project.package;
    const removals = options.names.map((text) => findDeclared(pkg, parseName(text), options.dev === true));
    const takeOut = (text: string, removal: Removed): string =>
      pkg.format === "ipkg" ? removeFromIpkg(text, pkg.manifestPath, removal.name) : removeFromToml(text, pkg, removal);
    const change = new ManifestChange(session, project, options);
    const attempted = await change.attempt((text) => removals.reduce(takeOut, text));

    const { dependencies } = attempted.resolution.subject.package;
    const left = dependencies.find(({ name }) => removals.some((each) => !each.dev && sameName(each.name, name)));
    if (left !== undefined) {
      throw new ElbaError(`\`${left.name}\` is asked for in \`opts\`, which elba does not edit`, {
        place: left.place,
        hints: [`take \`-p ${left.name}\` out by hand`],
      });
    }
    change.commit(attempted);
    return removals;
  });
}

function findDeclared(pkg: Package, wanted: PackageName, onlyDev: boolean): Removed {
  const declared = [
    ...(onlyDev ? [] : pkg.dependencies.map(({ name }) => ({ name, dev: false }))),
    ...pkg.devDependencies.filter(({ targetOnly }) => !targetOnly).map(({ name }) => ({ name, dev: true })),
  ];
  const alike = declared.filter(({ name }) => sameName(shortName(name) as PackageName, wanted));
  const candidates = [...new Set(alike.map(({ name }) => name))];
  const found = declared.find(({ name }) => sameName(name, wanted)) ?? (candidates.length === 1 ? alike[0] : undefined);
  if (found !== undefined) return found;
  const ofTarget = pkg.devDependencies.find(({ name, targetOnly }) => targetOnly && sameName(name, wanted));
  if (ofTarget !== undefined) {
    throw new ElbaError(`\`${ofTarget.name}\` is a dependency of single targets`, {
      place: ofTarget.place,
      hints: ["delete it from the `dependencies` of each"],
    });
  }
  const names = declared.map(({ name }) => name);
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
