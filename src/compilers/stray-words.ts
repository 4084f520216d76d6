/** Finds the words of a command line that are neither an option of the compiler nor the value of one. */
import type { Language } from "../core/language";

const names = (text: string): ReadonlySet<string> => new Set(text.trim().split(/\s+/));

/** The options of Idris 2 that take no value. Those for warnings and experiments are known by their first letter. */
const switches = names(`
  --check -c --no-prelude --whole-program --wp --profile --no-cse --total --prefix --paths --libdir --list-packages
  --find-ipkg --ignore-missing-ipkg --ide-mode --no-banner --quiet -q --show-implicits --show-machine-names
  --show-namespaces --color --colour --no-color --no-colour --verbose --version -v --ttc-version --debug-elab-check
`);
/** The options of Idris 2 that may take the next word as their value. */
const withValue = names(`
  --output -o --exec -x --codegen --cg --incremental-cg --inc --directive --package -p --source-dir --build-dir
  --output-dir --init --dump-ipkg-json --dump-installdir --build --install --install-with-src --mkdoc --typecheck
  --clean --repl --ide-mode-socket --client --timing --console-width --log --help -h -? --yaffle --ttimp --ttm
  --dumpcases --dumplifted --dumpanf --dumpvmcode --alt-error-count
`);
/** Matches those families, and the spellings with an attached value that elba itself accepts. */
const oneWordOption = /^(-[WXp].|--(package|codegen|cg)=)/;

/** Idris 1 accepts any abbreviation of an option, so unless the language is Idris 2, every dash counts as an option. */
export function strayWords(words: readonly string[], language: Language | undefined): string[] {
  const isOption = (word: string): boolean =>
    language === "idris2"
      ? switches.has(word) || withValue.has(word) || oneWordOption.test(word)
      : word.startsWith("-");
  const takesValue = (word: string): boolean =>
    language === "idris2" ? withValue.has(word) : isOption(word) && !switches.has(word) && !word.includes("=");
  return words.filter((word, at) => !isOption(word) && !takesValue(words[at - 1] ?? ""));
}
