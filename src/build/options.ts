/** The owner of a package's effective compiler options. Every command that starts a compiler asks here. */
import type { Compiler, CompilerOptions } from "../compilers/compiler";
import { splitDependencyOptions } from "../compilers/dependency-options";
import type { Report } from "../core/events";
import { flatName, ipkgName, type PackageName, shortName } from "../core/names";
import type { ProgramTarget } from "../manifest/package";
import type { SourcePackage } from "../resolve/source-graph";

export type TargetWithOptions = Pick<ProgramTarget, "options" | "place">;

/** The places that compiler options come from. The compiler gets them in this order. */
export interface OptionSources {
  /** The `idris_opts` setting, which applies to every package. */
  readonly settings?: readonly string[];
  /** The target's own options, as `manifestOptions` returns them. */
  readonly manifest: readonly string[];
  /** The arguments after `--`, which apply only to the root package and its suites. */
  readonly commandLine?: readonly string[];
}

/** Joins the options of all sources, and takes out those that elba has to decide itself. */
export function effectiveOptions(
  compiler: Pick<Compiler, "parseOptions">,
  { settings = [], manifest, commandLine = [] }: OptionSources,
): CompilerOptions {
  return compiler.parseOptions([...settings, ...manifest, ...commandLine]);
}

/**
 * Returns the options of a target that elba honours. A local package is the user's own, and keeps them all. A fetched
 * one keeps those that can do no harm, which depends on whether it `links` a program. If `report` is given, the user is
 * warned of the rest.
 */
export function manifestOptions(
  { origin, package: pkg }: Pick<SourcePackage, "origin" | "package">,
  target: TargetWithOptions | undefined,
  { links = false, report }: { readonly links?: boolean; readonly report?: Report } = {},
): readonly string[] {
  const options = target?.options ?? [];
  if (origin.kind === "local") return options;
  const { kept, ignored } = splitDependencyOptions(options, links);
  if (ignored.length > 0) {
    const message = `\`${pkg.name}\` is fetched, so it is compiled without its options \`${ignored.join(" ")}\``;
    report?.({ type: "warning", message, place: target?.place });
  }
  return kept;
}

/**
 * Tells whether the option `-p NAME` means one of these dependencies, by its full or its short name. If it does not, it
 * means a library that is installed with the compiler.
 */
export function namesDependency(name: string, dependencies: readonly PackageName[]): boolean {
  return dependencies.some((dependency) =>
    [ipkgName(dependency), flatName(dependency), shortName(dependency)].includes(name),
  );
}
