/**
 * The grammar of an `.ipkg`. Idris 1 and Idris 2 each have their own, and a file does not say which it follows, so it
 * is read with both. If only one accepts it, that tells the language of the package.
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
  /** One for each item of a list, else exactly one. */
  readonly values: readonly IpkgValue[];
}

export interface IpkgSyntax {
  readonly name: IpkgToken;
  readonly fields: readonly IpkgField[];
  /** Absent where both compilers read the file alike. */
  readonly language?: Language;
}

type FieldReader = (scanner: IpkgScanner, name: string) => IpkgValue[];

const word = /[A-Za-z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF-]*/y;
/** In Idris 2 each part before a dot is capitalised. */
const idris2Module = /(?:[A-Z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*\.)*[A-Za-z_\u00A1-\uFFFF][\w'\u00A1-\uFFFF]*/y;
const idris1Identifier = /[\p{L}_][\p{L}\p{N}_'.]*/uy;
const idris1Library = /[\p{L}_][\p{L}\p{N}_'.-]*/uy;
const comparison = /[<>]=?|==/y;
const comma = /,/y;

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
  // Refusing a path here gives a better error than stumbling over the rest of it as the next field.
  const whole = new RegExp(`${pattern.source}(?![\\w'./\\\\]|-[^-])`, pattern.flags);
  return assigned((scanner) => [
    scanner.acceptString() ?? scanner.expect(whole, "a string", "put it in double quotes"),
  ]);
}

function list(pattern: RegExp, what: string, readBounds?: (scanner: IpkgScanner) => IpkgBound[]): FieldReader {
  return assigned((scanner) =>
    scanner.separated(comma, () => {
      const hint = "list at least one, without quotes, with commas between them and none at the end";
      // The compilers would take the name of the next field for an item, and stumble only over its `=`.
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

function all(names: string, reader: FieldReader): [string, FieldReader][] {
  return names.split(" ").map((name) => [name, reader]);
}

const grammars: Record<Language, ReadonlyMap<string, FieldReader>> = {
  idris2: new Map([
    ...all("authors maintainers license brief readme homepage sourceloc bugtracker opts options", quoted),
    ...all("sourcedir datadir builddir outputdir", quoted),
    ...all("prebuild postbuild preinstall postinstall preclean postclean", quoted),
    ["version", assigned((scanner) => [scanner.acceptString() ?? version(scanner)])],
    ["langversion", (scanner) => [Object.assign(scanner.expect(/(?:)/y, "a bound"), { bounds: bounds(scanner) })]],
    ["depends", list(word, "the name of a package", bounds)],
    ["modules", list(idris2Module, "the name of a module")],
    ["main", single(idris2Module, "the name of a module")],
    ["executable", quotedOr(word)],
  ]),
  idris1: new Map([
    ...all("version readme license homepage sourceloc bugtracker author maintainer", restOfLine),
    ...all("brief opts", quoted),
    ...all("executable sourcedir", quotedOr(idris1Identifier)),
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

/** A reading that failed. It is `foreign` if it stopped at a field that only the other language has. */
interface Failure {
  readonly error: IpkgSyntaxError;
  readonly foreign: boolean;
}

export function parseIpkgSyntax(text: string, file: string): IpkgSyntax {
  const second = parseAs("idris2", text, file);
  const first = parseAs("idris1", text, file);
  if ("error" in second) {
    if ("error" in first) throw likelierError(first, second);
    return { ...first, language: "idris1" };
  }
  // With two fields on a line, Idris 1 may succeed only by taking the second as part of the first.
  return "error" in first || first.fields.length !== second.fields.length ? { ...second, language: "idris2" } : second;
}

/** The name of the package, even if the rest of the file is broken. */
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
    if (error instanceof IpkgSyntaxError) return { error, foreign: false };
    throw error;
  }
}

function unknownField(scanner: IpkgScanner, field: string, language: Language): Failure {
  const other = language === "idris1" ? "idris2" : "idris1";
  if (grammars[other].has(field)) {
    const message = `\`${field}\` is a field of ${formatLanguage(other)}, but the file is written for ${formatLanguage(language)}`;
    const hint =
      "Idris 2 has `depends`, `authors` and `maintainers` where Idris 1 has `pkgs`, `author` and `maintainer`";
    return { error: scanner.error(message, hint), foreign: true };
  }
  if (field === "" || scanner.peek(/[\w-]+\s*[=<>]/y) === undefined) {
    const hint = "put commas between the items of a list, and text in double quotes";
    return { error: scanner.expected("a field", hint), foreign: false };
  }
  const known = [...grammars[language].keys()];
  const [hint = `the fields are ${known.join(", ")}`] = didYouMean(field, [...known, ...grammars[other].keys()]);
  return { error: scanner.error(`unknown field \`${field}\``, hint), foreign: false };
}

/** A field of one language alone shows what the author meant. Failing that, the reading that got further does. */
function likelierError(idris1: Failure, idris2: Failure): ElbaError {
  if (idris1.foreign !== idris2.foreign) return idris1.foreign ? idris2.error : idris1.error;
  return idris1.error.offset > idris2.error.offset ? idris1.error : idris2.error;
}
