/** Writes an `.ipkg` that one compiler accepts. What its dialect cannot express is left out. */
import { ElbaError } from "../../core/errors";
import { formatLanguage, type Language } from "../../core/language";
import { hookNames, type NativeParts, type Package, type PackageDescription } from "../package";
import { endOfString } from "../source/comments";

export interface IpkgDescription {
  /** Lines that follow the `package` line. */
  readonly comment?: string;
  /** As the compiler knows it: see `ipkgName`. */
  readonly name: string;
  /** Idris 2 takes only numbers, so a pre-release or a build is dropped there. */
  readonly version?: string;
  readonly about?: Partial<PackageDescription>;
  /** Bounds in the syntax of an `.ipkg`, such as `>= 0.7.0`. Idris 2 only. */
  readonly langversion?: string;
  /** Names. For Idris 2 each may have bounds after it. */
  readonly depends?: readonly string[];
  readonly sourcedir?: string;
  /** Idris 2 only, as are `outputdir`, `datadir` and `hooks`. Idris 2 0.8.0 does not know `datadir` yet. */
  readonly builddir?: string;
  readonly outputdir?: string;
  readonly datadir?: string;
  readonly hooks?: Package["hooks"];
  readonly modules?: readonly string[];
  readonly main?: string;
  readonly executable?: string;
  /** The compilers split these at white space, so none may hold any. */
  readonly options?: readonly string[];
  /** Idris 1 only, as is `tests`. */
  readonly native?: NativeParts;
  readonly tests?: readonly string[];
}

type Field = readonly [name: string, value: string | undefined];

export function writeIpkg(description: IpkgDescription, language: Language): string {
  const { comment, name, langversion } = description;
  const fields = language === "idris1" ? idris1Fields(description) : idris2Fields(description);
  const lines = [
    // Idris 1 allows nothing before this line, not even a comment.
    `package ${name}`,
    ...(comment?.split("\n").map((line) => `-- ${line}`.trimEnd()) ?? []),
    "",
    ...(language === "idris2" && langversion !== undefined ? [`langversion ${langversion}`] : []),
    ...fields.flatMap(([field, value]) => (value === undefined ? [] : [`${field} = ${value}`])),
  ];
  return `${lines.join("\n").trimEnd()}\n`;
}

function idris2Fields(description: IpkgDescription): Field[] {
  const { about = {}, hooks = {} } = description;
  return [
    ["version", description.version?.match(/^\d+(\.\d+)*/)?.[0]],
    ["authors", idris2Prose(joined(about.authors, ", "))],
    ["maintainers", idris2Prose(about.maintainer)],
    ["brief", idris2Prose(about.description)],
    ...linkFields(about, idris2Prose),
    ["depends", list("depends", description.depends)],
    ["sourcedir", idris2String(description.sourcedir)],
    ["builddir", idris2String(description.builddir)],
    ["outputdir", idris2String(description.outputdir)],
    ["datadir", idris2String(description.datadir)],
    ["opts", idris2String(optionsText(description.options, "idris2"))],
    ...hookNames.map((hook): Field => [hook, idris2String(hooks[hook])]),
    ["main", description.main],
    ["executable", idris2String(description.executable)],
    ["modules", list("modules", description.modules)],
  ];
}

function idris1Fields(description: IpkgDescription): Field[] {
  const { about = {}, native } = description;
  const packages = description.depends?.map((dependency) => dependency.replace(/[\s<>=].*/s, ""));
  return [
    ["version", idris1Line(description.version)],
    ["author", idris1Line(joined(about.authors, ", "))],
    ["maintainer", idris1Line(about.maintainer)],
    ["brief", idris1String(about.description)],
    ...linkFields(about, idris1Line),
    ["pkgs", list("pkgs", packages)],
    // Idris 1 wants at least one field, and this one always has a value.
    ["sourcedir", idris1String(description.sourcedir ?? ".")],
    ["opts", idris1String(optionsText(description.options, "idris1"))],
    ["makefile", native?.makefile],
    ["objs", list("objs", native?.objects)],
    ["libs", list("libs", native?.libraries)],
    ["main", description.main],
    ["executable", idris1String(description.executable)],
    ["modules", list("modules", description.modules)],
    ["tests", list("tests", description.tests)],
  ];
}

function linkFields(about: Partial<PackageDescription>, format: (text?: string) => string | undefined): Field[] {
  return [
    ["license", format(about.license)],
    ["readme", format(about.readme)],
    ["homepage", format(about.homepage)],
    ["sourceloc", format(about.repository)],
    ["bugtracker", format(about.bugtracker)],
  ];
}

function joined(items: readonly string[] | undefined, separator: string): string | undefined {
  return items === undefined || items.length === 0 ? undefined : items.join(separator);
}

/** One item a line, with each comma under the `=`. */
function list(field: string, items: readonly string[] | undefined): string | undefined {
  return joined(items, `\n${" ".repeat(field.length)} , `);
}

function optionsText(options: readonly string[] | undefined, language: Language): string | undefined {
  const spaced = options?.find((option) => /\s/.test(option));
  if (spaced === undefined) return joined(options, " ");
  throw new ElbaError(`${formatLanguage(language)} cannot read the option \`${spaced}\` from an \`.ipkg\``, {
    hints: ["give a flag and its value as two options, and use no white space inside either"],
  });
}

/** Idris 2 has no escapes here: a backslash hides the next character from the lexer, and stays in the value. */
function fitsIdris2String(text: string): boolean {
  return endOfString(`"${text}"`, 0) === text.length + 2;
}

function idris2String(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  if (fitsIdris2String(text)) return `"${text}"`;
  throw new ElbaError(`Idris 2 cannot read \`${text}\` from an \`.ipkg\``, {
    hints: ["use no double quote in it, and no backslash at its end"],
  });
}

/** For text that only people read, a near spelling is better than an error. */
function idris2Prose(text: string | undefined): string | undefined {
  if (text === undefined || fitsIdris2String(text)) return idris2String(text);
  return idris2String(text.replaceAll('"', "'").replaceAll("\\", "/"));
}

function idris1String(text: string | undefined): string | undefined {
  return text === undefined ? undefined : `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

/** A value that runs to the end of its line. If it were empty or a comment, Idris 1 would take the next line instead. */
function idris1Line(text: string | undefined): string | undefined {
  const line = text?.replace(/\s+/g, " ").trim();
  return line !== undefined && /^($|--|\{-|=)/.test(line) ? `"${line}"` : line;
}
