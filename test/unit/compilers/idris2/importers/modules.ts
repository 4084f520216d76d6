/** Builds compiled modules by hand, so that the importer rule can be tested without a compiler. */
import { Idris2Judge } from "../../../../../src/compilers/idris2/importers/judge";

/** `A.f` is a plain name, `A.<show>` is a method of an implementation, and `A.case#1` and `A.hole#1` are generated. */
export function name(text) {
  const [, namespace, last] = /^((?:[A-Z]\w*\.)*)(.*)$/.exec(text);
  const [stem, serial] = last.split("#");
  const word = serial === undefined ? last.replace(/[<>]/g, "") : undefined;
  const generatedFor = serial && (stem === "hole" ? "variable" : "case block");
  return { id: text, stem: namespace + stem, namespace, word, isPlain: word === last, generatedFor };
}

/** Of the words in `text`, those with a dot are names, and the others are values. */
export function content(text = "") {
  const words = text.split(" ").filter((word) => word !== "");
  return { values: words.filter((word) => !word.includes(".")), names: words.filter((w) => w.includes(".")).map(name) };
}

const term = (text) => ({
  kind: "application",
  parts: content(text).names.map((one) => ({ kind: "call", name: one, parts: [] })),
});

/** `needs` is the type of a constraint, `pattern` the left side of a clause, and `compiled` is by default the body. */
export function definition(
  id,
  { type = "", needs = "", body = "", compiled = body, calls = "", pattern = "", ...flags },
) {
  const decoded = {
    signature: content(`${type} ${needs} ${Object.keys(flags).filter((flag) => flag !== "isGuarded")}`),
    type: { kind: "binding", binder: { kind: "pi", plicity: "auto", parts: [term(needs)] }, scope: term(type) },
    body: content(`${pattern} ${body}`),
    clauses: [{ left: term(pattern), right: term(body) }],
    compiledBody: content(compiled),
    calls: content(calls),
    details: [],
    kind: "function",
    visibility: flags.isPublic ? "public export" : "export",
    isGuarded: false,
    termination: "unchecked",
    ...flags,
  };
  return { name: name(id), bytes: Buffer.from(`${type} ${body}`), decode: () => decoded };
}

/** `imports` are names, with `public ` before some. `hints` maps each hint to its type. */
function compiledModule(moduleName, { definitions = {}, imports = [], hints = {}, pragmas = {}, hash = 1, ...rest }) {
  const mentioned = Object.values(definitions).flatMap(({ type, body }) => content(`${type} ${body}`).names);
  return {
    size: rest.size ?? 0,
    namespace: `${moduleName}.`,
    interfaceHash: hash,
    imports: imports.map((one) => ({ module: one.replace("public ", ""), isPublic: one.includes(" "), alias: "" })),
    interfaces: content(rest.interfaces),
    patternNames: content(rest.defaultPatterns).names,
    documentation: content(rest.documentation),
    definitions: Object.entries(definitions).map(([id, parts]) => definition(id, parts)),
    typeHints: Object.entries(hints).map(([hint, type]) => ({ type: name(type), hint: name(hint), isDirect: true })),
    globalHints: content(rest.globalHints),
    pragmas: new Map(Object.entries(pragmas).map(([pragma, word]) => [pragma, [name(word)]])),
    settings: [content(rest.settings)],
    generatedNamesBelow: (outer) =>
      mentioned
        .filter(({ word, namespace }) => word === undefined && namespace.startsWith(outer))
        .map(({ id, namespace }) => id.slice(namespace.length)),
  };
}

const builtin = {
  pragmas: { "%stringLit": "fromString", "%integerLit": "fromInteger" },
  definitions: {
    "Builtin.fromString": { needs: "Builtin.FromString", isPublic: true },
    "Builtin.fromInteger": { needs: "Builtin.Num", isPublic: true },
    "Builtin.<impl>": { body: "Builtin.MkFromString Builtin.MkNum" },
  },
};

/**
 * Returns the judge's objection to keeping the importer. `modules(edited)` describes the local modules before and after
 * an edit. The importer is `B` unless `importer.name` is given, and imports `A` unless `importer.imports` is.
 */
export function judge(
  modules,
  { source = "", hasWarnings = false, mayWait = false, name: own = "B", imports = ["A"], ...importer } = {},
) {
  const files = new Map([
    ["importer", compiledModule(own, { ...importer, imports: ["Builtin", ...imports] })],
    ["Builtin", compiledModule("Builtin", builtin)],
  ]);
  for (const edited of [false, true]) {
    for (const [one, parts] of Object.entries(modules(edited))) {
      files.set(`${one} ${edited}`, compiledModule(one, parts));
    }
  }
  const file = (key) => ({ path: key, key });
  const locate = (one) =>
    one === "Builtin"
      ? { isLocal: false, after: file(one) }
      : files.has(`${one} true`)
        ? { isLocal: true, before: file(`${one} false`), after: file(`${one} true`) }
        : undefined;
  return new Idris2Judge((path) => files.get(path)).whyRecompile({
    source,
    output: file("importer"),
    hasWarnings,
    mayWait,
    locate,
  });
}
