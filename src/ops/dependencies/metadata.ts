/** Implements `metadata`, which describes a project's packages as plain data for other tools. */
import { dirname } from "node:path";
import type { Language } from "../../core/language";
import { compareText } from "../../core/names";
import { formatVersion } from "../../core/version";
import type { Package, ProgramTarget } from "../../manifest/package";
import type { DirectDependencies } from "../../resolve/graph";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProject } from "../../session/manifests";
import { Resolver } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { describePackage } from "./tree";

export type TargetMetadata =
  /** `modules` is undefined if the library consists of every module under `path`. */
  | { readonly kind: "lib"; readonly name: string; readonly path: string; readonly modules?: readonly string[] }
  | { readonly kind: ProgramTarget["kind"]; readonly name: string; readonly path: string; readonly main: string };

export interface PackageMetadata {
  readonly name: string;
  readonly version: string;
  readonly authors: readonly string[];
  /** The package's resolution, spelled as in the lockfile. */
  readonly source: string;
  readonly manifest: string;
  readonly language?: Language;
  readonly description?: string;
  readonly license?: string;
  readonly maintainer?: string;
  readonly categories?: readonly string[];
  /** The manifest's `[extra]`. */
  readonly extra?: Package["extra"];
  /** The names of the dependencies, including built-in libraries, which are not listed as packages. */
  readonly dependencies: readonly string[];
  /** Only the root has dev-dependencies. */
  readonly devDependencies?: readonly string[];
  readonly targets: readonly TargetMetadata[];
}

export interface MetadataOptions extends ProjectOptions {
  /** Describes only the root, which needs nothing but its manifest. */
  readonly noDeps?: boolean;
}

/** Returns the root first, and then the other packages by name. */
export function metadata(session: Session, options: MetadataOptions = {}): Promise<{ packages: PackageMetadata[] }> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    if (options.noDeps === true) return { packages: [describeRootAlone(project.package)] };
    const resolver = new Resolver(session, project, options);
    const resolution = await resolver.resolve({ dev: true, suites: false });
    const fetched = await resolver.fetch(resolution, { dev: true, forBuild: false });
    resolver.save(resolution);

    const { root, dev } = resolution.graph;
    const packages: PackageMetadata[] = [];
    for (const [node, source] of fetched.packages) {
      packages.push({
        ...describeManifest(source.package),
        ...describePackage(node, dirname(project.lockfilePath)),
        dependencies: dependencyNames(node, source.bundled),
        devDependencies: node === root && dev ? dependencyNames(dev, fetched.graph.devBundled) : undefined,
      });
    }
    const rank = ({ name }: PackageMetadata): number => (name === root.name ? 0 : 1);
    return { packages: packages.sort((left, right) => rank(left) - rank(right) || compareText(left.name, right.name)) };
  });
}

function dependencyNames({ dependencies }: DirectDependencies, builtins: readonly string[]): string[] {
  return [...dependencies.map(({ target }) => target.name), ...builtins].sort(compareText);
}

function describeRootAlone(pkg: Package): PackageMetadata {
  const names = (list: Package["dependencies"]): string[] => list.map(({ name }) => name).sort(compareText);
  return {
    ...describeManifest(pkg),
    dependencies: names(pkg.dependencies),
    devDependencies: names(pkg.devDependencies),
  };
}

/** Returns what the manifest alone says. The caller fills in the dependencies, and the source of any but the root. */
function describeManifest(pkg: Package): PackageMetadata {
  const { name, about, library, programs } = pkg;
  const targets: TargetMetadata[] = programs.map(({ kind, name, path, main }) => ({
    kind,
    name,
    path,
    main: mainOf(main),
  }));
  if (library !== undefined) targets.unshift({ kind: "lib", name, path: library.sourceRoot, modules: library.modules });
  return {
    name,
    version: formatVersion(pkg.version),
    authors: about.authors,
    source: "dir+.",
    manifest: pkg.manifestPath,
    language: pkg.language,
    description: about.description,
    license: about.license,
    maintainer: about.maintainer,
    categories: about.categories,
    extra: pkg.extra,
    dependencies: [],
    targets,
  };
}

function mainOf(main: ProgramTarget["main"]): string {
  if (main.kind === "functions") return main.functions.join(", ");
  return main.kind === "module" ? main.module : main.text;
}
