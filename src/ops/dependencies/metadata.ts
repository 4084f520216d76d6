/** What other tools need to know of a project's packages, as plain data. */
import { dirname } from "node:path";
import type { Language } from "../../core/language";
import { compareText } from "../../core/names";
import { formatVersion } from "../../core/version";
import type { Package, ProgramTarget } from "../../manifest/package";
import type { Needs } from "../../resolve/graph";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject, Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { describePackage } from "./tree";

export type TargetMetadata =
  /** `modules` is absent where the library is every module under `path`. */
  | { readonly kind: "lib"; readonly name: string; readonly path: string; readonly modules?: readonly string[] }
  | { readonly kind: ProgramTarget["kind"]; readonly name: string; readonly path: string; readonly main: string };

export interface PackageMetadata {
  readonly name: string;
  readonly version: string;
  readonly authors: readonly string[];
  /** A resolution as the lockfile has it. */
  readonly source: string;
  readonly manifest: string;
  readonly language?: Language;
  readonly description?: string;
  readonly license?: string;
  readonly maintainer?: string;
  readonly categories?: readonly string[];
  /** The manifest's `[extra]`. */
  readonly extra?: Package["extra"];
  /** With the compiler's own libraries, which are not among the packages. */
  readonly dependencies: readonly string[];
  /** Only the root has these. */
  readonly devDependencies?: readonly string[];
  readonly targets: readonly TargetMetadata[];
}

export interface MetadataOptions extends ProjectOptions {
  /** Describe the root alone, which takes nothing but its manifest. */
  readonly noDeps?: boolean;
}

/** The root comes first, and the others follow by name. */
export function metadata(session: Session, options: MetadataOptions = {}): Promise<{ packages: PackageMetadata[] }> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    if (options.noDeps === true) {
      const names = (list: Package["dependencies"]): string[] => list.map(({ name }) => name).sort(compareText);
      const { dependencies, devDependencies } = project.package;
      const needs = { dependencies: names(dependencies), devDependencies: names(devDependencies) };
      return { packages: [{ ...describeManifest(project.package), ...needs }] };
    }
    const resolver = new Resolver(session, project, options);
    const resolution = await resolver.resolve({ dev: true, suites: false });
    const fetched = await resolver.fetch(resolution, { dev: true, forBuild: false });
    resolver.save(resolution);

    const { root, dev } = resolution.graph;
    const namesOf = ({ dependencies }: Needs, bundled: readonly string[]): string[] =>
      [...dependencies.map(({ target }) => target.name), ...bundled].sort(compareText);
    const ordered = [...fetched.packages].sort(
      ([left], [right]) => Number(right === root) - Number(left === root) || compareText(left.name, right.name),
    );
    const packages = ordered.map(([linked, files]) => ({
      ...describeManifest(files.package),
      ...describePackage(linked, dirname(project.lockfilePath)),
      dependencies: namesOf(linked, files.bundled),
      devDependencies: linked === root && dev ? namesOf(dev, fetched.graph.devBundled) : undefined,
    }));
    return { packages };
  });
}

function describeManifest(found: Package): PackageMetadata {
  const { name, about, library, programs } = found;
  const targets: TargetMetadata[] = programs.map(({ kind, name, path, main }) => ({
    kind,
    name,
    path,
    main: mainOf(main),
  }));
  if (library !== undefined) targets.unshift({ kind: "lib", name, path: library.sourceRoot, modules: library.modules });
  return {
    name,
    version: formatVersion(found.version),
    authors: about.authors,
    source: "dir+.",
    manifest: found.manifestPath,
    language: found.language,
    description: about.description,
    license: about.license,
    maintainer: about.maintainer,
    categories: about.categories,
    extra: found.extra,
    dependencies: [],
    targets,
  };
}

function mainOf(main: ProgramTarget["main"]): string {
  if (main.kind === "functions") return main.functions.join(", ");
  return main.kind === "module" ? main.module : main.text;
}
