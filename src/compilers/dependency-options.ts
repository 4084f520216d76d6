/**
 * Decides which compiler options a fetched package may set: only those that affect how its modules are checked and
 * optimised. Other options can make a compiler run commands or write files anywhere. The harmless options are listed
 * and not the dangerous ones, because Idris 1 accepts any abbreviation of an option.
 */
const switches = new Set([
  "--total",
  "--partial",
  "--no-prelude",
  "--noprelude",
  "--nobasepkgs",
  "--nobuiltins",
  "--typeintype",
  "--typecase",
  "--nocoverage",
  "--warn",
  "--warnpartial",
  "--warnreach",
  "--warnipkg",
  "--errorcontext",
  "--partial-eval",
  "--no-partial-eval",
  "--no-cse",
  "--profile",
  "--whole-program",
  "--wp",
  "--no-color",
  "--no-colour",
  "--no-banner",
  "--quiet",
  "-q",
  "--show-implicits",
  "--show-machine-names",
  "--show-namespaces",
  "--debug-elab-check",
  "--no-tactic-deprecation-warnings",
  "--allow-capitalized-pattern-variables",
]);
/** Matches the one-word options for warnings, extensions, optimisation and packages, such as `-Wall` or `-pcontrib`. */
const families = /^(?:-[WXOp][\w.-]+|--O\d|--(?:no-)?optimi[sz]e-nat-like-types)$/;
const takesName = new Set(["-p", "--package", "-X", "--extension", "-O", "--level", "--cg", "--codegen"]);
const takesNumber = new Set(["--console-width", "--alt-error-count"]);
const takesDirectory = new Set(["-i", "--idrispath"]);
const plainName = /^\w[\w'.+-]*$/;
const directoryBelow = /^(?!.*\.\.)[\w.][\w./-]*$/;

/** A directive tells a backend how to link. One that names a file has to stay inside the package. */
const directive = /^\w[\w-]*(?:=(?!.*\.\.)[\w.][\w./-]*)?$/;

/**
 * Splits options into those to keep and those to ignore. `links` says whether a program of the package is going to be
 * linked, as it is when it is installed.
 */
export function splitDependencyOptions(words: readonly string[], links = false): { kept: string[]; ignored: string[] } {
  const kept: string[] = [];
  const ignored: string[] = [];
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    const [, option = word, attached] = /^(--[\w-]+)=(.*)$/s.exec(word) ?? [];
    const pattern = valuePattern(option, links);
    const takesNextWord = pattern !== undefined && attached === undefined;
    const following = takesNextWord ? rest.splice(0, 1) : [];
    const value = attached ?? following[0] ?? "";
    const isHarmless = pattern === undefined ? switches.has(word) || families.test(word) : pattern.test(value);
    if (isHarmless) kept.push(word, ...following);
    else ignored.push(word, ...following);
  }
  return { kept, ignored };
}

/** Returns the pattern of an option's harmless values, or undefined if it is not an allowed option that takes one. */
function valuePattern(option: string, links: boolean): RegExp | undefined {
  if (takesName.has(option)) return plainName;
  if (takesNumber.has(option)) return /^(\d+|auto)$/;
  if (takesDirectory.has(option)) return directoryBelow;
  return links && option === "--directive" ? directive : undefined;
}
