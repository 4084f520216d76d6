/** Says how people get a compiler. elba builds none itself. */
import type { Language } from "../core/language";

const downloads = "https://www.idris-lang.org/pages/download.html";
const pack = "https://github.com/stefan-hoeck/idris2-pack";

export function waysToGetIdris(language: Language, platform: NodeJS.Platform = process.platform): string[] {
  if (language === "idris1") return [`\`cabal install idris\` builds Idris 1; ${downloads} has the details`];
  if (platform === "win32") return [`build Idris 2 under MSYS2, or work in WSL; ${downloads} has the sources`];
  const managers = platform === "darwin" ? "`brew install idris2`" : "Homebrew or Nix";
  return [
    `install a release of Idris 2 with ${managers}, or from the sources at ${downloads}`,
    `pack (${pack}) builds the compiler of any collection, and elba finds it`,
    ...(platform === "linux" ? ["or get it from someone who has it, with `elba toolchain add FILE`"] : []),
  ];
}
