/**
 * A stand-in that is installed as the real Idris 2 is: a launcher, a program whose first line names Chez Scheme, and a
 * Chez that finds its boot files at a fixed path. None of it works once its directories are gone.
 */
import { chmodSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { findExecutable } from "../../src/system/process/environment";
import { installStandIn } from "./compilers";
import { checkout } from "./scratch";

const runner = `process.argv.splice(1, 1);
const [, file] = process.argv;
new Function("require", require("node:fs").readFileSync(file, "utf8").replace(/^#!.*/, ""))(require);`;

function chezScript(bootDirectory) {
  return `#!/bin/sh
booted=
while [ "$1" = -b ]; do [ -f "$2" ] || exit 1; booted=yes; shift 2; done
[ -n "$booted" ] || [ -f '${bootDirectory}/petite.boot' ] || { echo "cannot find compatible petite.boot" >&2; exit 1; }
case $1 in
  --version) echo 9.9.9 ;;
  --verbose) printf 'trying ${bootDirectory}/%s.boot...opened\\n' scheme petite; echo "elba-program=$0" ;;
  --program) exec '${process.execPath}' -e '${runner}' -- "$@" ;;
  --script)
    source=$(sed -n 's/.*compile-program "\\(.*\\)".*/\\1/p' "$2")
    cp "$source" "\${source%ss}so" && chmod 755 "\${source%ss}so" ;;
esac
`;
}

const launcher = `#!/bin/sh
DIR=$(dirname "$(readlink -f -- "$0")")
"$DIR/idris2_app/idris2.so" "$@"
`;

/** Installs both under `origin/` of the sandbox, and gives a place from which to use them. */
export function installOriginal(box) {
  const [prefix, chezPrefix] = [box.file("origin/idris"), box.file("origin/chez")];
  const chez = box.tool("scheme", chezScript(join(chezPrefix, "lib")), join(chezPrefix, "bin"));
  const main = JSON.stringify(join(checkout, "test", "stand-in", "main.cjs"));
  installStandIn(prefix);
  box.write({
    "origin/chez/lib/petite.boot": "petite",
    "origin/chez/lib/scheme.boot": "scheme",
    "origin/chez/share/doc/chezscheme/copyright": "the licence of Chez",
    "origin/idris/LICENSE": "the licence of Idris",
    "origin/idris/bin/idris2": launcher,
    "origin/idris/bin/idris2_app/idris2.so": `#!${chez} --program\nrequire(${main}).main(${JSON.stringify(prefix)});\n`,
  });
  chmodSync(join(prefix, "bin/idris2_app/idris2.so"), 0o755);
  return box.with({ path: [join(prefix, "bin"), systemPath(box)], env: { CHEZ: chez } });
}

/** Gives a PATH that has the shell's usual tools and git, but no Idris and no Chez. */
export function systemPath(box) {
  const directory = box.file("system");
  const tools = ["sh", "cat", "chmod", "cp", "dirname", "git", "gzip", "readlink", "sed", "tar", "uname"];
  mkdirSync(directory, { recursive: true });
  for (const name of tools.filter((tool) => !existsSync(join(directory, tool)))) {
    symlinkSync(findExecutable(name, process.env, checkout), join(directory, name));
  }
  return directory;
}

/** Gives a place with another home, the sandbox's own settings, and no compiler. */
export function otherMachine(box, name = "other") {
  const home = box.file(name);
  const settings = `indices = ["index+dir+${box.index}"]\ncollections = "dir+${box.collections}"\n`;
  box.write(`${name}/.elba/config`, settings);
  const unset = { XDG_CACHE_HOME: undefined, XDG_CONFIG_HOME: undefined, XDG_DATA_HOME: undefined, CHEZ: undefined };
  return box.with({ cwd: name, path: systemPath(box), env: { HOME: home, ...unset } });
}
