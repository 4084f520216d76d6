/**
 * The compiler options that a fetched package may set: those that decide how its modules are checked and optimised.
 * Others make a compiler run commands or write files wherever they say. Idris 1 takes any abbreviation of an option,
 * so a list of the dangerous ones could never be whole.
 */
const switches = new Set([
  ...["--total", "--partial", "--no-prelude", "--noprelude", "--nobasepkgs", "--nobuiltins", "--typeintype"],
  ...["--typecase", "--nocoverage", "--warn", "--warnpartial", "--warnreach", "--warnipkg", "--errorcontext"],
  ...["--partial-eval", "--no-partial-eval", "--no-cse", "--profile", "--whole-program", "--wp", "--debug-elab-check"],
  ...["--no-tactic-deprecation-warnings", "--allow-capitalized-pattern-variables"],
]);
/** Warnings, extensions, levels of optimisation, and a package that is joined to its option. */
const families = /^(?:-[WXOp][\w.-]+|--O\d|--(?:no-)?optimi[sz]e-nat-like-types)$/;
const withName = new Set(["-p", "--package", "-X", "--extension", "-O", "--level", "--cg", "--codegen"]);
const withDirectory = new Set(["-i", "--idrispath"]);
const name = /^\w[\w'.+-]*$/;
const directoryBelow = /^(?!.*\.\.)[\w.][\w./-]*$/;

/** A directive tells a backend how to link. One that names a file has to stay inside the package. */
const directive = /^\w[\w-]*(?:=(?!.*\.\.)[\w.][\w./-]*)?$/;

/** `links` says whether a program of the package is going to be linked, as when it is installed. */
export function sortDependencyOptions(words: readonly string[], links = false): { kept: string[]; ignored: string[] } {
  const kept: string[] = [];
  const ignored: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const word = words[at] ?? "";
    const [, option = word, attached] = /^(--[\w-]+)=(.*)$/s.exec(word) ?? [];
    const pattern = valuePattern(option, links);
    const following = pattern === undefined || attached !== undefined ? [] : words.slice(at + 1, at + 2);
    const harmless = pattern?.test(attached ?? following[0] ?? "") ?? (switches.has(word) || families.test(word));
    (harmless ? kept : ignored).push(word, ...following);
    at += following.length;
  }
  return { kept, ignored };
}

function valuePattern(option: string, links: boolean): RegExp | undefined {
  if (withName.has(option)) return name;
  if (withDirectory.has(option)) return directoryBelow;
  return links && option === "--directive" ? directive : undefined;
}
