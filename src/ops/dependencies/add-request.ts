/** Works out what `elba add` is asked for: the name, the source and the version of each package. */
import { UsageError } from "../../core/errors";
import { nameKey } from "../../core/names";
import { formatDirect, parseIndexResolution } from "../../core/resolution";
import type { GitRef, RequestedSource } from "../../core/sources";
import { parseSpec } from "../../core/spec";
import { findPackage } from "../../manifest/read";
import { parseLocation } from "../../session/location";
import type { Resolver } from "../../session/project";
import type { Session } from "../../session/session";
import type { AddOptions } from "./add";
import type { Addition } from "./add-entry";

export async function readAdditions({ cwd }: Session, resolver: Resolver, options: AddOptions): Promise<Addition[]> {
  const { specs, source, index, ref } = options;
  if (specs.length === 0) {
    if (source !== undefined) return [await fromSource(resolver, withRef(source, ref))];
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
        location.ipkg ? { name: location.ipkg.name, source: located } : await fromSource(resolver, located),
      );
      continue;
    }
    const { name, version, resolution } = parseSpec(text, cwd);
    if (resolution !== undefined && given !== undefined) throw twoSources(name);
    const chosen = resolution ?? given ?? (ref && lockedRepository(resolver, name));
    additions.push({ name, version, source: withRef(chosen, ref) });
  }
  return additions;
}

/** Fetches a source to learn the name of its package. */
async function fromSource({ context }: Resolver, source: RequestedSource): Promise<Addition> {
  const { fetcher, report, settings } = context;
  const naming = { subject: `\`${formatDirect(source)}\`` };
  const directory = await fetcher.checkout(await fetcher.pin(source, naming), naming);
  return { name: findPackage(directory, { report, limits: settings.limits }).name, source };
}

function lockedRepository({ lockfile }: Resolver, name: Addition["name"]): RequestedSource | undefined {
  const locked = lockfile?.packages.get(nameKey(name))?.source;
  return locked?.kind === "git" ? { kind: "git", url: locked.url, ref: { kind: "default" } } : undefined;
}

function withRef<Source extends Addition["source"]>(source: Source, ref: GitRef | undefined): Source {
  if (ref === undefined) return source;
  if (typeof source === "object" && source.kind === "git") return { ...source, ref };
  throw new UsageError("`--tag`, `--branch` and `--rev` need a repository", { hints: ["add `--git URL`"] });
}

function twoSources(subject: string): UsageError {
  return new UsageError(`\`${subject}\` is given two sources`, { hints: ["leave out `--git`, `--path` or `--index`"] });
}
