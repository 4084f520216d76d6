/** The commands that take an `.ipkg` file. */
const { copyFileSync, mkdirSync, readdirSync, writeFileSync } = require("node:fs");
const { basename, dirname, extname, join, resolve } = require("node:path");
const { Failure } = require("./failure.cjs");
const { ttcVersion } = require("./libraries.cjs");
const { link } = require("./link.cjs");
const { pathOf } = require("./modules.cjs");
const { parseArguments, readIpkg, words } = require("./session.cjs");

const overriding = words("--quiet --verbose --log --cg --directive --build-dir --output-dir -Werror");
const ignored = words("--no-color --color --no-banner --console-width");

function ipkgFiles(directory) {
  return readdirSync(directory).filter((name) => name.endsWith(".ipkg"));
}

/** Moves to the directory of a package and takes on its settings. */
function enter(file, session) {
  process.chdir(dirname(file));
  const pkg = readIpkg(basename(file));
  Object.assign(session, { sourceDir: pkg.sourcedir ?? "", outputDir: pkg.outputdir });
  session.buildDir = pkg.builddir ?? session.buildDir;
  session.apply(parseArguments(words(pkg.opts ?? pkg.options ?? "")));
  return pkg;
}

/** `--find-ipkg`: enters the nearest package, and gives the way from there to `file`. */
function enterNearest(file, session) {
  const absolute = file && resolve(file);
  for (let directory = process.cwd(); directory !== dirname(directory); directory = dirname(directory)) {
    const [ipkg] = ipkgFiles(directory);
    if (ipkg === undefined) continue;
    for (const name of enter(join(directory, ipkg), session).depends) session.addPackage(name, true);
    return absolute?.slice(directory.length + 1);
  }
  return file;
}

function runHook(script) {
  if (script === undefined) return;
  const { status } = require("node:child_process").spawnSync(script, { shell: true, stdio: "inherit" });
  if (status !== 0) throw new Failure("Script failed");
}

/** Gives the package, or nothing where the real compiler does nothing. */
function runPackageCommand([command, file], options, session, modules) {
  if (!options.every(([name]) => name === command || overriding.includes(name) || ignored.includes(name))) {
    return session.print("Not all command line options can be used to override package options.\n");
  }
  const candidates = file === undefined ? ipkgFiles(".") : [file];
  if (candidates.length !== 1) throw new Failure("Expected exactly one .ipkg file in the working directory.");
  const pkg = enter(candidates[0], session);
  const destination = join(session.libdir, `${pkg.name}-${pkg.version ?? "0"}`);
  if (command === "--dump-installdir") return session.print(destination);
  for (const name of pkg.depends) session.addPackage(name, true);
  session.apply(options);
  const names = [pkg.main ?? [], pkg.modules].flat();
  const missing = names.find((name) => modules.source(name) === undefined);
  if (missing !== undefined) throw new Failure(`Module ${missing} not found`);

  runHook(pkg.prebuild);
  modules.build(names.map((name) => modules.source(name)));
  if (command === "--mkdoc") writeDocs(pkg, join(session.buildDir, "docs"), modules);
  else if (command !== "--typecheck" && pkg.executable !== undefined) {
    session.print(`Now compiling the executable: ${pkg.executable}`);
    link(modules, pkg.main, pkg.executable, session);
  }
  runHook(pkg.postbuild);
  if (command.startsWith("--install")) install(pkg, names, destination, command === "--install-with-src", modules);
  return pkg;
}

function install(pkg, names, destination, withSources, modules) {
  const copy = (from, to) => {
    mkdirSync(dirname(join(destination, to)), { recursive: true });
    copyFileSync(from, join(destination, to));
  };
  runHook(pkg.preinstall);
  mkdirSync(destination, { recursive: true });
  for (const name of names) {
    for (const kind of ["ttc", "ttm"]) copy(modules.output(name, kind), `${ttcVersion}/${pathOf(name)}.${kind}`);
    if (withSources) copy(modules.source(name), pathOf(name) + extname(modules.source(name)));
  }
  const depends = pkg.depends.length > 0 ? `depends = ${pkg.depends.join(", ")}\n` : "";
  writeFileSync(join(destination, `${pkg.name}.ipkg`), `package ${pkg.name}\n${depends}`);
  runHook(pkg.postinstall);
}

function writeDocs(pkg, directory, modules) {
  const page = (title, body) =>
    `<!DOCTYPE html><html><head><title>${title}</title></head><body><div class="container">${body}</div></body></html>`;
  const escape = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
  mkdirSync(join(directory, "docs"), { recursive: true });
  for (const name of pkg.modules) {
    const { declared, definitions } = modules.load(name);
    const items = definitions
      .filter((definition) => definition.exported)
      .map(
        (definition) => `<dt id="${declared}.${escape(definition.name)}"><code>${escape(definition.name)}</code></dt>`,
      );
    const body = `<div id="module-header"><h1>${name}</h1></div><dl class="decls">${items.join("")}</dl>`;
    writeFileSync(join(directory, "docs", `${name}.html`), page(name, body));
  }
  const links = pkg.modules.map((name) => `<li><a href="docs/${name}.html">${name}</a></li>`);
  writeFileSync(
    join(directory, "index.html"),
    page(pkg.name, `<h1>Package ${pkg.name}</h1><ul>${links.join("")}</ul>`),
  );
  writeFileSync(join(directory, "default.css"), "");
}

module.exports = { enterNearest, runPackageCommand };
