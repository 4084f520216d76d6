/** Checks that a package is written for the compiler that is about to build it. */
import type { Compiler } from "../compilers/compiler";
import { allows, type Constraint, type Cut } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError } from "../core/errors";
import { formatLanguage } from "../core/language";
import { compareReleases, formatVersion } from "../core/version";
import type { CompilerRelease } from "../indices/collection-choice";
import type { Package } from "../manifest/package";

/** Throws if `pkg` is for the other Idris. `root` is the package whose language chose the compiler. */
export function checkLanguage(pkg: Package, compiler: Compiler, root: Package): void {
  if (pkg.language === undefined || pkg.language === compiler.language) return;
  const inUse = formatLanguage(compiler.language);
  throw new ElbaError(`\`${pkg.name}\` is written for ${formatLanguage(pkg.language)}, and this build uses ${inUse}`, {
    place: { file: pkg.manifestPath },
    hints: [`depend on an ${inUse} version of it, or set \`language = "${pkg.language}"\` for \`${root.name}\``],
  });
}

/** Throws if the compiler's version is outside the package's `langversion`. */
export function checkLanguageVersion(pkg: Package, compiler: Compiler): void {
  const { langversion } = pkg;
  if (langversion === undefined || meetsLanguageVersion(pkg, compiler)) return;
  const needed = `${formatLanguage(compiler.language)} \`${formatConstraint(langversion)}\``;
  const tag = compiler.commit === undefined ? "" : `-${compiler.commit}`;
  const found = `\`${compiler.executable}\` is version ${formatVersion(compiler.version)}${tag}`;
  throw new ElbaError(`\`${pkg.name}\` needs ${needed}, and ${found}`, {
    place: { file: pkg.manifestPath },
    hints: [
      `name a compiler that fits as \`compilers.${compiler.language}\` in \`.elba/config\``,
      "`elba toolchain list` shows the compilers on this machine",
    ],
  });
}

export function meetsLanguageVersion(
  { format, langversion }: Pick<Package, "format" | "langversion">,
  compiler: CompilerRelease,
): boolean {
  if (langversion === undefined) return true;
  return format === "ipkg" ? isInBounds(compiler, langversion) : allows(langversion, compiler.version);
}

/**
 * Compares as Idris 2 does for an `.ipkg`. A build between releases, such as `0.7.0-COMMIT`, is later than 0.7.0. The
 * numbers are compared as lists, so 0.7.0 is also later than 0.7.
 */
function isInBounds({ version, commit }: CompilerRelease, { cuts }: Constraint): boolean {
  const isPast = (cut: Cut): boolean => {
    const order = compareReleases(version, cut.version) || version.numbers.length - cut.version.numbers.length;
    return order === 0 ? cut.side === "below" || commit !== undefined : order > 0;
  };
  return cuts.filter(isPast).length % 2 === 1;
}
