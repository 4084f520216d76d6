// Runs the everyday commands under wine, on a real Node for Windows, with the stand-in behind a batch file.
//
//     npm run test:windows
//
// `ELBA_TEST_WINDOWS_NODE` names a `node.exe` with its npm. Without it, micromamba installs one for this run. The status
// is 77 if wine or that Node cannot be had.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { fileURLToPath } from "node:url";
import { create as createTar } from "tar";
import { Machine, onWindows } from "./machine.mjs";

const require = createRequire(import.meta.url);
const checkout = fileURLToPath(new URL("../..", import.meta.url));
const elbaProgram = join(checkout, "bin", "elba.js");

const givenNode = process.env.ELBA_TEST_WINDOWS_NODE;
for (const tool of givenNode ? ["wine"] : ["wine", "micromamba"]) {
  if (spawnSync(tool, ["--version"]).status === 0) continue;
  console.log(`Windows went untested, since there is no ${tool}`);
  process.exit(77);
}

const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "elba-windows-")));
process.on("exit", () => fs.rmSync(root, { recursive: true, force: true }));
const machine = new Machine(root, givenNode || installNode());

function installNode() {
  const source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge", "nodejs=22"];
  const env = { ...process.env, CONDA_OVERRIDE_WIN: "10" };
  execFileSync("micromamba", ["create", "--quiet", "--yes", "--prefix", join(root, "node"), ...source], { env });
  return join(root, "node", "node.exe");
}

/** Lays the stand-in out as Idris 2 installs itself: a shell script, a batch file, and the program that they start. */
function installStandIn(prefix) {
  const main = JSON.stringify(onWindows(join(checkout, "test", "stand-in", "main.cjs")));
  return machine.write(prefix, {
    ...require("../stand-in/libraries.cjs").installationFiles(),
    "bin/idris2": "#!/bin/sh\n",
    "bin/idris2.cmd": require("../stand-in/link.cjs").batchLauncher("C:\\tools\\scheme.cmd", "idris2"),
    "bin/idris2_app/idris2.so": `require(${main}).main(${JSON.stringify(prefix)});`,
  });
}

/** Runs elba, and fails unless it exits with the `status` of the options, which is 0 by default. */
async function elba(cwd, args, { status = 0, ...options } = {}) {
  const result = await machine.run(machine.node, [onWindows(elbaProgram), ...args], { cwd, ...options });
  assert.equal(result.status, status, `elba ${args.join(" ")}:\n${result.stderr}${result.stdout}`);
  return result;
}

/** Runs a line as a user types it at the prompt. */
async function typed(cwd, line, env) {
  const options = { cwd, env, windowsVerbatimArguments: true };
  const { status, stdout, stderr } = await machine.run("cmd.exe", ["/d", "/s", "/c", `"${line}"`], options);
  assert.equal(status, 0, stderr + stdout);
  return stdout;
}

function manifest(name, ...lines) {
  return ["[package]", `name = "demo/${name}"`, 'version = "0.1.0"', 'language = "idris2"', ...lines, ""].join("\r\n");
}

function library(name, module) {
  return {
    "elba.toml": manifest(name, "[targets.lib]", `mods = ["${module}"]`),
    [`src/${module.replace(".", "/")}.idr`]: `module ${module}\r\n\r\nexport\r\n${name} : String\r\n${name} = "${name}"\r\n`,
  };
}

const program = (...lines) => ["module Main", ...lines, ""].join("\n");
const binary = (name) => ["[[targets.bin]]", `name = "${name}"`, 'main = "Main"'];
const showArguments =
  "console.log(JSON.stringify(process.argv.slice(2))); process.exit(Number(process.env.STATUS ?? 0))";

const quotable = [
  "",
  "two words",
  "src\\",
  "a b\\",
  'say "a b"',
  '"&echo run',
  'a\\"b',
  "^a^^",
  "<|>(;,=)",
  "!OS!",
  "é日本",
];
/** Wine, unlike Windows, expands the text of `%*` again, so these cannot be tried on a batch file that cmd.exe runs. */
const percents = ["%OS%", "50%", "%1", "a%20b%20c"];
const everything = [...quotable, ...percents, "two\nlines"];

describe("elba on Windows", { concurrency: 2 }, () => {
  before(async () => {
    await machine.start();
    machine.write("C:\\tools", {
      "scheme.cmd": '@node "%~dp0scheme.js" %*\r\n',
      "scheme.js": require("../stand-in/chez.cjs").windowsChez,
      "show.js": showArguments,
    });
    machine.write("C:\\index", { "index.toml": "[index]\nsecure = false\n" });
    machine.env.Path += `;${installStandIn("C:\\Idris (2) & co")}\\bin`;
    Object.assign(machine.env, { ELBA_COLLECTIONS: "dir+C:/none", ELBA_INDICES: "index+dir+C:/index", NO_COLOR: "1" });
  });
  after(() => machine.stop());

  test("a new project on another drive than the cache is built, run, tested, installed and cleaned", async () => {
    const parent = machine.write("D:\\my work", { ".keep": "" });
    await elba(parent, ["new", "demo/hello", "--vcs", "none"]);
    const app = `${parent}\\hello`;
    await elba(app, ["build"]);
    assert.doesNotMatch((await elba(app.replace("D:", "d:"), ["build"])).stderr, /Compiling|Linking/);
    assert.doesNotMatch((await elba(app, ["doctor"])).stdout, /wrapper/);
    assert.match((await elba(app, ["run"])).stdout, /^Hello/);
    await elba(app, ["test"]);
    assert.doesNotMatch((await elba(app, ["install", "--root", "C:\\installed"])).stderr, /Rebuilding/);
    await elba(app, ["clean"]);
    assert.match(await typed("C:\\", "C:\\installed\\bin\\hello"), /^Hello/);
    await elba(app, ["uninstall", "hello", "--root", "C:\\installed"]);
    assert.deepEqual(fs.readdirSync(machine.path("C:\\installed\\bin")), [".programs"]);
  });

  test("a dependency on another drive serves builds, errors, the REPL, `exec` and `doc`", async () => {
    machine.write("C:\\words", library("words", "Text.Words"));
    const app = machine.write("D:\\app", {
      "elba.toml": manifest("app", "[targets.lib]", 'mods = ["One", "Two"]'),
      "src/One.idr": "module One\nimport Text.Words\nexport\none : String\none = words\n",
      "src/Two.idr": "module Two\nexport\ntwo : String\ntwo = missing\n",
    });
    await elba(app, ["add", "--path", "C:\\words"]);
    assert.match((await elba(app, ["check"], { status: 1 })).stderr, /Undefined name missing[^]*src\\Two\.idr:4:7/);
    machine.write(app, { "src/Two.idr": 'module Two\nexport\ntwo : String\ntwo = "two"\n' });
    const input = ':exec putStrLn one\n:sh "echo -- edited>> src\\\\Two.idr"\n';
    assert.match((await elba(app, ["repl"], { input })).stdout, /> words$/m);
    assert.match(machine.read(`${app}\\src\\Two.idr`), /-- edited/);
    const { stdout } = await elba(app, ["exec", "--", "idris2", "--source-dir", "src", "--check", "src/One.idr"]);
    assert.match(stdout, /Building One/);
    await elba(app, ["doc"]);
    assert.ok(fs.existsSync(machine.path(`${app}\\target\\docs\\search-index.js`)));
  });

  test("a program, a script and a subcommand get each argument as it was given, and return their status", async () => {
    const scripts = [
      "[scripts]",
      "show = 'node C:\\tools\\show.js'",
      "again = '\"%ELBA%\" --version && elba --version'",
    ];
    const app = machine.write("C:\\arguments", {
      "elba.toml": manifest("echo", ...binary("echo"), ...scripts),
      "src/Main.idr": program("import System", "main : IO ()", "main = do", "  args <- getArgs", "  printLn args"),
    });
    const shown = async (...args) => JSON.parse((await elba(app, args, { env: { STATUS: "7" }, status: 7 })).stdout);
    const { stdout } = await elba(app, ["run", "--", ...everything]);
    assert.equal(stdout.slice(stdout.indexOf(",") + 1), `${everything.join()}\n`);
    assert.deepEqual(await shown("script", "show", "--", ...quotable, ...percents), [...quotable, ...percents]);
    assert.deepEqual(await shown("script", "show", "--", ...everything), everything);
    assert.match((await elba(app, ["script", "again"])).stdout, /^elba .*\s+elba /);

    machine.write("C:\\tools", {
      "elba-plain.cmd": '@node "%~dp0show.js" %*\r\n',
      "elba-clever.bat": '@if exist nothing exit /b 1\r\n@"%~dp0elba-plain.cmd" %*\r\n',
    });
    assert.deepEqual(await shown("plain", ...everything), everything);
    assert.deepEqual(await shown("clever", ...quotable), quotable);
    assert.match((await elba(app, ["clever", "two\nlines"], { status: 1 })).stderr, /an argument with a line break/);
  });

  test("npm installs a dependency with the project's settings, and its command is found", async () => {
    const pad = {
      name: "pad",
      version: "1.0.0",
      bin: "pad.js",
      scripts: { postinstall: "echo %npm_config_tag%> tag" },
    };
    machine.write("C:\\pad", {
      "package.json": JSON.stringify(pad),
      "pad.js": `#!/usr/bin/env node\n${showArguments}`,
    });
    const app = machine.write("D:\\npm", {
      "elba.toml": manifest("npm", "[npm_dependencies]", 'pad = "file:C:/pad"', "[scripts]", 'pad = "pad"'),
      ".npmrc": "offline=true\ntag=mine\n",
    });
    const { stdout } = await elba(app, ["script", "pad", "--", ...everything], {
      env: { ELBA_ALLOW_HOOKS: "npm:pad" },
    });
    assert.deepEqual(JSON.parse(stdout), everything);
    assert.deepEqual(machine.read(`${app}\\elba.lock`).match(/^path = .*/gm), ['path = "node_modules/pad"']);
    assert.equal(machine.read(`${app}\\target\\node_modules\\pad\\tag`).trim(), "mine");
  });

  test("a chosen compiler is the one that hooks run, and a new program behind its launcher is noticed", async () => {
    const prefix = installStandIn("D:\\other");
    const scripts = ["[scripts]", 'prebuild = "idris2 --paths> %TEMP%/paths"'];
    const app = machine.write("C:\\chosen", {
      "elba.toml": manifest("chosen", ...binary("chosen"), ...scripts),
      ".elba/config": "[compilers]\nidris2 = 'D:\\other\\bin\\idris2'\n",
      "src/Main.idr": program("main : IO ()", 'main = putStrLn "chosen"'),
    });
    await elba(app, ["check"]);
    assert.match(machine.read(`${machine.env.TEMP}\\paths`), /D:\\other/);
    assert.doesNotMatch((await elba(app, ["check"])).stderr, /Compiling|Checking/);
    fs.appendFileSync(machine.path(`${prefix}\\bin\\idris2_app\\idris2.so`), "// upgraded");
    assert.match((await elba(app, ["check"])).stderr, /Compiling|Checking/);
    assert.match((await elba(app, ["exec", "--", "idris2", "--libdir"])).stdout, /^D:\\other/);
  });

  test("a workspace is the same in any case of its letters", async () => {
    const needs = (name, path) => `[dependencies]\n"demo/${name}" = { path = "${path}" }\n`;
    const [left, right] = [library("left", "Left"), library("right", "Right")];
    const members = '[workspace]\n"demo/left" = "Left"\n"demo/right" = "Right"\n"demo/shared" = "Shared"\n';
    const top = machine.write("D:\\Cases", { "elba.toml": manifest("top") + members + needs("right", "right") });
    machine.write(`${top}\\Shared`, library("shared", "Shared"));
    machine.write(`${top}\\Left`, { ...left, "elba.toml": left["elba.toml"] + needs("shared", "../SHARED") });
    machine.write(`${top}\\Right`, { ...right, "elba.toml": right["elba.toml"] + needs("shared", "../shared") });
    await elba(top, ["check", "--workspace"]);
    await elba("d:\\cases\\left", ["check", "--locked"]);
  });

  test("scripts run for a user whose name is not ASCII", async () => {
    const home = machine.write("C:\\Zoë", {
      "temp/.keep": "",
      "Hello.idr": program("main : IO ()", 'main = putStrLn "hello"'),
    });
    const env = { USERPROFILE: home, LOCALAPPDATA: `${home}\\local`, TEMP: `${home}\\temp` };
    assert.equal((await elba(home, ["run", "Hello.idr"], { env })).stdout, "hello\n");

    const ELBA_COMPILER = `${installStandIn(`${home}\\idris`)}\\bin\\idris2`;
    const app = machine.write(`${home}\\app`, {
      "elba.toml": manifest("app", "[scripts]", 'where = "idris2 --libdir"'),
    });
    assert.match((await elba(app, ["script", "where"], { env: { ...env, ELBA_COMPILER } })).stdout, /^C:\\Zoë\\idris/);
  });

  test("an installed language server sees the project that it is started in", async () => {
    const server = machine.write("C:\\server", {
      "pack.toml": '[custom.all.server]\ntype = "local"\npath = "."\nipkg = "server.ipkg"\npackagePath = true\n',
      "server.ipkg": "package server\nmain = Main\nexecutable = server\n",
      "Main.idr": program(
        "import System",
        "main : IO ()",
        "main = do",
        '  path <- getEnv "IDRIS2_PACKAGE_PATH"',
        "  printLn path",
      ),
    });
    await elba(server, ["install", "--root", "C:\\servers"]);
    const app = machine.write("D:\\edited", library("edited", "Edited"));
    assert.match(await typed(app, "C:\\servers\\bin\\server"), /edited\\+target/);
    assert.equal(await typed(app, "C:\\servers\\bin\\server", { IDRIS2_DATA: "elba-probe" }), "undefined\n");
  });

  test("an archive with links and a `vendor/` from Linux are built", async () => {
    const source = machine.path(machine.write("C:\\linked", { ...library("linked", "Linked"), run: "#!/bin/sh\n" }));
    fs.chmodSync(join(source, "run"), 0o755);
    const app = machine.write("C:\\user", {
      "elba.toml": manifest(
        "user",
        "[targets.lib]",
        'mods = ["User"]',
        "[dependencies]",
        '"demo/linked" = { url = "file://./linked.tar" }',
      ),
      "src/User.idr": "module User\nimport Linked\n",
    });
    const pack = () => createTar({ file: machine.path(`${app}\\linked.tar`), cwd: source, sync: true }, ["."]);
    pack();
    const env = {
      HOME: root,
      ELBA_COLLECTIONS: `dir+${root}/none`,
      ELBA_INDICES: `index+dir+${machine.path("C:\\index")}`,
    };
    execFileSync(process.execPath, [elbaProgram, "vendor"], { cwd: machine.path(app), env, stdio: "pipe" });
    assert.doesNotMatch((await elba(app, ["check"])).stderr, /edited/);
    fs.appendFileSync(machine.path(`${app}\\vendor\\demo-linked-0.1.0\\run`), "exit\n");
    assert.match((await elba(app, ["check"])).stderr, /has been edited/);

    for (const name of ["vendor", "elba.lock"]) fs.rmSync(machine.path(`${app}\\${name}`), { recursive: true });
    fs.renameSync(join(source, "src"), join(source, "real"));
    fs.symlinkSync("real", join(source, "src"));
    pack();
    await elba(app, ["check"]);
  });

  test("a package is published to a channel, and is then a dependency", async () => {
    const post = 'post.command = "node C:/tools/show.js \\"{{action}} {{name}} {{version}}\\" > posted"';
    machine.write("D:\\team\\.elba", { config: `[[channel]]\nname = "team"\nroot = "C:/team"\n${post}\n` });
    await elba("C:\\", ["index", "init", "C:\\team"]);
    await elba(machine.write("D:\\team\\shared", library("shared", "Shared")), ["publish", "--channel", "team"]);
    assert.deepEqual(JSON.parse(machine.read("C:\\team\\posted")), ["publish demo/shared 0.1.0"]);
    const app = machine.write("D:\\team\\user", {
      ...library("user", "User"),
      "src/User.idr": "module User\nimport Shared\n",
    });
    const env = { ELBA_INDICES: "index+dir+C:/team" };
    await elba(app, ["add", "demo/shared"], { env });
    await elba(app, ["build"], { env });
  });
});
