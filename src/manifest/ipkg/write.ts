/** Writes an `.ipkg` for one compiler. Anything that the compiler's dialect cannot express is left out. */
import { ElbaError } from "../../core/errors";
import { formatLanguage, type Language } from "../../core/language";
import { hookNames, type NativeParts, type Package, type PackageDescription } from "../package";
import { endOfString } from "../source/comments";

export interface IpkgDescription {
  /** This text is written as a comment after the `package` line. */
  readonly comment?: string;
  /** The name that the compiler knows the package by, as `ipkgName` returns it. */
  readonly name: string;
  /** Idris 2 accepts only numbers, so a pre-release or build suffix is dropped for it. */
  readonly version?: string;
  readonly about?: Partial<PackageDescription>;
  /** The bounds are in `.ipkg` syntax, such as `>= 0.7.0`. Only Idris 2 has this field. */
  readonly langversion?: string;
  /** The names of the dependencies. For Idris 2, bounds may follow each name. */
  readonly depends?: readonly string[];
  readonly sourcedir?: string;
  /** Only Idris 2 has `builddir`, `outputdir`, `datadir` and `hooks`. Idris 2 0.8.0 does not know `datadir` yet. */
  readonly builddir?: string;
  readonly outputdir?: string;
  readonly datadir?: string;
  readonly hooks?: Package["hooks"];
  readonly modules?: readonly string[];
  readonly main?: string;
  readonly executable?: string;
  /** The compilers split options at white space, so an option may not contain any. */
  readonly options?: readonly string[];
  /** Only Idris 1 has `native` and `tests`. */
  readonly native?: NativeParts;
  readonly tests?: readonly string[];
}

type Field = readonly [name: string, value: string | undefined];

export function writeIpkg(description: IpkgDescription, language: Language): string {
  const { comment, name, langversion } = description;
  const fields = language === "idris1" ? idris1Fields(description) : idris2Fields(description);
  // Idris 1 allows nothing before this line, not even a comment.
  const lines = [`package ${name}`];
  for (const line of comment?.split("\n") ?? []) lines.push(`-- ${line}`.trimEnd());
  lines.push("");
  if (language === "idris2" && langversion !== undefined) lines.push(`langversion ${langversion}`);
  for (const [field, value] of fields) {
    if (value !== undefined) lines.push(`${field} = ${value}`);
  }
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
    // Idris 1 requires at least one field, so this one is always written.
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

/** Formats a list with one item on each line, and each comma under the `=`. */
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

/** Quotes text that only people read. Characters that Idris 2 cannot read are replaced instead of refused. */
function idris2Prose(text: string | undefined): string | undefined {
  if (text === undefined || fitsIdris2String(text)) return idris2String(text);
  return idris2String(text.replaceAll('"', "'").replaceAll("\\", "/"));
}

function idris1String(text: string | undefined): string | undefined {
  return text === undefined ? undefined : `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
}

/**
 * Formats a value that runs to the end of its line. A value that is empty or starts like a comment or with `=` is
 * quoted, because Idris 1 would otherwise misread it.
 */
function idris1Line(text: string | undefined): string | undefined {
  const line = text?.replace(/\s+/g, " ").trim();
  return line !== undefined && /^($|--|\{-|=)/.test(line) ? `"${line}"` : line;
}
