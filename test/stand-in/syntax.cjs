/** Reads a source into its header and declarations. A declaration is a line with all that is indented below it. */
const { Failure } = require("./failure.cjs");

const token =
  /\s*(--.*|"(?:[^"\\]|\\.)*"|\d+|%?[\p{L}_][\p{L}\d_']*(?:\.[\p{L}_][\p{L}\d_']*)*|[-+*/<>=|&$:.!^~]+|\S)/gu;
const modifiers = ["public", "export", "private", "partial", "total", "covering", "%inline"];

function codeLines(text, file) {
  const lines = text.replace(/^\uFEFF/, "").split(/\r?\n/);
  if (file.endsWith(".lidr")) return lines.map((line) => (line.startsWith("> ") ? line.slice(2) : ""));
  if (!file.endsWith(".md")) return lines;
  let inside = false;
  return lines.map((line) => {
    if (!line.startsWith("```")) return inside ? line : "";
    inside = line.trim() === "```idris";
    return "";
  });
}

/** Each token knows its place, and whether it is the first of its line. */
function tokenize(text, file, module) {
  const code = codeLines(text, file)
    .join("\n")
    .replace(/\{-[^]*?-\}|^\|\|\|.*/gm, (comment) => comment.replace(/[^\n]/g, " "));
  return code.split("\n").flatMap((text, row) =>
    [...text.matchAll(token)]
      .filter(([, word]) => !word.startsWith("--"))
      .map(({ 0: whole, 1: word, index }, position) => {
        const column = index + whole.length - word.length + 1;
        return { word, first: position === 0, module, line: row + 1, column, length: word.length, text };
      }),
  );
}

/** Splits tokens at each line that starts no further in than the first token. */
function blocks(tokens) {
  const found = [];
  for (const next of tokens) {
    if (found.length === 0 || (next.first && next.column <= tokens[0].column)) found.push([]);
    found.at(-1).push(next);
  }
  return found;
}

function readModule(text, file, module) {
  const result = { declared: "Main", header: undefined, imports: [], fixities: [], definitions: new Map() };
  let pending = {};
  for (const tokens of blocks(tokenize(text, file, module))) {
    const [start] = tokens;
    while (modifiers.includes(tokens[0]?.word)) pending[tokens.shift().word] = true;
    if (tokens.length === 0) continue;
    const words = tokens.map(({ word }) => word);
    const [keyword] = words;
    const isSection = keyword === "(" && words[2] === ")";
    if (keyword === "%foreign") {
      pending.foreign = words.slice(1).map((word) => JSON.parse(word));
      continue;
    }
    if (keyword === "module" && words.length === 2) Object.assign(result, { declared: words[1], header: start });
    else if (keyword === "import" && words.length === (words[1] === "public" ? 3 : 2)) {
      result.imports.push({ name: words.at(-1), public: words.length === 3, place: start });
    } else if (/^infix[lr]$/.test(keyword) && words.length === 3) {
      const fixity = { operator: words[2], level: Number(words[1]), right: keyword === "infixr" };
      result.fixities.push({ ...fixity, place: start, marked: Object.keys(pending).length > 0 });
    } else if (words[isSection ? 3 : 1] === ":") {
      const type = words.slice(isSection ? 4 : 2).join(" ");
      result.definitions.set(words[isSection ? 1 : 0], { ...pending, type, place: start });
    } else if (keyword !== "%default") addClause(result.definitions, tokens, isSection);
    pending = {};
  }
  return result;
}

function addClause(definitions, tokens, isSection) {
  const equals = tokens.findIndex(({ word }) => word === "=");
  const left = tokens.slice(0, Math.max(equals, 0)).map(({ word }) => word);
  const at = isSection || (left.length === 3 && /^[^\p{L}_]/u.test(left[1])) ? 1 : 0;
  const parameters = isSection ? left.slice(3) : left.filter((_, index) => index !== at);
  if (equals < 1 || !parameters.every((name) => /^[a-z_]\w*$/.test(name))) {
    throw new Failure("Couldn't parse declaration.", tokens[0]);
  }
  const definition = definitions.get(left[at]);
  if (definition === undefined) throw new Failure(`No type declaration for ${left[at]}.`, tokens[0]);
  if (definition.body !== undefined) throw new Failure(`${left[at]} is already defined.`, tokens[0]);
  Object.assign(definition, { parameters, body: tokens.slice(equals + 1) });
}

module.exports = { blocks, readModule, tokenize };
