/** Recognises and amends the shell script through which Idris 2 starts a program of its Chez and Racket backends. */

/** This number enters the fingerprint of every link. Raise it when the launcher changes, so that programs get it. */
export const launcherRevision = 4;

/**
 * This shell code sets `LIBRARY_DIR`. The loader splits its search path at colons and semicolons, so it would not find
 * shared objects in a directory with either in its path. On Linux, opening the directory gives it a name in `/proc`.
 */
const libraryDirectory = `LIBRARY_DIR=$DIR
case $DIR in *[:\\;]*)
  if [ -d "/proc/$$/fd" ]; then
    exec 9<"$DIR"
    LIBRARY_DIR=/proc/$$/fd/9
  else
    echo "warning: the colon or semicolon in $DIR may keep this program from finding its libraries" >&2
  fi
esac
`;

/** Matches the start of the script's last command, which passes the arguments on and may span several lines. */
const programStart = /(?<!\\\n)^[ \t]*(?=(?:.*\\\n)*.*"\$@"\s*(?![^]))/m;

/** Tells whether a script does just what the Chez backend's launcher for the program `name` does. */
export function isPlainLauncher(script: string, name: string): boolean {
  const expected = [
    "set -e # exit on any error",
    'if [ "$(uname)" = Darwin ]; then',
    `DIR=$(zsh -c 'printf %s "$0:A:h"' "$0")`,
    "else",
    'DIR=$(dirname "$(readlink -f -- "$0")")',
    "fi",
    `export LD_LIBRARY_PATH="$DIR/${name}_app:$LD_LIBRARY_PATH"`,
    `export DYLD_LIBRARY_PATH="$DIR/${name}_app:$DYLD_LIBRARY_PATH"`,
    `export IDRIS2_INC_SRC="$DIR/${name}_app"`,
    `"$DIR/${name}_app/${name}.so" "$@"`,
  ];
  const lines = script.split("\n").map((line) => line.trim());
  return lines.filter((line) => line !== "" && !line.startsWith("#")).join("\n") === expected.join("\n");
}

/** Returns the amended script, or the same text if it is not one of these launchers. */
export function amendLauncher(script: string): string {
  if (!script.startsWith("#!/bin/sh\n") || !/^\s*DIR=/m.test(script)) return script;
  return (
    script
      .replace(/^(export (?:DY)?LD_LIBRARY_PATH=")\$DIR\//gm, (_, start: string) => `${start}$LIBRARY_DIR/`)
      .replace(/^(?=export LD_LIBRARY_PATH="\$LIBRARY_DIR)/m, () => libraryDirectory)
      // Without `exec` the shell would stay alive, and signals for the program would reach the shell instead.
      .replace(programStart, "exec ")
  );
}

/** Tells whether the kernel can start this Chez from a `#!` line, which ends a path at a space or after 127 bytes. */
export function fitsInFirstLine(chez: string): boolean {
  return !/\s/.test(chez) && Buffer.byteLength(`#!${chez} --program`) <= 127;
}

/** Matches the last command of an amended launcher of the Chez backend, up to the program's path. */
const chezStart = /^exec (?:.* --program )?(?="\$DIR\/.*\.so" "\$@"$)/m;

/** Inserts lines before the command that starts the program. Returns undefined where `withChez` does. */
export function beforeChezStart(script: string, lines: string): string | undefined {
  return chezStart.test(script) ? script.replace(chezStart, (start) => lines + start) : undefined;
}

/**
 * Makes an amended launcher start its program with `chez`, which is a word of the shell, whatever the program's first
 * line says. Returns undefined if the script does not start a program in the way that the Chez backend does.
 */
export function withChez(script: string, chez: string): string | undefined {
  return chezStart.test(script) ? script.replace(chezStart, () => `exec ${chez} --program `) : undefined;
}
