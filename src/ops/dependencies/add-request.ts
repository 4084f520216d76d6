/** Works out what `elba add` is asked for: the name, the source and the version of each package. */
import { ElbaError, UsageError } from "../../core/errors";
import { nameKey, type PackageName, sameName } from "../../core/names";
import { formatDirect, parseIndexResolution } from "../../core/resolution";
import type { GitRef, RequestedSource } from "../../core/sources";
import { parseSpec } from "../../core/spec";
import type { Package } from "../../manifest/package";
import { findPackage } from "../../manifest/read";
import { parseLocation, pickHint } from "../../session/location";
import type { Resolver } from "../../session/project";
import type { Session } from "../../session/session";
import { isDirectory } from "../../system/fs/files";
import type { AddOptions } from "./add";
import type { Addition } from "./add-entry";

export async function readAdditions(
  { cwd }: Session,
  resolver: Resolver,
  pkg: Package,
  options: AddOptions,
): Promise<Addition[]> {
  const { specs, source, index, ref } = options;
  if (specs.length === 0) {
    if (source !== undefined) return [await fromSource(cwd, resolver, withRef(source, ref))];
    throw new UsageError("there is no package to add", { hints: ["give its name, its path or its URL"] });
  }
  const given = source ?? (index?.includes("+") === true ? parseIndexResolution(index, cwd) : index);
  const additions: Addition[] = [];
  for (const text of specs) {
    const location = parseLocation(text, cwd);
    if (location !== undefined) {
      if (given !== undefined) throw twoSources(formatDirect(location.source, cwd));
      const located = withRef(location.source, ref);
      additions.push(
        location.ipkg ? { name: location.ipkg.name, source: located } : await fromSource(cwd, resolver, located),
      );
      continue;
    }
    const { name, version, resolution } = parseSpec(text, cwd);
    if (resolution !== undefined && given !== undefined) throw twoSources(name);
    const chosen = resolution ?? given ?? (ref && currentRepository(resolver, pkg, name));
    additions.push({ name, version, source: withRef(chosen, ref) });
  }
  return additions;
}

/** Fetches a source to learn the name of its package. */
async function fromSource(cwd: string, { context }: Resolver, source: RequestedSource): Promise<Addition> {
  if (source.kind === "dir" && !isDirectory(source.path)) {
    throw new ElbaError(`there is no directory \`${source.path}\``);
  }
  const { fetcher, report, settings } = context;
  const naming = { subject: `\`${formatDirect(source)}\`` };
  const directory = await fetcher.checkout(await fetcher.pin(source, naming), naming);
  const { name } = findPackage(directory, { report, limits: settings.limits, pickHint: pickHint("add", source, cwd) });
  return { name, source };
}

/** Returns the repository that a package comes from now. The value of a variable must not end up in the manifest. */
function currentRepository({ lockfile }: Resolver, pkg: Package, name: PackageName): RequestedSource | undefined {
  const declared = [...pkg.dependencies, ...pkg.devDependencies].find((each) => sameName(each.name, name))?.source;
  if (declared?.kind === "direct" && declared.source.kind === "git") return declared.source;
  const locked = lockfile?.packages.get(nameKey(name))?.source;
  if (locked?.kind !== "git" || locked.template !== undefined) return undefined;
  return { kind: "git", url: locked.url, ref: { kind: "default" } };
}

function withRef<Source extends Addition["source"]>(source: Source, ref: GitRef | undefined): Source {
  if (ref === undefined) return source;
  if (typeof source === "object" && source.kind === "git") return { ...source, ref };
  throw new UsageError("`--tag`, `--branch` and `--rev` need a repository", { hints: ["add `--git URL`"] });
}

function twoSources(subject: string): UsageError {
  return new UsageError(`\`${subject}\` is given two sources`, { hints: ["leave out `--git`, `--path` or `--index`"] });
}
