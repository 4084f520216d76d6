/**
 * Loads everything that a built bundle would load only on demand, and prints a report as JSON.
 *
 *     node probe-bundle.cjs dist/cli.js
 *
 * Vitest imports packages as ES modules and the bundle requires them, and the two can give different objects. So this
 * finds each place where the bundle loads a package, runs that very expression, and looks for each member that the
 * code around it takes. It needs a plain Node process, where no test runner stands between it and the packages.
 */
"use strict";

const { readFileSync } = require("node:fs");
const { wrap } = require("node:module");
const { dirname, resolve } = require("node:path");
const { runInThisContext } = require("node:vm");
const ts = require("typescript");
const { modulePrefix, requireFrom } = require("../../bin/start.js");

const file = resolve(process.argv[2]);
const source = readFileSync(file, "utf8");

/** The calls that load a package, and by name each identifier that stands before a dot. */
const loads = [];
const dotted = new Map();

function visit(node) {
  if (isLoad(node)) loads.push(node);
  if (ts.isPropertyAccessExpression(node) && ts.isIdentifier(node.expression)) {
    if (!dotted.has(node.expression.text)) dotted.set(node.expression.text, []);
    dotted.get(node.expression.text).push(node.expression);
  }
  ts.forEachChild(node, visit);
}

/** A load is `require("NAME")` or `createRequire(__filename)("NAME")`. */
function isLoad(node) {
  if (!ts.isCallExpression(node) || node.arguments.length !== 1 || !ts.isStringLiteral(node.arguments[0])) return false;
  const callee = node.expression;
  return ts.isIdentifier(callee) ? callee.text === "require" : /createRequire\)?\(__filename\)$/.test(callee.getText());
}

/** Widens a load to the code that esbuild puts around it, which has the value that the source's import has. */
function importedValue(load) {
  let node = load;
  if (ts.isCallExpression(node.parent) && node.parent.expression.getText() === "__toESM") node = node.parent;
  const isDynamic = ts.isArrowFunction(node.parent) && node.parent.parent.getText().startsWith("Promise.resolve()");
  return isDynamic ? node.parent.parent : node;
}

/** The names that the code takes from a value, as paths: `const { b } = value.a` gives `[["a", "b"]]`. */
function membersTaken(value) {
  const { parent } = value;
  if (ts.isAwaitExpression(parent) || ts.isParenthesizedExpression(parent)) return membersTaken(parent);
  if (ts.isPropertyAccessExpression(parent)) {
    const isCallback = parent.name.text === "then" && ts.isCallExpression(parent.parent);
    if (isCallback) return membersBound(parent.parent.arguments[0].parameters?.[0]?.name);
    return [[], ...membersTaken(parent)].map((path) => [parent.name.text, ...path]);
  }
  if (ts.isVariableDeclaration(parent)) return membersBound(parent.name);
  const isAssigned = ts.isBinaryExpression(parent) && parent.operatorToken.kind === ts.SyntaxKind.EqualsToken;
  return isAssigned && parent.right === value ? membersBound(parent.left) : [];
}

function membersBound(target) {
  if (target === undefined) return [];
  if (ts.isObjectBindingPattern(target)) return target.elements.map((each) => [(each.propertyName ?? each.name).text]);
  if (!ts.isIdentifier(target)) return [];
  // esbuild gives the variable of a static import a name that no other variable has. Any other counts in its block.
  const scope = target.text.startsWith("import_") ? target.getSourceFile() : ts.findAncestor(target, ts.isBlock);
  const uses = (dotted.get(target.text) ?? []).filter((use) => use.pos >= scope?.pos && use.end <= scope?.end);
  return uses.map((use) => [use.parent.name.text]);
}

async function probe() {
  visit(ts.createSourceFile(file, source, ts.ScriptTarget.Latest, true, ts.ScriptKind.JS));

  // The command's bundle runs a command as it loads, and `--version` is the one that does the least.
  process.argv.splice(2, Infinity, "--version");
  const bundle = { exports: {} };
  const load = runInThisContext(wrap(`${source}\nreturn (code) => eval(code);`), { filename: file });
  const evaluate = load(bundle.exports, requireFrom(file), bundle, file, dirname(file));

  const problems = new Set();
  const modules = [...source.matchAll(/^var (\w+) = __esm\(\{\s*"(.*?)"/gm)];
  for (const [, initialize, path] of modules) {
    try {
      evaluate(`${initialize}()`);
    } catch (error) {
      problems.add(`${path} does not load: ${error.message}`);
    }
  }

  const packages = loads.filter((call) => !call.arguments[0].text.startsWith("node:"));
  const members = new Set();
  for (const call of packages) {
    const name = call.arguments[0].text;
    const value = importedValue(call);
    const loaded = await evaluate(value.getText());
    for (const path of membersTaken(value)) {
      const member = `${name}: ${path.join(".")}`;
      members.add(member);
      if (path.reduce((object, key) => object?.[key], loaded) === undefined) problems.add(`${member} is undefined`);
    }
  }
  return {
    modules: modules.map(([, , path]) => path),
    packages: [...new Set(packages.map((call) => call.arguments[0].text))].filter(
      (name) => !name.startsWith(modulePrefix),
    ),
    members: [...members],
    problems: [...problems],
  };
}

probe().then((report) => process.once("exit", () => console.log(JSON.stringify(report))));
