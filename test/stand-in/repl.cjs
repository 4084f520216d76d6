/** The prompt, with `:exec`, `:module`, `:sh`, `:quit` and expressions, and the least of IDE mode. */
const { spawnSync } = require("node:child_process");
const { readFileSync, writeSync } = require("node:fs");
const { delimiter, dirname } = require("node:path");
const { translate } = require("./expressions.cjs");
const { Failure } = require("./failure.cjs");
const { generate } = require("./link.cjs");
const { scopeOf } = require("./modules.cjs");
const { tokenize } = require("./syntax.cjs");

/** Runs an action in the scope of the loaded module, which shows its private names too, and of `imported`. */
function execute(text, { loaded, imported = [] }, session, modules) {
  const own = loaded === undefined ? [] : [modules.load(loaded)];
  const names = ["Prelude", ...imported, ...own.flatMap(({ imports }) => imports.map(({ name }) => name))];
  const opened = own.map((module) => ({
    ...module,
    definitions: module.definitions.map((definition) => ({ ...definition, exported: true })),
  }));
  const visible = [...opened, ...modules.closure(names, true)];
  const scope = scopeOf({ declared: "", fixities: [], definitions: new Map() }, visible, "");
  const entry = translate(tokenize(text, "", "(Interactive)"), [], scope);
  const { script, shared } = generate([...own, ...modules.closure(names, false)], entry, session);
  process.env.LD_LIBRARY_PATH = shared.map((file) => dirname(file)).join(delimiter);
  new Function("require", script)(require);
}

function command(line, state, session, modules) {
  const [, name, argument] = /^(:\w+)?\s*(.*)$/.exec(line.trim());
  try {
    if (name === ":exec") execute(argument, state, session, modules);
    else if (name === ":sh") spawnSync(JSON.parse(argument), { shell: true, stdio: "inherit" });
    else if (name === ":module") {
      modules.load(argument);
      state.imported = [...(state.imported ?? []), argument];
      session.print(`Imported module ${argument}`);
    } else if (name !== undefined) throw new Failure("Unrecognised command.");
    else if (argument !== "") execute(`printLn (${argument})`, state, session, modules);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    session.print(error.message);
  }
}

function repl(loaded, session, modules) {
  const state = { loaded };
  const prompt = `${loaded === undefined ? "Main" : modules.load(loaded).declared}> `;
  for (const line of readFileSync(0, "utf8").split("\n")) {
    writeSync(1, prompt);
    if (/^:(q|quit|exit)\s*$/.test(line)) break;
    command(line, state, session, modules);
  }
  session.print("Bye for now!");
}

function ideMode(session, modules) {
  const send = (message) => writeSync(1, `${(message.length + 1).toString(16).padStart(6, "0")}${message}\n`);
  send("(:protocol-version 2 1)");
  session.quiet = true;
  for (const [, file, id] of readFileSync(0, "utf8").matchAll(/\(\(:load-file "(.*?)"\) (\d+)\)/g)) {
    try {
      modules.build([file]);
      send(`(:return (:ok ()) ${id})`);
    } catch (error) {
      send(`(:return (:error ${JSON.stringify(error.message)}) ${id})`);
    }
  }
}

module.exports = { command, ideMode, repl };
