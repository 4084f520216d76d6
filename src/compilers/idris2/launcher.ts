/** Amends the shell script through which Idris 2 starts a program of its Chez and Racket backends. */

/** An input of every link, so that raising it gives programs that are linked already the new launcher. */
export const launcherRevision = 2;

/**
 * The loader splits its search path at colons and semicolons, and would not find the program's shared objects in a
 * directory with either in its path. On Linux an open directory has a second name under `/proc`.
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

/** The last command, which may take several lines, and which passes the arguments on. */
const programStart = /(?<!\\\n)^[ \t]*(?=(?:.*\\\n)*.*"\$@"\s*(?![^]))/m;

export function amendLauncher(script: string): string {
  if (!script.startsWith("#!/bin/sh\n") || !/^\s*DIR=/m.test(script)) return script;
  return (
    script
      .replace(/^(export (?:DY)?LD_LIBRARY_PATH=")\$DIR\//gm, (_, start: string) => `${start}$LIBRARY_DIR/`)
      .replace(/^(?=export LD_LIBRARY_PATH="\$LIBRARY_DIR)/m, () => libraryDirectory)
      // Without `exec` the shell stays between the program and whoever signals it or waits for it.
      .replace(programStart, "exec ")
  );
}
