/**
 * Compiles modules to `.ttc` files of JSON, with the faults of the real compiler: the code of an imported function is
 * copied into its caller, yet neither that code nor a fixity is part of the interface hash that decides a rebuild.
 */
const { existsSync, mkdirSync, readFileSync, statSync, writeFileSync, writeSync } = require("node:fs");
const { dirname, join, relative, sep } = require("node:path");
const { translate } = require("./expressions.cjs");
const { Failure, showPlace } = require("./failure.cjs");
const { ttcVersion } = require("./libraries.cjs");
const { readModule } = require("./syntax.cjs");

const extensions = [".lidr", ".md", ".idr.md", ".idr"];
const pathOf = (module) => module.replaceAll(".", "/");
const changeTime = (file) => statSync(file).mtimeMs;

class MissingModule extends Failure {}

class Modules {
  constructor(session) {
    this.session = session;
  }

  output(module, extension = "ttc") {
    return join(this.session.buildDir, "ttc", ttcVersion, `${pathOf(module)}.${extension}`);
  }

  source(module) {
    return extensions.map((extension) => join(this.session.sourceDir, pathOf(module) + extension)).find(existsSync);
  }

  nameOf(file) {
    const path = relative(this.session.sourceDir || ".", file);
    if (path.startsWith("..")) throw new Failure(`Source file "${file}" is not in the source directory`);
    return path.replace(/(\.l?idr)?\.\w+$/, "").replaceAll(sep, ".");
  }

  compiledFile(module, place) {
    const others = this.session.searchPath.map((directory) => join(directory, ttcVersion, `${pathOf(module)}.ttc`));
    const file = [this.output(module), ...others].find(existsSync);
    if (file === undefined) throw new MissingModule(`Module ${module} not found`, place);
    return file;
  }

  load(module, place) {
    return JSON.parse(readFileSync(this.compiledFile(module, place), "utf8"));
  }

  /** These modules and what they import: everything, or only what is passed on by `import public`. */
  closure(names, onlyPublic) {
    const reached = new Set(names);
    const modules = [];
    for (const name of reached) {
      modules.push(this.load(name));
      for (const imported of modules.at(-1).imports) if (imported.public || !onlyPublic) reached.add(imported.name);
    }
    return modules;
  }

  /** Compiles these files and the sources that they import, the last file first. */
  build(files) {
    const order = new Map();
    const visit = (name, file, trail) => {
      if (trail.includes(name)) throw new Failure(`Module imports form a cycle: ${[...trail, name].join(" -> ")}`);
      if (file === undefined || order.has(name)) return;
      const parsed = readModule(readFileSync(file, "utf8"), file, name);
      for (const imported of parsed.imports) visit(imported.name, this.source(imported.name), [...trail, name]);
      order.set(name, { name, file, parsed });
    };
    for (const file of files.toReversed()) visit(this.nameOf(file), file, []);
    [...order.values()].forEach((module, at) => this.buildOne(module, `${at + 1}/${order.size}`));
  }

  /** There are no elaborator scripts here, but a string that reads like a call of `writeFile` is obeyed. */
  writeAsScript(source) {
    const directories = { ProjectDir: ".", SourceDir: this.session.sourceDir, BuildDir: this.session.buildDir };
    for (const [, directory, path, text] of source.matchAll(/"%runElab writeFile (\w+) \\"(.*)\\" \\"(.*)\\""$/gm)) {
      mkdirSync(dirname(join(directories[directory], path)), { recursive: true });
      writeFileSync(join(directories[directory], path), text);
    }
  }

  buildOne({ name, file, parsed }, count) {
    const imports = [...(name === "Prelude" ? [] : [{ name: "Prelude" }]), ...parsed.imports];
    const importHashes = imports.map((imported) => this.load(imported.name, imported.place).interfaceHash);
    if (existsSync(this.output(name)) && changeTime(this.output(name)) >= changeTime(file)) {
      const outputs = imports.map((imported) => this.compiledFile(imported.name));
      if (outputs.every((output) => changeTime(output) < changeTime(this.output(name)))) return;
      if (this.load(name).importHashes.join() === importHashes.join()) return;
    }
    if (!this.session.quiet) this.session.print(`${count}: Building ${name} (${file})`);
    if (process.env.STAND_IN_HANG === name) {
      writeSync(2, `hanging at ${name}\n`);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120_000);
    }
    if (parsed.declared !== "Main" && parsed.declared !== name) {
      throw new Failure(`Module name ${parsed.declared} does not match file name "${file}"`, parsed.header);
    }
    const names = imports.map((imported) => imported.name);
    this.closure(names, false);
    this.writeAsScript(readFileSync(file, "utf8"));
    const compiled = compile(parsed, this.closure(names, true));
    const offered = compiled.definitions.filter(({ exported }) => exported);
    compiled.interfaceHash = hash([
      offered.map((definition) => [definition.name, definition.type, definition.public && definition.code]),
      importHashes.filter((_, at) => imports[at].public),
    ]);
    mkdirSync(dirname(this.output(name)), { recursive: true });
    writeFileSync(this.output(name), JSON.stringify({ ...compiled, importHashes }));
    writeFileSync(this.output(name, "ttm"), `${name}\n`);
    for (const { place } of parsed.fixities.filter(({ marked }) => !marked)) {
      const message = `Fixity declaration '${place.text}' does not have an export modifier.`;
      if (this.session.strict) throw new Failure(message, place);
      this.session.print(`Warning: ${message}${showPlace(place)}`);
    }
  }
}

function hash(value) {
  let result = 5381;
  for (const character of JSON.stringify(value)) result = (Math.imul(result, 33) + character.codePointAt(0)) | 0;
  return result;
}

/** What an expression sees: its own module, by reference, and the exports of `visible`, by copy. */
function scopeOf(own, visible, context) {
  return {
    fixity(token) {
      const found = [own, ...visible].flatMap(({ fixities }) => fixities).find((f) => f.operator === token.word);
      if (found === undefined) throw new Failure(`Unknown operator '${token.word}'`, token);
      return found;
    },
    lookUp(token) {
      const [, namespace, name] = /^(?:(\p{Lu}.*)\.)?(.+)$/u.exec(token.word);
      const fits = ({ declared }) => namespace === undefined || `.${declared}`.endsWith(`.${namespace}`);
      if (fits(own) && own.definitions.has(name)) return `globals["${own.declared}.${name}"]()`;
      const found = visible.filter(fits).flatMap(({ declared, definitions }) => {
        const matching = definitions.filter((definition) => definition.name === name);
        return matching.map((definition) => ({ ...definition, full: `${declared}.${name}` }));
      });
      const [first, second] = found.filter(({ exported }) => exported);
      if (first !== undefined && second === undefined) return `(${first.code})`;
      const unseen = found.length > 0 ? `Name ${found[0].full} is private.` : `Undefined name ${token.word}.`;
      throw new Failure(context + (first === undefined ? unseen : "Ambiguous elaboration."), token);
    },
  };
}

function compile(parsed, visible) {
  const definitions = [...parsed.definitions].map(([name, definition]) => {
    const { type, foreign, parameters, body, place } = definition;
    const shared = { name, type, exported: definition.export === true, public: definition.public === true };
    if (foreign !== undefined) return { ...shared, foreign, code: `globals["${parsed.declared}.${name}"]()` };
    if (body === undefined) throw new Failure(`${name} has no definition.`, place);
    const code = translate(body, parameters, scopeOf(parsed, visible, `While processing right hand side of ${name}. `));
    return { ...shared, code: parameters.map((parameter) => `_${parameter} => `).join("") + code };
  });
  return {
    declared: parsed.declared,
    imports: parsed.imports.map((imported) => ({ name: imported.name, public: imported.public })),
    fixities: parsed.fixities.map(({ operator, level, right }) => ({ operator, level, right })),
    definitions,
  };
}

module.exports = { MissingModule, Modules, pathOf, scopeOf };
