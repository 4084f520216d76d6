/** The stand-in's "Scheme" is JavaScript, so compiling it only puts Node before its first line. */
exports.standInChez = `#!/bin/sh
[ "$1" = --script ] || exit 0
source=$(command -p sed -n 's/.*compile-program "\\(.*\\)".*/\\1/p' "$2")
{ echo '#!${process.execPath}'; command -p sed '1s|^|// |' "$source"; } > "\${source%ss}so"
command -p chmod 755 "\${source%ss}so"`;
