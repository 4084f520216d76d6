/**
 * A stand-in for Idris 2, so that the tests mean something where no compiler is installed. It has the real command
 * line, variables, file layout and messages, and refuses what it does not know. It checks names, but not types.
 *
 * Its language: `module`, `import` and `import public`; functions of one clause, with a signature and a visibility;
 * fixities; `%foreign`; strings, numbers, `if`, `do`, `<-` and `let`; the functions in `libraries.cjs`; `.lidr` and
 * Markdown. With `STAND_IN_HANG=A.B` it stops for good when it comes to that module.
 */
const { existsSync, writeSync } = require("node:fs");
const { Failure } = require("./failure.cjs");
const { ttcVersion, version } = require("./libraries.cjs");
const { link } = require("./link.cjs");
const { MissingModule, Modules } = require("./modules.cjs");
const { enterNearest, runPackageCommand } = require("./packages.cjs");
const { packageCommands, parseArguments, Session } = require("./session.cjs");

const print = (line) => void writeSync(1, `${line}\n`);

function run(prefix, args) {
  const options = parseArguments(args);
  const given = new Map(options);
  const session = new Session(prefix, print);
  const modules = new Modules(session);
  if (given.has("--version")) return print(`Idris 2, version ${version}`);
  if (given.has("--ttc-version")) return print(ttcVersion);
  if (given.has("--prefix")) return print(session.prefix);
  if (given.has("--libdir")) return print(session.libdir);
  if (given.has("--paths")) return print(session.describePaths().join("\n"));

  const command = options.find(([name]) => packageCommands.includes(name));
  if (command !== undefined) {
    const pkg = runPackageCommand(command, options, session, modules);
    if (pkg !== undefined && command[0] === "--repl") require("./repl.cjs").repl(pkg.main, session, modules);
    return;
  }
  if (options.filter(([name]) => name === "file").length > 1) throw new Failure("Expected at most one input file");
  session.apply(options);
  const file = given.has("--find-ipkg") ? enterNearest(given.get("file"), session) : given.get("file");
  const loaded = file === undefined ? undefined : load(file, modules);

  if (given.has("--output") || given.has("--check")) {
    if (loaded === undefined || given.has("--check")) return;
    return withStatusZero(Failure, () => link(modules, loaded, given.get("--output"), session));
  }
  const interactive = require("./repl.cjs");
  const line = given.has("--exec") ? `:exec ${given.get("--exec")}` : given.get("--client");
  if (line !== undefined) interactive.command(line, { loaded }, session, modules);
  else if (given.has("--ide-mode")) interactive.ideMode(session, modules);
  else interactive.repl(loaded, session, modules);
}

function load(file, modules) {
  return withStatusZero(MissingModule, () => {
    if (!existsSync(file)) throw new MissingModule(`File Not Found: ${file}`);
    modules.build([file]);
    return modules.nameOf(file);
  });
}

/** The real compiler prints some errors and then exits as if all were well. */
function withStatusZero(Kind, work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Kind)) throw error;
    return print(error.message);
  }
}

function main(prefix) {
  try {
    run(prefix, process.argv.slice(2));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    print(error.message);
    process.exitCode = 1;
  }
}

module.exports = { main };
