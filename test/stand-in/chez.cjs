/** The stand-in's "Scheme" is JavaScript, so compiling it only puts Node before its first line. */
exports.standInChez = `#!/bin/sh
[ "$1" = --script ] || exit 0
source=$(command -p sed -n 's/.*compile-program "\\(.*\\)".*/\\1/p' "$2")
{ echo '#!${process.execPath}'; command -p sed '1s|^|// |' "$source"; } > "\${source%ss}so"
command -p chmod 755 "\${source%ss}so"`;

/** The same for Windows, as a script for Node. There a program's launcher starts Chez, so it also runs programs. */
exports.windowsChez = `const { readFileSync, writeFileSync } = require("node:fs");
const [mode, file] = process.argv.splice(2, 2);
if (mode === "--program") require(require("node:path").resolve(file));
else {
  const [, source] = /compile-program "(.*)"/.exec(readFileSync(file, "utf8"));
  writeFileSync(source.replace(/ss$/, "so"), readFileSync(source));
}`;
