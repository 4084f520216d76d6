/** Reads an `.ipkg` of either dialect into a `Package`. */
import { dirname, posix, resolve } from "node:path";
import { anyVersion, compared, type Constraint, intersect } from "../../core/constraint";
import { atPlace, ElbaError, unlessInvalid } from "../../core/errors";
import { defaultLimits } from "../../core/limits";
import { nameKey, parseName } from "../../core/names";
import { parseLooseVersion, type Version } from "../../core/version";
import { readText } from "../../system/text/text";
import { type Dependency, hookNames, type Package, type PackageDescription, type ProgramTarget } from "../package";
import { hooksOf, parseModuleName, parseProgramName, parseSubpath, parseWord, type ReadOptions } from "../rules";
import { type IpkgBound, type IpkgSyntax, type IpkgValue, parseIpkgSyntax } from "./syntax";

export function readIpkg(path: string, options: ReadOptions): Package {
  return parseIpkg(readText(path, (options.limits ?? defaultLimits).manifestBytes), path, options);
}

export function parseIpkg(text: string, path: string, options: Pick<ReadOptions, "role" | "tree">): Package {
  const root = dirname(path);
  const syntax = parseIpkgSyntax(text, path);
  const fields = new Fields(syntax);
  const parseDirectory = (directory: string) =>
    options.role === "root" ? resolve(root, directory) : parseSubpath(directory, root, options.tree);
  const sourceRoot = fields.parse("sourcedir", parseDirectory) ?? root;
  const flags = readFlags(fields.list("opts", "options"));
  const scripts = readScripts(fields);
  const langversion = fields.last("langversion");
  return {
    format: "ipkg",
    manifestPath: path,
    root,
    name: syntax.name.parse(parseName),
    version: readVersion(fields.last("version")),
    about: readDescription(fields),
    language: syntax.language,
    langversion: langversion && readBounds(langversion.bounds),
    dependencies: readDependencies([...fields.list("depends", "pkgs"), ...flags.packages]),
    devDependencies: [],
    patches: [],
    ...readTargets(fields, syntax.name, sourceRoot, flags),
    scripts,
    hooks: hooksOf(scripts),
    native: {
      makefile: fields.last("makefile")?.text,
      objects: fields.list("objs").map((object) => object.text),
      libraries: fields.list("libs").map((library) => library.text),
    },
    dataDir: fields.parse("datadir", parseDirectory),
    ...readOutputDirectories(fields, flags, syntax.language === "idris1" ? "." : undefined, parseDirectory),
    exclude: [],
    workspace: [],
  };
}

/** Looks up the values of an `.ipkg`'s fields. Several names in one call are spellings of the same field. */
class Fields {
  constructor(private readonly syntax: IpkgSyntax) {}

  /** When a field is repeated, Idris 2 keeps the last and Idris 1 joins them. */
  list(...names: string[]): IpkgValue[] {
    const fields = this.syntax.fields.filter((field) => names.includes(field.name));
    return (this.syntax.language === "idris2" ? fields.slice(-1) : fields).flatMap((field) => field.values);
  }

  last(...names: string[]): IpkgValue | undefined {
    return this.list(...names).at(-1);
  }

  parse<T>(name: string, parser: (text: string) => T): T | undefined {
    const value = this.last(name);
    return value?.parse(parser);
  }
}

function readScripts(fields: Fields): Map<string, string> {
  const scripts = new Map<string, string>();
  for (const name of [...hookNames, "preclean", "postclean"]) {
    const command = fields.last(name);
    if (command !== undefined) scripts.set(name, command.text);
  }
  return scripts;
}

/** In Idris 1 the version is free text. Text without a number counts as `0`, as a missing version does in Idris 2. */
function readVersion(value: IpkgValue | undefined): Version {
  const text = value?.text ?? "";
  try {
    return parseLooseVersion(text);
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    return atPlace(value?.place, () => parseLooseVersion(/\d+(\.\d+)*/.exec(text)?.[0] ?? "0"));
  }
}

function readDescription(fields: Fields): PackageDescription {
  const authors = fields.last("authors", "author")?.text ?? "";
  return {
    authors: authors === "" ? [] : [authors],
    maintainer: fields.last("maintainers", "maintainer")?.text,
    description: fields.last("brief")?.text,
    homepage: fields.last("homepage")?.text,
    repository: fields.last("sourceloc")?.text,
    bugtracker: fields.last("bugtracker")?.text,
    readme: fields.last("readme")?.text,
    license: fields.last("license")?.text,
    keywords: [],
  };
}

function readBounds(bounds: readonly IpkgBound[] = []): Constraint | undefined {
  if (bounds.length === 0) return undefined;
  return bounds
    .map(({ operator, version }) => compared(operator, version.parse(parseLooseVersion)))
    .reduce((left, right) => intersect(left, right), anyVersion);
}

/** Idris 2 compares versions as lists, so `> 0.7` admits 0.7.0. To elba those two versions are equal. */
function asIdrisCompares(bound: IpkgBound): IpkgBound {
  const isShort = bound.version.text.split(".").length < 3;
  return bound.operator === ">" && isShort ? { ...bound, operator: ">=" } : bound;
}

/** A package that is named twice must meet both sets of bounds. */
function readDependencies(values: readonly IpkgValue[]): Dependency[] {
  const dependencies = new Map<string, Dependency>();
  for (const value of values) {
    const name = value.parse(parseName);
    const earlier = dependencies.get(nameKey(name)) ?? { name, source: { kind: "default" }, place: value.place };
    let constraint = earlier.constraint;
    const bounds = readBounds(value.bounds?.map(asIdrisCompares));
    if (bounds !== undefined) constraint = constraint === undefined ? bounds : intersect(constraint, bounds);
    dependencies.set(nameKey(name), { ...earlier, constraint });
  }
  return [...dependencies.values()];
}

/** The words of `opts`, sorted into dependencies, the backend, and the options that are passed on unchanged. */
interface Flags {
  readonly packages: IpkgValue[];
  readonly options: string[];
  backend?: string;
}

/** Takes packages and the backend out of `opts`, since elba passes those to the compiler in its own way. */
function readFlags(values: readonly IpkgValue[]): Flags {
  const flags: Flags = { packages: [], options: [] };
  for (const value of values) {
    const words = (value.text.match(/\S+/g) ?? []).values();
    for (const word of words) {
      const [, flag, attached] = /^(-p|(?:--package|--cg|--codegen)(?==|$))=?(.*)$/.exec(word) ?? [];
      if (flag === undefined) {
        flags.options.push(word);
        continue;
      }
      const argument = attached === "" ? words.next().value : attached;
      if (argument === undefined) {
        throw new ElbaError(`\`${flag}\` needs a name after it`, {
          place: value.place,
          hints: ["add the name, or remove the flag"],
        });
      }
      if (flag === "-p" || flag === "--package") flags.packages.push(value.withText(argument));
      else flags.backend = atPlace(value.place, () => parseWord(argument, "a backend"));
    }
  }
  return flags;
}

/** An `executable` may be a path. It starts at `programBase` if that is given, and else at the output directory. */
function readOutputDirectories(
  fields: Fields,
  { options }: Flags,
  programBase: string | undefined,
  parseDirectory: (text: string) => string,
): Pick<Package, "buildDir" | "outputDir"> {
  const written = (field: string, option: string): string | undefined => {
    const at = options.lastIndexOf(option);
    return at < 0 ? fields.last(field)?.text : options[at + 1];
  };
  const build = written("builddir", "--build-dir");
  let output = written("outputdir", "--output-dir");
  const beforeName = posix.dirname(fields.last("executable")?.text ?? "");
  if (posix.isAbsolute(beforeName)) output = beforeName;
  else if (beforeName !== ".") output = posix.join(programBase ?? output ?? `${build ?? "build"}/exec`, beforeName);

  // A dependency that names a directory outside its source gets the default one.
  const parse = (text: string | undefined): string | undefined =>
    text === undefined ? undefined : unlessInvalid(() => parseDirectory(text));
  return { buildDir: parse(build), outputDir: parse(output) };
}

function readTargets(
  fields: Fields,
  name: IpkgValue,
  sourceRoot: string,
  { options, backend }: Flags,
): Pick<Package, "library" | "programs"> {
  const modules = fields.list("modules");
  const main = fields.last("main");
  const executable = fields.last("executable");
  const tests = fields.list("tests");
  const programs: ProgramTarget[] = [];
  const common = { path: sourceRoot, options, backend };

  if (executable !== undefined) {
    if (main === undefined) {
      throw new ElbaError("an `executable` needs a `main` module", {
        place: executable.place,
        hints: ["add `main = Main`"],
      });
    }
    programs.push({
      ...common,
      kind: "bin",
      name: executable.parse((text) => parseProgramName(text.slice(text.lastIndexOf("/") + 1))),
      main: { kind: "module", module: main.parse(parseModuleName) },
      place: main.place,
    });
  } else if (main !== undefined) {
    modules.push(main);
  }
  if (tests[0] !== undefined) {
    programs.push({
      ...common,
      kind: "test",
      name: `test-${name.text}`,
      main: { kind: "functions", functions: tests.map((test) => test.parse(parseModuleName)) },
      place: tests[0].place,
    });
  }

  // A package with nothing to compile still has a library, as others may depend on it for its hooks or its data.
  if (modules.length === 0 && executable !== undefined) return { programs };
  const names = new Set(modules.map((module) => module.parse(parseModuleName)));
  return { programs, library: { sourceRoot, modules: [...names], options, place: (modules[0] ?? name).place } };
}
