/**
 * Lets an installed program outlive an upgrade of Chez Scheme. Compiled code loads only in the version that made it,
 * but the Scheme that it was made from lies beside it. So the launcher asks Chez for its version, and for any other
 * compiles that Scheme once more, into a file of its own. That takes neither elba nor Idris, which the upgrade breaks.
 */
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { Program } from "../build/request";
import { beforeChezStart } from "../compilers/idris2/launcher";
import { chezOfProgram } from "../compilers/program-files";
import { singleQuoted } from "../core/shell";
import type { Session } from "../session/session";
import { isFile, writeAtomically } from "../system/fs/files";
import { isExecutable } from "../system/process/environment";
import { capture } from "../system/process/process";

export interface ChezInUse {
  readonly executable: string;
  /** What it prints for `--version`. */
  readonly version: string;
}

/** Returns the Chez that a program runs on, or undefined if it is no program of that backend. */
export async function chezInUse(session: Session, { backend, path }: Program): Promise<ChezInUse | undefined> {
  const stem = join(`${path}_app`, basename(path));
  if (backend.name !== "chez" || !isFile(`${stem}.ss`) || !isFile(`${stem}.so`)) return undefined;
  const executable = chezOfProgram(`${stem}.so`);
  if (executable === undefined || !isExecutable(executable)) return undefined;
  const { status, output } = await capture(executable, ["--version"], session);
  return status === 0 ? { executable, version: output.trimEnd() } : undefined;
}

/** Amends the launcher of an installed program. One that a hook has replaced is left as it is. */
export function followChezUpgrades(launcher: string, chez: ChezInUse): void {
  const script = beforeChezStart(readFileSync(launcher, "utf8"), recompilation(basename(launcher), chez));
  if (script !== undefined) writeAtomically(launcher, script, 0o755);
}

/** Chez goes on reading after an error, so only the first `exit` reports success. */
const compileCommand = `(parameterize ([optimize-level 3] [generate-inspector-information #f] [compile-file-message #f])
  (compile-program (getenv "elba_source") (getenv "elba_output"))
  (exit 0))
(exit 1)`;

const reinstallHint = "install the program again with `elba install --force`";

function recompilation(name: string, { executable, version }: ChezInUse): string {
  return `elba_name=${singleQuoted(name)}
elba_chez=${singleQuoted(executable)}
elba_fail() {
  printf 'error: %s\\nhint: %s, or %s\\n' "$1" "$2" ${singleQuoted(reinstallHint)} >&2
  exit 126
}
elba_version=$("$elba_chez" --version 2>&1 </dev/null) ||
  elba_fail "$elba_name needs Chez Scheme at $elba_chez, which does not start" "put Chez Scheme there"
if [ "$elba_version" != ${singleQuoted(version)} ]; then
  elba_stem=$DIR/\${elba_name}_app/$elba_name
  elba_object=$elba_stem.$(printf %s "$elba_version" | tr -cd '0-9A-Za-z.-').so
  if [ ! -f "$elba_object" ]; then
    [ -w "\${elba_stem%/*}" ] ||
      elba_fail "$elba_name has to be compiled for Chez Scheme $elba_version" "run it once as the user who installed it"
    printf 'Compiling %s for Chez Scheme %s, once\\n' "$elba_name" "$elba_version" >&2
    trap 'rm -f "$elba_object.$$"' EXIT
    printf '%s\\n' ${singleQuoted(compileCommand)} |
      elba_source=$elba_stem.ss elba_output=$elba_object.$$ "$elba_chez" --quiet >&2 ||
      elba_fail "Chez Scheme $elba_version cannot compile $elba_name" "go back to the earlier Chez Scheme"
    mv -f "$elba_object.$$" "$elba_object"
  fi
  exec "$elba_chez" --program "$elba_object" "$@"
fi
`;
}
