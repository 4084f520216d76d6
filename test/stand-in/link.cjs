/**
 * Makes programs. Every backend gives JavaScript, in the files that the real backend would write.
 * A C function `f` cannot be called from here, so it gives the first text in its library that starts with `f says`.
 */
const { spawnSync } = require("node:child_process");
const { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } = require("node:fs");
const { basename, join, resolve } = require("node:path");
const { Failure } = require("./failure.cjs");

const backends = ["chez", "node", "javascript", "refc"];

function foreignCode({ name, foreign, type }, session, shared) {
  const isScript = ["node", "javascript"].includes(session.backend);
  const specifier = foreign.find((each) => (isScript ? /^(node|javascript):support:/ : /^C:/).test(each));
  if (specifier === undefined) throw new Failure(`No foreign specifier of ${name} is accepted by the backend.`);
  const [called, library] = specifier.slice(specifier.lastIndexOf(":") + 1).split(/, ?/);
  const search = (directories, file) => directories.map((directory) => join(directory, file)).find(existsSync);
  const takesArgument = type.includes("->");
  if (isScript) {
    const file = search(session.dataPath, `js/${library}.js`);
    if (file === undefined) throw new Failure(`INTERNAL ERROR: Can't find data file js/${library}.js`);
    return `(() => { ${readFileSync(file, "utf8")}\nreturn ${library}_${called}; })()`;
  }
  const file = search(session.libraryPath, `${library}.so`);
  if (file !== undefined) shared.push(file);
  return `${takesArgument ? "_" : "()"} => {
    const fs = require("node:fs");
    const files = (process.env.LD_LIBRARY_PATH ?? "").split(":").map((directory) => directory + "/${library}.so");
    return /${called} says[^"\\0]*/.exec(fs.readFileSync(files.find(fs.existsSync) ?? "${library}.so", "latin1"))[0];
  }`;
}

/** A script that runs the action `entry`, and the shared objects that it needs. */
function generate(modules, entry, session) {
  const all = modules.flatMap(({ declared, definitions }) =>
    definitions.map((definition) => ({ ...definition, key: `globals["${declared}.${definition.name}"]` })),
  );
  const shared = [];
  const used = new Set();
  const pending = [entry];
  for (const code of pending) {
    for (const definition of all.filter((each) => code.includes(each.key) && !used.has(each))) {
      used.add(definition);
      pending.push(definition.code);
    }
  }
  const lines = [...used].map((each) => {
    return `${each.key} = () => (${each.foreign ? foreignCode(each, session, shared) : each.code});`;
  });
  const runtimes = session.directives.flatMap((directive) => /^extraRuntime=(.*)/.exec(directive)?.[1] ?? []);
  const notes = runtimes.map((file) => `// ${JSON.stringify(readFileSync(file, "utf8"))}`);
  return { script: ["const globals = {};", ...notes, ...lines, `${entry}();\n`].join("\n"), shared };
}

function writeProgram(name, { script, shared }, session) {
  const directory = resolve(session.outputDir ?? join(session.buildDir, "exec"));
  const write = (path, text) => writeFileSync(join(directory, path), text, { mode: 0o755 });
  const executable = `#!${process.execPath}\n${script}`;
  mkdirSync(directory, { recursive: true });
  if (session.backend === "refc") for (const extension of ["c", "o"]) write(`${name}.${extension}`, script);
  if (session.backend === "javascript") return writeFileSync(join(directory, name), script);
  if (session.backend !== "chez") return write(name, executable);

  const app = `${name}_app`;
  mkdirSync(join(directory, app), { recursive: true });
  const chez = process.env.CHEZ;
  write(`${app}/${name}.ss`, `#!${chez} --program\n${script}`);
  write(`${app}/compileChez`, `(compile-program "${join(directory, app, `${name}.ss`)}")`);
  if (chez === undefined) write(`${app}/${name}.so`, executable);
  else if (/[^ -~]/.test(directory) || runChez(chez, join(directory, app, "compileChez")).status !== 0) {
    throw new Failure("INTERNAL ERROR: Chez exited with return code 255");
  }
  for (const file of shared) copyFileSync(file, join(directory, app, basename(file)));
  const launcher = [
    "#!/bin/sh",
    "set -e # exit on any error",
    'DIR=$(dirname "$(readlink -f -- "$0")")',
    `export LD_LIBRARY_PATH="$DIR/${app}:$LD_LIBRARY_PATH"`,
    "",
    `"$DIR/${app}/${name}.so" "$@"`,
  ];
  write(name, launcher.join("\n"));
  if (process.platform === "win32") write(`${name}.cmd`, batchLauncher(chez, name));
}

/** On Windows the stand-in for Chez is a batch file, which takes a shell. */
function runChez(chez, script) {
  if (process.platform !== "win32") return spawnSync(chez, ["--script", script]);
  return spawnSync(`"${chez}" --script "${script}"`, { shell: true });
}

/** The second launcher that a program gets on Windows. The compiler itself has one too. */
function batchLauncher(chez, name) {
  const variables = ["set APPDIR=%~dp0", `set PATH=%APPDIR%${name}_app;%PATH%`];
  return ["@echo off", "", ...variables, "", `"${chez}" --program "%APPDIR%${name}_app\\${name}.so" %*`].join("\n");
}

/** Links `main` of a compiled module. */
function link(modules, module, name, session) {
  const closure = modules.closure([module], false);
  if (!closure[0].definitions.some((each) => each.name === "main")) throw new Failure("Undefined name main.");
  const program = generate(closure, `globals["${closure[0].declared}.main"]()`, session);
  if (session.dump !== undefined) writeFileSync(session.dump, program.script);
  writeProgram(name, program, session);
}

module.exports = { backends, batchLauncher, generate, link };
