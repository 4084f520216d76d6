/** The commands and options of cargo, npm, uv and pack that elba spells in another way, or does not have. */

/** Maps the first words of another tool's command to those of elba's. The longest match wins. */
export const commandWords: Readonly<Record<string, string>> = {
  // These are cargo's.
  r: "run",
  d: "doc",
  // eslint-disable-next-line no-restricted-syntax -- this is the name of a command, and deletes no file
  rm: "remove",
  "generate-lockfile": "fetch",
  version: "--version",
  // These are npm's.
  ci: "fetch --locked",
  un: "remove",
  up: "update",
  upgrade: "update",
  ls: "tree",
  list: "tree",
  explain: "why",
  view: "info",
  show: "info",
  find: "search",
  start: "run",
  "run-script": "script",
  create: "new",
  docs: "doc --open",
  pack: "package",
  link: "add",
  unpublish: "yank",
  "cache clean": "clean",
  "cache clear": "clean",
  "config list": "print-config",
  "config ls": "print-config",
  "config delete": "config unset",
  // These are uv's.
  sync: "fetch",
  lock: "fetch",
  "cache prune": "gc",
  "cache dir": "config get directories.cache",
  "tool install": "install",
  "tool uninstall": "uninstall",
  "tool list": "install --list",
  "pip install": "add",
  "pip uninstall": "remove",
  "pip list": "tree",
  // These are pack's.
  typecheck: "check",
  "install-deps": "build --deps-only",
  "install-app": "install",
  "remove-app": "uninstall",
  query: "search",
  "query module": "search --module",
  "query dependencies": "info",
  "update-db": "update",
  "package-path": "env",
  "libs-path": "env",
  "data-path": "env",
  completion: "completions",
  "completion-script": "completions bash",
  "completion-script pack": "completions bash",
};

/** These commands have no equal in elba, so the hint says what to do instead. */
export const commandAdvice: Readonly<Record<string, string>> = {
  fmt: "elba has no formatter; an entry of `[scripts]` can run one, with `elba script NAME`",
  clippy: "`elba check` shows the compiler's warnings, and `elba check -- -Werror` makes them errors",
  bench: "declare the benchmark under `[[targets.example]]`, and start it with `elba run --release --example NAME`",
  cleanbuild: "run `elba clean --target`, and then `elba build`",
  switch: "`elba config set collection NAME` chooses a collection, unless the manifest or `pack.toml` names one",
  fuzzy: "use `:fsearch` in `elba repl`",
  "app-path": "`elba install --list` lists the installed programs",
  x: "`elba install NAME` installs a program, and `elba exec -- COMMAND` runs one with the project's libraries",
};

export interface OptionHabit {
  readonly spellings: readonly string[];
  /** The habit applies to these commands. The default is all of them. */
  readonly of?: readonly string[];
  /** These words take the option's place, and the next word stays its value. */
  readonly words: readonly string[];
  /** This command takes the place of the one that was given. */
  readonly command?: string;
}

/** The first habit that fits is used. */
export const optionHabits: readonly OptionHabit[] = [
  { spellings: ["--save-dev", "--dev", "-D"], of: ["install"], words: ["--dev"], command: "add" },
  { spellings: ["--save-dev", "--dev", "-D"], of: ["uninstall"], words: ["--dev"], command: "remove" },
  { spellings: ["--save", "-S"], of: ["install"], words: [], command: "add" },
  { spellings: ["--save", "-S"], of: ["uninstall"], words: [], command: "remove" },
  { spellings: ["--global", "-g"], of: ["add"], words: [], command: "install" },
  { spellings: ["--global", "-g"], of: ["remove"], words: [], command: "uninstall" },
  { spellings: ["--global", "-g"], of: ["tree"], words: ["--list"], command: "install" },
  { spellings: ["--global", "-g"], of: ["install", "uninstall"], words: [] },
  { spellings: ["--save-dev", "--development", "-D"], of: ["add", "remove"], words: ["--dev"] },
  { spellings: ["--save", "-S", "--editable", "-e"], of: ["add", "remove"], words: [] },
  { spellings: ["--prefix"], of: ["install", "uninstall"], words: ["--root"] },
  { spellings: ["--prefix", "--project", "--directory", "-C"], words: ["--manifest-path"] },
  { spellings: ["--all", "--workspaces", "--all-packages"], of: ["build", "check", "test"], words: ["--workspace"] },
  { spellings: ["--all"], of: ["tree", "update", "outdated", "fetch", "clean"], words: [] },
  { spellings: ["--all-targets"], of: ["build", "check"], words: ["--lib", "--bin", "--test", "--examples"] },
  { spellings: ["--bins"], words: ["--bin"] },
  { spellings: ["--tests"], of: ["build", "check"], words: ["--test"] },
  { spellings: ["--test", "--tests", "--lib", "--all-targets", "--no-fail-fast"], of: ["test"], words: [] },
  { spellings: ["--no-run"], of: ["test"], words: ["--test"], command: "build" },
  { spellings: ["-r"], of: ["build", "run", "test"], words: ["--release"] },
  { spellings: ["--debug"], of: ["build", "run", "test"], words: ["--dev"] },
  { spellings: ["--release"], of: ["check", "install", "doc", "export", "repl"], words: [] },
  { spellings: ["--cg", "--codegen"], words: ["--backend"] },
  { spellings: ["--registry"], words: ["--index"] },
  { spellings: ["--frozen-lockfile", "--immutable"], words: ["--locked"] },
  { spellings: ["--check"], of: ["fetch"], words: ["--locked"] },
  { spellings: ["--upgrade", "-U", "--upgrade-package", "-P"], of: ["fetch"], words: [], command: "update" },
  { spellings: ["--silent"], words: ["--quiet"] },
  { spellings: ["-n"], words: ["--dry-run"] },
  { spellings: ["--invert", "-i"], of: ["tree"], words: [], command: "why" },
  { spellings: ["--outdated"], of: ["tree"], words: [], command: "outdated" },
  { spellings: ["--no-deps", "--lib"], of: ["doc"], words: [] },
  { spellings: ["--allow-dirty"], of: ["package", "publish"], words: [] },
  { spellings: ["--undo"], of: ["yank"], words: ["--unyank"] },
  { spellings: ["--app"], of: ["new", "init"], words: ["--bin"] },
  { spellings: ["--yes", "-y", "--name"], of: ["new", "init"], words: [] },
];

/** These options have no equal in elba. */
export const optionAdvice: readonly (readonly [spellings: readonly string[], hint: string])[] = [
  [["--features", "-F", "--all-features", "--no-default-features", "--extra"], "Idris packages have no features"],
  [["--target"], "`--backend NAME` chooses what the code is generated for"],
  [["--token"], "`elba login` saves a token for the registry"],
  [["--save-exact", "-E"], "`elba.lock` keeps the exact version, and `elba update NAME@VERSION` changes it"],
  [["--workspace"], "this command takes one member of a workspace at a time, with `--package NAME`"],
  [["--no-verify"], "`elba publish` always builds the package first; `elba package --no-verify` only packs it"],
  [["--list"], "`elba help` lists the commands"],
];

/** These options belong to Idris 2 or Idris 1, so they work after `--`. */
export const compilerOptions =
  /^(?:-W[\w-]+|-X\w*|--(?:total|warnpartial|warnreach|no-?prelude|log|timing|directive|dump\w+|show-[\w-]+))$/;
