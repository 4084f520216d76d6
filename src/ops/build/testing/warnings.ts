/** Warns of what a user may expect `elba test` to run or to pass on, although it does not. */
import { strayWords } from "../../../compilers/stray-words";
import type { ElbaEvent } from "../../../core/events";
import type { Limits } from "../../../core/limits";
import { quoteWord } from "../../../core/shell";
import type { Package } from "../../../manifest/package";
import type { Project } from "../../../manifest/project";
import { passedOverSuites } from "../../../manifest/suites";
import { portableRelative } from "../../../system/fs/files";
import { isGenerated } from "../../editor/ipkg-files";

export function noTestsWarning({ name, format, manifestPath }: Package): ElbaEvent {
  const hint =
    format === "elba"
      ? "declare one under `[[targets.test]]`, or set `auto = true` under `[targets]` to have those in `tests/` found"
      : "put a `test.ipkg` with an `executable` in `test/`, or name one as `test` in the package's entry in `pack.toml`";
  return { type: "warning", message: `\`${name}\` has no tests`, place: { file: manifestPath }, hints: [hint] };
}

export function passedOverWarnings(project: Project, limits: Limits): ElbaEvent[] {
  return passedOverSuites(project, limits)
    .filter(({ path }) => !isGenerated(path))
    .map(({ path, reason }) => ({
      type: "warning",
      message: `\`${portableRelative(project.package.root, path)}\` is not run as a test, since ${reason}`,
      hints: [`\`elba build --ipkg ${quoteWord(path)}\` builds it as a package of its own`],
    }));
}

/** Other tools give the words after `--` to the tests, and the compiler ignores a word that it takes for a file. */
export function strayWordWarnings({ language, format }: Package, words: readonly string[]): ElbaEvent[] {
  const stray = strayWords(words, language ?? (format === "ipkg" ? "idris2" : undefined));
  if (stray.length === 0) return [];
  const list = stray.map((word) => `\`${word}\``).join(", ");
  const options = stray.map((word) => `--arg ${quoteWord(word)}`).join(" ");
  return [
    {
      type: "warning",
      message: `the words after \`--\` go to the compiler, which has no option ${list}`,
      hints: [`to give the tests an argument, use \`${options}\`; to choose a test, put its name before \`--\``],
    },
  ];
}
