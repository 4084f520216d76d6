/** Checks that a package is written for the compiler that is about to build it. */
import type { Compiler } from "../compilers/compiler";
import { allows } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError } from "../core/errors";
import { formatLanguage } from "../core/language";
import { formatVersion } from "../core/version";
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
  if (pkg.langversion === undefined || allows(pkg.langversion, compiler.version)) return;
  const needed = `${formatLanguage(compiler.language)} \`${formatConstraint(pkg.langversion)}\``;
  const found = `\`${compiler.executable}\` is version ${formatVersion(compiler.version)}`;
  throw new ElbaError(`\`${pkg.name}\` needs ${needed}, and ${found}`, {
    place: { file: pkg.manifestPath },
    hints: [`name a compiler that fits as \`compilers.${compiler.language}\` in \`.elba/config\``],
  });
}
