/**
 * Parses the syntax of an `.ipkg`. Idris 1 and Idris 2 each have their own grammar, and a file does not say which it
 * follows, so it is parsed with both. If only one grammar accepts the file, that gives the language of the package.
 */
import type { ElbaError } from "../../core/errors";
import { formatLanguage, type Language } from "../../core/language";
import { didYouMean } from "../../core/suggest";
import { IpkgScanner, IpkgSyntaxError, type IpkgToken } from "./scanner";

export interface IpkgBound {
  readonly operator: "<" | "<=" | ">" | ">=" | "==";
  readonly version: IpkgToken;
}

export type IpkgValue = IpkgToken & { readonly bounds?: readonly IpkgBound[] };

export interface IpkgField {
  readonly name: string;
  readonly keyword: IpkgToken;
  /** A list has one value for each item. Any other field has exactly one value. */
  readonly values: readonly IpkgValue[];
}

export interface IpkgSyntax {
  readonly name: IpkgToken;
  readonly fields: readonly IpkgField[];
  /** The language is undefined if both compilers read the file the same way. */
  readonly language?: Language;
}

/** A field reader parses what follows the name of a field. */
type FieldReader = (scanner: IpkgScanner, name: string) => IpkgValue[];

const word = /[A-Za-z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF-]*/y;
/** In Idris 2 each part before a dot is capitalised. */
const idris2Module = /(?:[A-Z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*\.)*[A-Za-z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*/y;
const idris1Identifier = /[\p{L}_][\p{L}\p{N}_'.]*/uy;
const idris1Library = /[\p{L}_][\p{L}\p{N}_'.-]*/uy;
const comparison = /[<>]=?|==/y;
const comma = /,/y;

/** Makes a reader that expects `=` and then runs `read`. */
function assigned(read: FieldReader): FieldReader {
  return (scanner, name) => {
    scanner.expect(/=(?!=)/y, `\`=\` after \`${name}\``, `write \`${name} = ...\``);
    return read(scanner, name);
  };
}

const quoted = assigned((scanner, name) => {
  const value = scanner.acceptString();
  if (value === undefined) throw scanner.expected("a string", `put the value of \`${name}\` in double quotes`);
  return [value];
});

const restOfLine = assigned((scanner) => {
  const line = scanner.expect(/[^\n]*/y, "a value");
  return [line.withText(line.text.trimEnd().replace(/^"([^"]*)"$/, "$1"))];
});

function single(pattern: RegExp, what: string): FieldReader {
  return assigned((scanner) => [scanner.expect(pattern, what, "write it without quotes")]);
}

function quotedOr(pattern: RegExp): FieldReader {
  // Rejecting an unquoted path here gives a better error than reading the rest of it as the next field.
  const whole = new RegExp(`${pattern.source}(?![\\w'./\\\\]|-[^-])`, pattern.flags);
  return assigned((scanner) => [
    scanner.acceptString() ?? scanner.expect(whole, "a string", "put it in double quotes"),
  ]);
}

function list(pattern: RegExp, what: string, readBounds?: (scanner: IpkgScanner) => IpkgBound[]): FieldReader {
  return assigned((scanner) =>
    scanner.separated(comma, () => {
      const hint = "list at least one, without quotes, with commas between them and none at the end";
      // After a trailing comma, the compilers read the next field's name as an item and fail only at its `=`.
      if (isField(scanner.peek(/[a-z]+(?=[ \t]*=(?!=))/y) ?? "")) throw scanner.expected(what, hint);
      return Object.assign(scanner.expect(pattern, what, hint), { bounds: readBounds?.(scanner) });
    }),
  );
}

function version(scanner: IpkgScanner): IpkgToken {
  const hint = "write numbers joined by dots, as in `1.2.0`";
  if (scanner.peek(/[\d.]+[-+]\w/y) !== undefined) throw scanner.expected("a version", hint);
  const first = scanner.expect(/\d+/y, "a version", hint);
  let text = first.text;
  while (scanner.accept(/\./y) !== undefined) text += `.${scanner.expect(/\d+/y, "a number", hint).text}`;
  return first.withText(text);
}

const boundedSides = { "<": ["upper"], "<=": ["upper"], ">": ["lower"], ">=": ["lower"], "==": ["lower", "upper"] };

/** Reads the bounds of `langversion`, which has no `=` and no value. An empty token carries them. */
function boundsOnly(scanner: IpkgScanner): IpkgValue[] {
  const emptyToken = scanner.expect(/(?:)/y, "a bound");
  return [Object.assign(emptyToken, { bounds: bounds(scanner) })];
}

function bounds(scanner: IpkgScanner): IpkgBound[] {
  if (scanner.peek(/=(?!=)/y) !== undefined) throw scanner.expected("a bound", "write `>=`, `>`, `<=`, `<` or `==`");
  if (scanner.peek(comparison) === undefined) return [];
  const openSides = new Set(["lower", "upper"]);
  return scanner.separated(/&&/y, () => {
    const operator = scanner.peek(comparison) as IpkgBound["operator"] | undefined;
    if (operator === undefined) throw scanner.expected("a bound", "write it like `>= 1.0 && < 2.0`");
    for (const side of boundedSides[operator]) {
      if (!openSides.delete(side)) throw scanner.error(`there is already one ${side} bound`, "keep one of them");
    }
    scanner.accept(comparison);
    return { operator, version: version(scanner) };
  });
}

/** Pairs each of the space-separated `names` with the same reader. */
function fieldsOf(names: string, reader: FieldReader): [string, FieldReader][] {
  return names.split(" ").map((name) => [name, reader]);
}

const grammars: Record<Language, ReadonlyMap<string, FieldReader>> = {
  idris2: new Map([
    ...fieldsOf("authors maintainers license brief readme homepage sourceloc bugtracker opts options", quoted),
    ...fieldsOf("sourcedir datadir builddir outputdir", quoted),
    ...fieldsOf("prebuild postbuild preinstall postinstall preclean postclean", quoted),
    ["version", assigned((scanner) => [scanner.acceptString() ?? version(scanner)])],
    ["langversion", boundsOnly],
    ["depends", list(word, "the name of a package", bounds)],
    ["modules", list(idris2Module, "the name of a module")],
    ["main", single(idris2Module, "the name of a module")],
    ["executable", quotedOr(word)],
  ]),
  idris1: new Map([
    ...fieldsOf("version readme license homepage sourceloc bugtracker author maintainer", restOfLine),
    ...fieldsOf("brief opts", quoted),
    ...fieldsOf("executable sourcedir", quotedOr(idris1Identifier)),
    ["pkgs", list(word, "the name of a package")],
    ["modules", list(idris1Identifier, "the name of a module")],
    ["main", single(idris1Identifier, "the name of a module")],
    ["tests", list(idris1Identifier, "the name of a function")],
    ["libs", list(idris1Library, "the name of a C library")],
    ["objs", list(idris1Identifier, "the name of a file")],
    ["makefile", single(idris1Identifier, "the name of a file")],
  ]),
};

function isField(name: string): boolean {
  return grammars.idris1.has(name) || grammars.idris2.has(name);
}

interface Failure {
  readonly error: IpkgSyntaxError;
  /** This flag is set if parsing stopped at a field that only the other language has. */
  readonly wrongLanguage: boolean;
}

export function parseIpkgSyntax(text: string, file: string): IpkgSyntax {
  const idris2 = parseAs("idris2", text, file);
  const idris1 = parseAs("idris1", text, file);
  if ("error" in idris2) {
    if ("error" in idris1) throw likelierError(idris1, idris2);
    return { ...idris1, language: "idris1" };
  }
  // With two fields on a line, Idris 1 may succeed only by reading the second as part of the first.
  const isIdris2Only = "error" in idris1 || idris1.fields.length !== idris2.fields.length;
  return isIdris2Only ? { ...idris2, language: "idris2" } : idris2;
}

/** Returns the name of the package, even if the rest of the file is broken. */
export function peekIpkgName(text: string): string | undefined {
  const scanner = new IpkgScanner(text, "", "idris2");
  return scanner.accept(word)?.text === "package" ? scanner.accept(word)?.text : undefined;
}

function parseAs(language: Language, text: string, file: string): IpkgSyntax | Failure {
  const scanner = new IpkgScanner(text, file, language);
  try {
    scanner.expect(/package(?![\w'-])/y, "`package`", "start the file with `package NAME`");
    const name = scanner.expect(word, "the name of the package", "start with a letter, and use no quotes");
    const fields: IpkgField[] = [];
    while (!scanner.done) {
      const field = scanner.peek(word) ?? "";
      const read = grammars[language].get(field);
      if (read === undefined) return unknownField(scanner, field, language);
      const keyword = scanner.expect(word, "a field");
      fields.push({ name: field, keyword, values: read(scanner, field) });
    }
    return { name, fields };
  } catch (error) {
    if (error instanceof IpkgSyntaxError) return { error, wrongLanguage: false };
    throw error;
  }
}

function unknownField(scanner: IpkgScanner, field: string, language: Language): Failure {
  const other = language === "idris1" ? "idris2" : "idris1";
  if (grammars[other].has(field)) {
    const owner = formatLanguage(other);
    const message = `\`${field}\` is a field of ${owner}, but the file is written for ${formatLanguage(language)}`;
    const hint =
      "Idris 2 has `depends`, `authors` and `maintainers` where Idris 1 has `pkgs`, `author` and `maintainer`";
    return { error: scanner.error(message, hint), wrongLanguage: true };
  }
  if (field === "" || scanner.peek(/[\w-]+\s*[=<>]/y) === undefined) {
    const hint = "put commas between the items of a list, and text in double quotes";
    return { error: scanner.expected("a field", hint), wrongLanguage: false };
  }
  const known = [...grammars[language].keys()];
  const [hint = `the fields are ${known.join(", ")}`] = didYouMean(field, [...known, ...grammars[other].keys()]);
  return { error: scanner.error(`unknown field \`${field}\``, hint), wrongLanguage: false };
}

/**
 * Chooses the error of the language that the author probably meant. A field that only one language has decides that.
 * Otherwise the parse that got further wins.
 */
function likelierError(idris1: Failure, idris2: Failure): ElbaError {
  if (idris1.wrongLanguage !== idris2.wrongLanguage) return idris1.wrongLanguage ? idris2.error : idris1.error;
  return idris1.error.offset > idris2.error.offset ? idris1.error : idris2.error;
}
