// Bundles the command and the library as CommonJS, which Node starts faster than ES modules.
// Packages stay outside the bundles and load on first use, except for the TOML parser.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = dirname(fileURLToPath(import.meta.url));
const launcher = join(root, "bin", "start.js");
const { version } = JSON.parse(readFileSync(`${root}/package.json`, "utf8"));

const { modulePrefix, partFiles } = createRequire(import.meta.url)(launcher);

const options = {
  absWorkingDir: root,
  bundle: true,
  packages: "external",
  // Nearly every command parses TOML, and loading the parser as a package would add milliseconds to each start.
  alias: { "smol-toml": createRequire(import.meta.url).resolve("smol-toml") },
  platform: "node",
  target: "node20",
  format: "cjs",
  supported: { "dynamic-import": false },
  define: { ELBA_VERSION: JSON.stringify(version) },
  write: false,
};

const main = "src/cli/main.ts";
/** The first part of the command holds these modules and their static imports. */
const startModules = [
  main,
  "src/config/settings.ts",
  "src/ops/build/build.ts",
  "src/cli/script-arguments.ts",
  "src/ops/build/single-file/run.ts",
];

/** Bundles the command in the two parts that `bin/start.js` loads. No module is in both. */
async function bundleCommand() {
  const { inputs } = (await build({ ...options, entryPoints: [main], metafile: true })).metafile;
  const importsOf = (path) => inputs[path].imports.filter(({ external }) => !external);
  const first = new Set(startModules);
  for (const path of first) {
    for (const imported of importsOf(path)) if (imported.kind !== "dynamic-import") first.add(imported.path);
  }
  const crossings = (path) => importsOf(path).filter((imported) => first.has(imported.path) !== first.has(path));
  const shared = new Set([main, ...Object.keys(inputs).flatMap((path) => crossings(path).map((one) => one.path))]);

  const linkParts = (plugin) =>
    plugin.onResolve({ filter: /./ }, ({ importer, path }) => {
      const from = relative(root, importer).replaceAll("\\", "/");
      const crossing = from in inputs ? crossings(from).find(({ original }) => original === path) : undefined;
      return crossing && { path: modulePrefix + crossing.path, external: true };
    });
  const bundlePart = async (outfile, at) => {
    const offered = [...shared].filter((path) => first.has(path) === (at === 0));
    const contents = offered.map((path) => `exports["${path}"] = () => require("./${path}");`).join("\n");
    const plugins = [{ name: "parts", setup: linkParts }];
    return (await build({ ...options, stdin: { contents, resolveDir: root }, outfile, plugins })).outputFiles;
  };
  return (await Promise.all(partFiles.map(bundlePart))).flat();
}

const entryPoints = {
  index: "src/index.ts",
  pack: "src/cli/pack-main.ts",
  "readme-worker": "src/registry/server/readme-worker.ts",
};
const [command, others] = await Promise.all([bundleCommand(), build({ ...options, entryPoints, outdir: "dist" })]);

/** A running `elba` must never load half a file. */
function replace(path, contents) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}

for (const { path, text: unicode } of [...command, ...others.outputFiles]) {
  // ASCII is read without decoding. esbuild escapes all but regular expressions and tagged templates.
  const text = unicode.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  replace(path, `${text}// ${createHash("sha256").update(text).digest("hex")}\n`);
}

// V8 compiles a function when it first runs, so the compiled form is taken from a build that finds no project.
const home = mkdtempSync(join(tmpdir(), "elba-"));
const warmUp = `const { start, compiledForms } = require(process.argv[1]);
const { renameSync, writeFileSync } = require("node:fs");
start();
process.on("exit", () => {
  for (const [file, compiled] of compiledForms()) {
    writeFileSync(file + process.pid, compiled);
    renameSync(file + process.pid, file);
  }
});`;
try {
  // Most people have settings, and reading them runs the TOML parser.
  mkdirSync(join(home, ".elba"));
  writeFileSync(join(home, ".elba", "config"), 'jobs = 2\n\n[profile]\nname = "elba"\n');
  const env = { HOME: home, USERPROFILE: home, LOCALAPPDATA: home };
  spawnSync(process.execPath, ["-e", warmUp, launcher, "build", "--manifest-path", "."], { cwd: home, env });
} finally {
  rmSync(home, { recursive: true, force: true });
}
