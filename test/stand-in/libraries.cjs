/** The bundled libraries: for each module, its functions as JavaScript. */
const write = `require("node:fs").writeSync`;
const show = `(value => typeof value === "string" ? JSON.stringify(value) : String(value))`;

const libraries = {
  prelude: {
    Prelude: {
      "++": "left => right => left + right",
      "==": "left => right => left === right",
      $: "call => value => call(value)",
      True: "true",
      False: "false",
      show,
      pure: "value => () => value",
      primIO: "action => action",
      ignore: "action => action",
      putStr: `text => () => ${write}(1, text)`,
      putStrLn: `text => () => ${write}(1, text + "\\n")`,
      printLn: `value => () => ${write}(1, ${show}(value) + "\\n")`,
      getLine: `() => {
        const [bytes, byte] = [[], Buffer.alloc(1)];
        while (require("node:fs").readSync(0, byte) === 1 && byte[0] !== 10) bytes.push(byte[0]);
        return Buffer.from(bytes).toString();
      }`,
    },
  },
  base: {
    "Data.List": { drop: "count => list => list.slice(count)" },
    "Data.Maybe": { fromMaybe: "otherwise => value => value ?? otherwise" },
    "Data.String": { unwords: `list => list.join(" ")`, toUpper: "text => text.toUpperCase()" },
    "System.File": { stdout: "1", fflush: "file => () => undefined" },
    System: {
      getArgs: "() => process.argv.slice(1)",
      getEnv: "name => () => process.env[name]",
      ExitFailure: "status => status",
      exitWith: "status => () => process.exit(status)",
      exitFailure: "() => process.exit(1)",
      exitSuccess: "() => process.exit(0)",
      sleep: "seconds => () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, seconds * 1000)",
      system: `line => () => require("node:child_process").spawnSync(line, { shell: true, stdio: "inherit" }).status`,
    },
  },
  contrib: { "Data.String.Extra": { dropLast: "count => text => text.slice(0, text.length - count)" } },
  linear: {},
  network: {},
  test: {},
};

const preludeFixities = [
  { operator: "$", level: 0, right: true },
  { operator: "==", level: 6, right: false },
  { operator: "++", level: 7, right: true },
];

const version = "0.8.0";
const ttcVersion = "2025081600";

/** The files of an installation, by their paths below its prefix. */
function installationFiles() {
  const files = {
    [`idris2-${version}/support/chez/support.ss`]: "",
    [`idris2-${version}/lib/libidris2_support.so`]: "",
  };
  for (const [library, modules] of Object.entries(libraries)) {
    const directory = `idris2-${version}/${library}-${version}`;
    files[`${directory}/${library}.ipkg`] = `package ${library}\nversion = ${version}\n`;
    for (const [name, functions] of Object.entries(modules)) {
      files[`${directory}/${ttcVersion}/${name.replaceAll(".", "/")}.ttc`] = JSON.stringify({
        declared: name,
        imports: [],
        interfaceHash: name,
        fixities: name === "Prelude" ? preludeFixities : [],
        definitions: Object.entries(functions).map(([name, code]) => ({ name, code, exported: true })),
      });
    }
  }
  return files;
}

module.exports = { installationFiles, ttcVersion, version };
