/**
 * Seeded edits for any Idris 2 sources. They work on the text, so some of them break the module or its importers, and
 * that is wanted. Each kind takes a source and a random generator, and returns the new source, or `undefined` if it
 * finds nothing to edit there.
 */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { changeLimit } from "./probes.mjs";

/** Returns a function that gives whole numbers below its argument. The generator is mulberry32. */
export function seededRandom(seed) {
  let state = seed;
  return (limit) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), 1 | state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return Math.floor((((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32) * limit);
  };
}

export function listSources(directory) {
  const files = readdirSync(directory, { recursive: true }).filter((path) => path.endsWith(".idr"));
  return files.sort().map((path) => join(directory, path));
}

/** Makes an edit that replaces one match of `pattern` outside block comments. `replace` gets it and the generator. */
function replacing(pattern, replace) {
  return (source, random) => {
    const comments = [...source.matchAll(/\{-[^]*?-\}/g)];
    const isCode = ({ index }) => !comments.some((one) => one.index < index && index < one.index + one[0].length);
    const matches = [...source.matchAll(pattern)].filter(isCode);
    if (matches.length === 0) return undefined;
    const match = matches[random(matches.length)];
    return source.slice(0, match.index) + replace(match, random) + source.slice(match.index + match[0].length);
  };
}

function appending(make) {
  return (source, random) => `${source}\n${make(random(1_000_000), source, random)}\n`;
}

/** This matches the blank line before a declaration at the top level, once the imports have ended. */
const gap = /\n\n(?=(?:export|public export|[a-z]\w* :))(?![^]*\nimport )/g;
const signature = /^[a-z]\w* : .*$/gm;
const clause = /^([a-z]\w*(?: [^=\n"]*)? = )(?=[a-zA-Z"([].*\n(?:\n|\S))/gm;
const wholeClause = /^( {0,2}[a-z(][^=\n"]* = )(?!Refl).*(?=\n(?:\n|\S))/gm;
const stringInBody = /^(?! *(?:--|\|\|\||%))([^"\n]*(?: = | => |^ {2,}[a-z])[^"\n:']*"[A-Za-z ]{3}[^"\\\n]*)"(?!")/gm;
/** The first clause of a method in an implementation, and that of a `public export` function. */
const method = /^([A-Z(].* where\n {2,4}[a-z(][^=\n":]* = )(?=[a-zA-Z"([].*\n(?:\n| {0,4}\S))/gm;
const publicClause = /^(public export\n([a-z]\w*) : .*(?<!Type)\n\2(?: [^=\n"]*)? = )(?=[a-zA-Z"([].*\n(?:\n|\S))/gm;
const commonNames = ["length", "map", "show", "concat", "pure", "not", "pack", "fromInteger", "reverse", "unpack"];

const inCaseBlock = ([, start]) => `${start}case the Bool True of _ => `;

/** These edits change a body that importers may be able to reduce. */
export const visibleBodyEdits = {
  method: replacing(method, inCaseBlock),
  "public function": replacing(publicClause, inCaseBlock),
};

/** These edits change the body of a function, and no type. */
export const bodyEdits = {
  "string literal": replacing(stringInBody, ([, start], random) => `${start} ${random(1_000_000)}"`),
  "case block": replacing(clause, inCaseBlock),
  ...visibleBodyEdits,
};

export const everyEdit = {
  ...bodyEdits,
  // Any importer that evaluates the function is stuck after this edit, and has to notice.
  "opaque body": replacing(wholeClause, ([, start]) => `${start}assert_total (Builtin.idris_crash "edited")`),
  "probed limit": changeLimit,
  "number literal": replacing(/(?<=^[a-z ].* = .*[ (])\d{1,3}(?=[ )]|$)/gm, ([digits]) => `${Number(digits) + 1}`),
  "shifted lines": replacing(gap, (_, random) => `\n\n${"-- A remark.\n".repeat(1 + random(3))}\n`),
  "doc comment": replacing(gap, (_, random) => `\n\n||| Note ${random(1000)}.\n`),
  "private function": replacing(gap, (_, random) => {
    const name = `helper${random(1_000_000)}`;
    return `\n\n${name} : List Nat -> Nat\n${name} xs = case reverse xs of\n  [] => 0\n  x :: _ => x\n\n`;
  }),
  "exported function": appending((id) => `export\nadded${id} : Nat -> Nat\nadded${id} n = n + ${id % 7}`),
  "clashing function": appending((_, source, random) => {
    const name = commonNames[random(commonNames.length)];
    return `namespace Clash${source.length}\n  export\n  ${name} : a -> a\n  ${name} x = x`;
  }),
  "data type": appending((id) => `public export\ndata Added${id} = First${id} | Second${id} Nat`),
  implementation: appending(
    (id) => `export\ndata Shown${id} = Mk${id}\nexport\nShow Shown${id} where show _ = "${id}"`,
  ),
  "global hint": appending((id) => `export %hint\nhinted${id} : Maybe Nat\nhinted${id} = Just ${id % 7}`),
  "made public": replacing(/^export$(?=\n[a-z])/gm, () => "public export"),
  "made abstract": replacing(/^public export$/gm, () => "export"),
  "made private": replacing(/^export$(?=\n[a-z])/gm, () => "private"),
  inlined: replacing(signature, ([line]) => `%inline\n${line}`),
  deprecated: replacing(signature, ([line]) => `%deprecate\n${line}`),
  partial: replacing(signature, ([line]) => `partial\n${line}`),
  covering: replacing(/^%default total$/gm, () => "%default covering"),
  fixity: replacing(/\binfix([lr]) /g, ([, side]) => `infix${side === "l" ? "r" : "l"} `),
  "determining parameter": replacing(/^(interface .*) \| [^\n]*? where$/gm, ([, head]) => `${head} where`),
  "re-export": replacing(/^import (public )?/gm, ([, wasPublic]) => (wasPublic ? "import " : "import public ")),
  "constructor order": replacing(/^( +[A-Z]\w* +: .*\n)( +[A-Z]\w* +: .*\n)/gm, ([, first, second]) => second + first),
};

/** Returns one edit of a kind that the seed chooses, in a file that it chooses. `read` gives a file's present text. */
export function chooseEdit(kinds, files, read, random) {
  const names = Object.keys(kinds);
  for (let attempt = 0; attempt < 1000; attempt++) {
    const kind = names[random(names.length)];
    const file = files[random(files.length)];
    const text = kinds[kind](read(file), random);
    if (text !== undefined) return { kind, file, text };
  }
  throw new Error("the sources have nothing that these edits can change");
}
