/**
 * Implements `vendor --checkout`, which gives the user a dependency to work on. The directory gets exactly the files
 * that builds have used, and for a repository its history too. Every package of the graph that comes from those files
 * is then pointed at the directory: by `[patch]` in an `elba.toml`, or by a `local` entry of `pack.toml` for an `.ipkg`.
 */
import { lstatSync, realpathSync, renameSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { type PackageName, parseName, sameName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import { formatPath } from "../../core/written-path";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { answersTo } from "../../manifest/read";
import type { GraphPackage } from "../../resolve/graph";
import { allPackages } from "../../resolve/graph-packages";
import type { SourcePackage } from "../../resolve/source-graph";
import { collectionOfLockfile } from "../../resolve/state";
import { withSharedCacheLock } from "../../session/cache-lock";
import { forbiddenByLocked } from "../../session/locked";
import { openProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { attachHistory } from "../../sources/git/attach";
import { copyRecursively } from "../../system/fs/copy";
import { portableRelative, remove, removeRecorded, temporaryIn } from "../../system/fs/files";
import { removeTomlValue, setTomlValue } from "../../system/toml/edit";
import { type Attempted, ManifestChange } from "./manifest-change";
import { packLocalEdit } from "./pack-source";

export interface CheckoutOptions extends ProjectOptions {
  readonly name: string;
  /** This directory must not exist. */
  readonly directory: string;
}

export interface CheckedOut {
  readonly directory: string;
  /** These packages now come from the directory. */
  readonly packages: readonly string[];
  /** This file now says so. */
  readonly file: string;
}

/** A package of the graph, with the path of its manifest inside the fetched files. */
interface Moved {
  readonly name: PackageName;
  readonly format: Package["format"];
  readonly manifest: string;
}

/** If anything fails, the directory is not left behind, and the project stays as it was. */
export function checkOutDependency(session: Session, options: CheckoutOptions): Promise<CheckedOut> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const change = new ManifestChange(session, project, options);
    const file = project.package.format === "ipkg" ? change.packFile : project.package.manifestPath;
    if (options.locked === true) throw forbiddenByLocked(file);
    const directory = resolve(session.cwd, options.directory);
    if (lstatSync(directory, { throwIfNoEntry: false }) !== undefined) {
      throw new ElbaError(`\`${directory}\` exists already`, { hints: ["name a new directory"] });
    }

    const { resolver } = change;
    const resolution = await resolver.resolve({ dev: true, suites: resolver.hasLockedSuites });
    const dependencies = resolution.graph.packages.filter((each) => each !== resolution.graph.root);
    const chosen = findDependency(dependencies, parseName(options.name));
    const { graph } = await resolver.fetch(resolution, { dev: true, forBuild: false });
    const sources = allPackages({ ...graph, inputs: [] }).filter((each) => each !== graph.root);
    const sourceOf = ({ name, source }: GraphPackage): Pick<SourcePackage, "package" | "origin"> | undefined =>
      source.kind === "direct" ? source : sources.find((each) => sameName(each.package.name, name));
    const origin = sourceOf(chosen)?.origin;
    if (origin?.kind !== "fetched") {
      throw new ElbaError(`\`${chosen.name}\` is in a directory already, where you can edit it`, {
        notes: [`it is in \`${sourceOf(chosen)?.package.root ?? directory}\``],
      });
    }
    const moved = dependencies.flatMap((dependency): Moved[] => {
      const source = sourceOf(dependency);
      if (source?.origin.kind !== "fetched" || source.origin.tree !== origin.tree) return [];
      const { format, manifestPath } = source.package;
      return [{ name: dependency.name, format, manifest: portableRelative(origin.tree, manifestPath) }];
    });

    const staging = temporaryIn(dirname(directory));
    try {
      copyRecursively(realpathSync(origin.tree), staging, { writable: true });
      const pinned = chosen.source.kind === "direct" ? chosen.source.pinned : undefined;
      if (pinned?.kind === "git") {
        await attachHistory(staging, pinned, `\`${chosen.name}\``, resolver.context.fetcher.options);
      }
      renameSync(staging, directory);
    } finally {
      remove(staging);
    }
    try {
      change.commit(await pointAt(change, project, directory, moved));
    } catch (error) {
      removeRecorded(directory);
      throw error;
    }
    return { directory, packages: moved.map(({ name }) => name), file };
  });
}

function findDependency(dependencies: readonly GraphPackage[], name: PackageName): GraphPackage {
  const found =
    dependencies.find((each) => sameName(each.name, name)) ?? dependencies.find((each) => answersTo(each.name, name));
  if (found !== undefined) return found;
  const names = dependencies.map((each) => each.name);
  throw new ElbaError(`the project fetches no package \`${name}\``, {
    hints: [...didYouMean(name, names), "`elba tree` lists the dependencies"],
  });
}

function pointAt(
  change: ManifestChange,
  { package: pkg, pack }: Project,
  directory: string,
  moved: readonly Moved[],
): Promise<Attempted> {
  const written = (path: string): string => formatPath({ path, writtenAbsolute: false }, pkg.root);
  if (pkg.format === "elba") {
    const patch = (text: string, { name, format, manifest }: Moved): string => {
      const entry: Record<string, string> =
        format === "ipkg"
          ? { path: written(directory), ipkg: manifest }
          : { path: written(dirname(join(directory, manifest))) };
      const key = ["patch", pkg.patches.find((each) => sameName(each.name, name))?.name ?? name];
      return setTomlValue(removeTomlValue(text, pkg.manifestPath, key), pkg.manifestPath, key, entry);
    };
    return change.attempt((text) => moved.reduce(patch, text));
  }
  const collection = pack.collection?.name ?? collectionOfLockfile(change.resolver.lockfile);
  const enter = (text: string, { name, format, manifest }: Moved): string => {
    if (format !== "ipkg") {
      throw new ElbaError(`\`pack.toml\` cannot name \`${name}\`, since that has an \`elba.toml\``, {
        hints: ["`elba init` makes an `elba.toml` of this package, which can patch it"],
      });
    }
    const source = { kind: "dir", path: directory, writtenAbsolute: false } as const;
    return packLocalEdit(change.packFile, { name, source, collection }, manifest)(text);
  };
  return change.attempt(
    (text) => text,
    (text) => moved.reduce(enter, text),
  );
}
