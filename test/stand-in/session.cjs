/** The command line, the variables, and the directories that follow from them. */
const { existsSync, readdirSync, readFileSync } = require("node:fs");
const { delimiter, join } = require("node:path");
const { Failure } = require("./failure.cjs");
const { version } = require("./libraries.cjs");
const { backends } = require("./link.cjs");

const words = (text) => text.split(/\s+/).filter(Boolean);
const shortNames = { "-c": "--check", "-o": "--output", "-x": "--exec", "-p": "--package", "-q": "--quiet" };
const aliases = { ...shortNames, "-v": "--version", "--codegen": "--cg", "--no-colour": "--no-color" };
const packageCommands = words("--build --typecheck --install --install-with-src --mkdoc --dump-installdir --repl");
const withValue = words(`--output --exec --package --cg --directive --source-dir --build-dir --output-dir --client
  --console-width --log --dumpcases`);
const plain = words(`--check --quiet --verbose --version --ttc-version --paths --libdir --prefix --no-color --color
  --no-banner --no-prelude --total -Werror -Wno-shadowing --find-ipkg --ide-mode --show-implicits`);

/** Gives `[option, value]` pairs. An input file has the option `file`. */
function parseArguments(args) {
  const rest = [...args];
  const options = [];
  while (rest.length > 0) {
    const word = rest.shift();
    const name = aliases[word] ?? word;
    const hasValue = rest.length > 0 && !rest[0].startsWith("-");
    if (plain.includes(name)) options.push([name]);
    else if (packageCommands.includes(name)) options.push([name, hasValue ? rest.shift() : undefined]);
    else if (withValue.includes(name) && rest.length > 0) options.push([name, rest.shift()]);
    else if (word.startsWith("-")) throw new Failure(`Unknown flag ${word}`);
    else options.push(["file", word]);
  }
  return options;
}

class Session {
  sourceDir = "";
  buildDir = "build";
  backend = process.env.IDRIS2_CG ?? "chez";
  directives = [];
  packageDirs = [];

  constructor(prefix, print) {
    const listed = (name) => (process.env[name] ?? "").split(delimiter).filter(Boolean);
    this.print = print;
    this.prefix = process.env.IDRIS2_PREFIX ?? prefix;
    this.libdir = join(this.prefix, `idris2-${version}`);
    this.extraDirs = listed("IDRIS2_PATH").reverse();
    this.packagePath = [...listed("IDRIS2_PACKAGE_PATH"), this.libdir].reverse();
    this.dataPath = [...listed("IDRIS2_DATA"), join(this.libdir, "support")];
    this.libraryPath = [...listed("IDRIS2_LIBS"), join(this.libdir, "lib"), process.cwd()];
    this.packageDirs = ["prelude", "base"].flatMap((name) => this.findPackage(name) ?? []);
  }

  get searchPath() {
    return [...this.extraDirs, ...this.packageDirs];
  }

  apply(options) {
    for (const [name, value] of options) {
      if (name === "--package") this.addPackage(value, false);
      if (name === "--cg") this.backend = value;
      if (name === "--directive") this.directives.push(value);
      if (name === "--source-dir") this.sourceDir = value;
      if (name === "--build-dir") this.buildDir = value;
      if (name === "--output-dir") this.outputDir = value;
      if (name === "--dumpcases") this.dump = value;
      if (name === "-Werror") this.strict = true;
      if (["--quiet", "--output", "--exec"].includes(name)) this.quiet = true;
    }
    if (options.some(([name]) => name === "--verbose")) this.quiet = false;
    if (!backends.includes(this.backend)) throw new Failure("No such code generator");
  }

  /** A local `depends` directory wins outright, and otherwise the highest version. */
  findPackage(name) {
    const within = (parents) =>
      parents
        .filter(existsSync)
        .flatMap((parent) => readdirSync(parent).map((directory) => ({ parent, directory })))
        .filter(({ directory }) => directory.replace(/-[\d.]+$/, "") === name)
        .sort((left, right) => right.directory.localeCompare(left.directory, "en", { numeric: true }))
        .map(({ parent, directory }) => join(parent, directory))[0];
    return within(["depends"]) ?? within(this.packagePath);
  }

  /** Only `depends` of an `.ipkg` brings in the dependencies of a package; `-p` does not. */
  addPackage(name, withDependencies) {
    const directory = this.findPackage(name);
    if (directory === undefined) throw new Failure(`Can't find package ${name} (any)`);
    if (this.packageDirs.includes(directory)) return;
    this.packageDirs.push(directory);
    if (!withDependencies) return;
    this.dataPath.push(join(directory, "data"));
    const description = join(directory, `${name}.ipkg`);
    if (existsSync(description)) for (const other of readIpkg(description).depends) this.addPackage(other, true);
  }

  describePaths() {
    const show = (value) => JSON.stringify(value).replace(/[^ -~]/gu, (letter) => `\\${letter.codePointAt(0)}\\&`);
    const rows = {
      "Working Directory": process.cwd(),
      "Installation Prefix": this.prefix,
      "Extra Directories": this.extraDirs,
      "Package Search Paths": this.packagePath,
      "Package Directories": this.packageDirs,
      "CG Library Directories": this.libraryPath,
      "Data Directories": this.dataPath,
    };
    const shown = (value) => (value === this.packagePath ? `[${value.join(", ")}]` : show(value));
    return Object.entries(rows).map(([heading, value]) => `+ ${heading.padEnd(22)} :: ${shown(value)}`);
  }
}

const quotedFields =
  words(`authors maintainers license brief readme homepage sourceloc bugtracker opts options sourcedir
  datadir builddir outputdir prebuild postbuild preinstall postinstall preclean postclean`);
const otherFields = words("version langversion depends modules main executable");

function readIpkg(file) {
  if (!existsSync(file)) throw new Failure(`File error (${file}): File Not Found`);
  const [head, ...lines] = readFileSync(file, "utf8")
    .replace(/^\s*--.*/gm, "")
    .trim()
    .split(/\n(?=\w)/);
  const fields = { name: /^package\s+([\p{L}_][\p{L}\d_'-]*)\s*$/u.exec(head)?.[1] };
  if (fields.name === undefined) throw new Failure(`Expected a package name in ${file}.`);
  for (const line of lines) {
    const [, key, value] = /^(\w+)\s*=?\s*([^]*?)\s*$/.exec(line);
    const known = otherFields.includes(key) || (quotedFields.includes(key) && value.startsWith('"'));
    if (!known) throw new Failure(`Unrecognised property "${key}" in ${file}.`);
    fields[key] = value.replace(/^"([^]*)"$/, "$1").replace(/\\(.)/g, "$1");
  }
  const list = (text = "") => text.split(",").flatMap((item) => /[^\s<>=]+/.exec(item) ?? []);
  return { ...fields, depends: list(fields.depends), modules: list(fields.modules) };
}

module.exports = { packageCommands, parseArguments, readIpkg, Session, words };
