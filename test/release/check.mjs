// Installs the last commit as a user would, from the packed archive, its git URL and a fresh clone, and uses each
// installation away from the checkout. It needs npm's registry, or a warm npm cache, for the dependencies. `git` takes
// minutes, because npm builds the package several times over.
//
//     node test/release/check.mjs [archive] [git] [directory]
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const checkout = fileURLToPath(new URL("../..", import.meta.url));
const require = createRequire(import.meta.url);
const root = mkdtempSync(join(tmpdir(), "elba-release-"));
const clone = join(root, "clone");
const quietly = ["--no-audit", "--no-fund", "--prefer-offline"];
const outerPath = process.env.PATH.split(delimiter).filter((directory) => !directory.startsWith(checkout));

/** Gives what the command prints, and fails unless it exits with `status`. */
function run(cwd, [command, ...args], { env = process.env, status = 0 } = {}) {
  const result = spawnSync(command, args, { cwd, env, encoding: "utf8" });
  const output = `${result.error ?? ""}${result.stdout ?? ""}${result.stderr ?? ""}`;
  assert.equal(result.status, status, `\`${[command, ...args].join(" ")}\` in ${cwd}:\n${output}`);
  return result;
}

function write(directory, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), content, { mode: content.startsWith("#!") ? 0o755 : 0o644 });
  }
  return directory;
}

/** The directories to add to the PATH for a compiler: none if there is a real one. */
function compilerDirectories() {
  const real = ["idris2", "idris"].find((name) => outerPath.some((directory) => existsSync(join(directory, name))));
  console.log(`compiler: ${real ?? "the stand-in"}`);
  if (real !== undefined) return [];
  const main = JSON.stringify(require.resolve("../stand-in/main.cjs"));
  const prefix = write(join(root, "stand-in"), {
    ...require("../stand-in/libraries.cjs").installationFiles(),
    "bin/idris2": `#!${process.execPath}\nrequire(${main}).main(require("node:path").dirname(__dirname));\n`,
    "bin/chez": require("../stand-in/chez.cjs").standInChez,
  });
  return [join(prefix, "bin")];
}

function checkCommand(directory, spec, compiler) {
  const prefix = join(directory, "prefix");
  const copy = spec.startsWith("git+") ? ["--install-links"] : [];
  run(directory, ["npm", "install", "--global", ...copy, "--prefix", prefix, ...quietly, spec]);
  const home = write(join(directory, "home"), { ".keep": "" });
  const env = { HOME: home, LANG: "C.UTF-8", PATH: [join(prefix, "bin"), ...compiler, ...outerPath].join(delimiter) };
  if (process.env.CHEZ !== undefined) env.CHEZ = process.env.CHEZ;
  assert.equal(run(home, ["elba", "--version"], { env }).stdout, `elba ${require(`${clone}/package.json`).version}\n`);
  run(home, ["elba", "new", "demo/hello"], { env });
  assert.equal(run(join(home, "hello"), ["elba", "run"], { env }).stdout, "Hello from demo/hello!\n");
  // This loads the libraries that a build does without.
  run(join(home, "hello"), ["elba", "package", "--no-verify"], { env });
  return join(prefix, "lib", "node_modules", "elba");
}

function checkNothingNative(installed) {
  const files = readdirSync(installed, { recursive: true, encoding: "utf8" });
  assert.deepEqual(
    files.filter((path) => /\.node$|binding\.gyp$/.test(path)),
    [],
  );
  for (const path of files.filter((file) => /(^|\/)package\.json$/.test(file))) {
    const { scripts = {} } = JSON.parse(readFileSync(join(installed, path), "utf8"));
    assert.ok(!["preinstall", "install", "postinstall"].some((name) => name in scripts), `${path} has install scripts`);
  }
}

function checkOldNodeIsRefused(directory, installed) {
  write(directory, { "old.cjs": 'Object.defineProperty(process.versions, "node", { value: "20.11.1" });\n' });
  const command = [process.execPath, "--require", "./old.cjs", join(installed, "bin", "elba.js"), "--version"];
  assert.match(run(directory, command, { status: 1 }).stderr, /^error: elba needs Node .* 20\.11\.1\n$/);
}

const consumer = `import { allows, createSession, type ElbaEvent, parseConstraint, parseVersion } from "elba";

const events: ElbaEvent[] = [];
const session = await createSession({ report: (event) => events.push(event) });
const allowed: boolean = allows(parseConstraint("^1.2"), parseVersion("1.4.0"));
// @ts-expect-error The types are more than \`any\`.
const wrong: number = session.cwd;
console.log(allowed, typeof wrong);
`;

/** The consumer has nothing but elba and Node's types, and checks elba's declarations too. */
function checkLibrary(directory, spec) {
  const project = write(join(directory, "consumer"), { "package.json": '{ "type": "module" }', "main.ts": consumer });
  const nodeTypes = `@types/node@${require("@types/node/package.json").version}`;
  run(project, ["npm", "install", ...quietly, spec, nodeTypes]);
  const options = ["--strict", "--module", "nodenext", "--target", "es2022", "--types", "node"];
  run(project, [process.execPath, require.resolve("typescript/bin/tsc"), ...options, "main.ts"]);
  assert.equal(run(project, [process.execPath, "main.js"], { env: { HOME: project } }).stdout, "true string\n");
}

const specs = {
  archive() {
    run(clone, ["npm", "pack", "--pack-destination", root]);
    return join(
      root,
      readdirSync(root).find((name) => name.endsWith(".tgz")),
    );
  },
  git: () => `git+${pathToFileURL(clone).href}`,
  directory() {
    run(root, ["git", "clone", "--quiet", checkout, "fresh"]);
    return join(root, "fresh");
  },
};

try {
  run(root, ["git", "clone", "--quiet", checkout, clone]);
  const compiler = compilerDirectories();
  for (const kind of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(specs)) {
    assert.ok(Object.hasOwn(specs, kind), `\`${kind}\` is none of ${Object.keys(specs).join(", ")}`);
    const directory = write(join(root, kind), { ".keep": "" });
    const spec = specs[kind]();
    const installed = checkCommand(directory, spec, compiler);
    // A directory is linked and not copied, with the tools that built it.
    if (kind !== "directory") checkNothingNative(installed);
    checkOldNodeIsRefused(directory, installed);
    checkLibrary(directory, spec);
    console.log(`${kind}: the command and the library work`);
  }
} finally {
  rmSync(root, { recursive: true, force: true });
}
