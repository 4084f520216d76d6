// Bundles the command and the library as CommonJS, which Node starts faster than ES modules.
// Packages stay outside the bundles and load on first use, except for the TOML parser.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = dirname(fileURLToPath(import.meta.url));
const launcher = join(root, "bin", "start.js");
const { version } = JSON.parse(readFileSync(`${root}/package.json`, "utf8"));

const { outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts", pack: "src/cli/pack-main.ts" },
  outdir: "dist",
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
});

/** A running `elba` must never load half a file. */
function replace(path, contents) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, contents);
  renameSync(`${path}.${process.pid}`, path);
}

for (const { path, text: unicode } of outputFiles) {
  // ASCII is read without decoding. esbuild escapes all but regular expressions and tagged templates.
  const text = unicode.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  replace(path, `${text}// ${createHash("sha256").update(text).digest("hex")}\n`);
}

// V8 compiles a function when it first runs, so the compiled form is taken from a build that finds no project.
const home = mkdtempSync(join(tmpdir(), "elba-"));
const warmUp = `const compiled = require(process.argv[1]).start();
process.on("exit", () => require("node:fs").writeFileSync("compiled", compiled()));`;
try {
  const env = { HOME: home, USERPROFILE: home, LOCALAPPDATA: home };
  spawnSync(process.execPath, ["-e", warmUp, launcher, "build", "--manifest-path", "."], { cwd: home, env });
  replace(createRequire(import.meta.url)(launcher).compiledFile, readFileSync(join(home, "compiled")));
} finally {
  rmSync(home, { recursive: true, force: true });
}
