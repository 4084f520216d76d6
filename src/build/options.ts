/** The compiler options that a package's manifest may give. Every command that starts a compiler asks here. */
import { sortDependencyOptions } from "../compilers/dependency-options";
import type { Report } from "../core/events";
import type { ProgramTarget } from "../manifest/package";
import type { SourcePackage } from "../resolve/source-graph";

type Target = Pick<ProgramTarget, "options" | "place">;

/**
 * A local package is the user's own, and keeps all its options. A fetched one keeps those that can do no harm, which
 * depends on whether it `links` a program. With `report`, the user is told of the others.
 */
export function manifestOptions(
  { origin, package: pkg }: SourcePackage,
  target: Target | undefined,
  { links = false, report }: { readonly links?: boolean; readonly report?: Report } = {},
): readonly string[] {
  const options = target?.options ?? [];
  if (origin.kind === "local") return options;
  const { kept, ignored } = sortDependencyOptions(options, links);
  if (ignored.length > 0) {
    const message = `\`${pkg.name}\` is fetched, so it is compiled without its options \`${ignored.join(" ")}\``;
    report?.({ type: "warning", message, place: target?.place });
  }
  return kept;
}
