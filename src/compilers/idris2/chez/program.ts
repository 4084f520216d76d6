/**
 * Reads the Scheme program that Idris 2 generates for Chez. It has this form, and anything else is unexpected:
 *
 *     (import (chezscheme))
 *     expressions that load shared objects
 *     (let () definitions expressions)
 */

/** The program is not of the form that elba knows how to split, so it has to be compiled as a whole. */
export class UnexpectedScheme extends Error {}

/** A form is a list of tokens. Joining them with spaces gives Scheme with the same meaning. */
export type Form = readonly string[];

export interface SchemeDefinition {
  readonly name: string;
  /** Defining a procedure does nothing else. The value of a constant has to be computed, and in the program's order. */
  readonly kind: "procedure" | "constant";
  readonly form: Form;
}

export interface SchemeProgram {
  readonly preamble: readonly Form[];
  /** The record types and the foreign types. Only code that is compiled together with them can use them. */
  readonly types: readonly Form[];
  readonly definitions: readonly SchemeDefinition[];
  /** The expressions that run the program. */
  readonly main: readonly Form[];
}

/** In order: a comment, a string, a character, the start of a vector, a bracket or a quote, and any other atom. */
const token = /;.*|"(?:[^"\\]+|\\[^])*"|#\\[^][^ \t\r\n()[\]";]*|#\w*\(|[()[\]']|[^ \t\r\n()[\]";']+|"/g;
const unsupportedToken = /^"$|^[^"#].*\||^\||^#[|;!]?$|^#\||^#!(?!(?:bwp|eof)$)/;

/** This directive turns on Chez's own syntax, as the start of every part does too. */
const syntaxDirective = "#!chezscheme";

/** `text` is the file without its `#!` line, in Latin-1, so that every byte is kept. */
export function readProgram(text: string): SchemeProgram {
  const tokens = (text.match(token) ?? []).filter((one) => !one.startsWith(";") && one !== syntaxDirective);
  const unsupported = [...new Set(tokens)].find((one) => unsupportedToken.test(one));
  if (unsupported !== undefined) throw new UnexpectedScheme(`it has the token \`${unsupported}\``);

  const [first, ...preamble] = splitForms(tokens);
  const body = preamble.pop();
  if (first?.join(" ") !== "( import ( chezscheme ) )" || body?.slice(0, 4).join(" ") !== "( let ( )") {
    throw new UnexpectedScheme("it is not one `let` after an import");
  }
  const forms = splitForms(body.slice(4, -1));
  const mainStart = forms.findLastIndex((form) => form[1]?.startsWith("define")) + 1;
  const declarations = forms.slice(0, mainStart);
  const definitions = declarations.filter((form) => !isType(form)).map(readDefinition);
  refuseAssignments(tokens, definitions);
  refuseWatchingCollector(definitions, forms.slice(mainStart));
  return { preamble, types: declarations.filter(isType), definitions, main: forms.slice(mainStart) };
}

function splitForms(tokens: Form): Form[] {
  const forms: Form[] = [];
  let start = 0;
  let depth = 0;
  tokens.forEach((one, at) => {
    if (one === "(" || one === "[" || (one.startsWith("#") && one.endsWith("(") && one[1] !== "\\")) depth++;
    else if (one === ")" || one === "]") depth--;
    if (depth < 0) throw new UnexpectedScheme("its brackets do not match");
    if (depth > 0 || one === "'") return;
    forms.push(tokens.slice(start, at + 1));
    start = at + 1;
  });
  if (start < tokens.length) throw new UnexpectedScheme("its brackets do not match");
  return forms;
}

function isType(form: Form): boolean {
  return form[1] === "define-record" || form[1] === "define-ftype";
}

function readDefinition(form: Form): SchemeDefinition {
  const [, keyword, second = "", third = "", fourth] = form;
  if (keyword !== "define") throw new UnexpectedScheme(`it has \`${keyword ?? form.join(" ")}\` among its definitions`);
  if (second === "(") return { name: third, kind: "procedure", form };
  const isProcedure = third === "(" && (fourth === "lambda" || fourth === "case-lambda");
  return { name: second, kind: isProcedure ? "procedure" : "constant", form };
}

/** Each part holds the value of a definition and not its variable, so no part would see an assignment by another. */
function refuseAssignments(tokens: Form, definitions: readonly SchemeDefinition[]): void {
  const names = new Set(definitions.map(({ name }) => name));
  if (names.size < definitions.length) throw new UnexpectedScheme("it defines a name twice");
  if (tokens.includes("fluid-let")) throw new UnexpectedScheme("it uses `fluid-let`");
  const assigned = tokens.find((one, at) => tokens[at - 1] === "set!" && names.has(one));
  if (assigned !== undefined) throw new UnexpectedScheme(`it assigns to \`${assigned}\``);
}

/** Matches the procedures through which a program can learn that an object is no longer in use. */
const collectorWatcher =
  /^blodwen-register-object$|^(make|ftype)-guardian$|^(weak|ephemeron)-cons$|^make-(weak|ephemeron)-/;

/** The support code defines these for every program. A lazy value that has been collected is only computed again. */
const supportWatchers = ["blodwen-finaliser", "blodwen-register-object", "blodwen-delay-lazy"];

/** A global symbol keeps its value for ever, while the whole program lets go of a constant after its last use. */
function refuseWatchingCollector(definitions: readonly SchemeDefinition[], main: readonly Form[]): void {
  const own = definitions.filter(({ name }) => !supportWatchers.includes(name)).map(({ form }) => form);
  const watcher = [...new Set([...own, ...main].flat())].find((one) => collectorWatcher.test(one));
  if (watcher !== undefined) throw new UnexpectedScheme(`it watches the garbage collector with \`${watcher}\``);
}
