/** Reads `[targets]`, and the top-level `[[bin]]`, `[[test]]` and `[[example]]`, which mean the same as its arrays. */
import { isDeepStrictEqual } from "node:util";
import { ElbaError, atPlace } from "../../core/errors";
import { type PackageName, sameName, shortName } from "../../core/names";
import { portableRelative } from "../../system/fs/files";
import type { TomlNode } from "../../system/toml/toml";
import type { Dependency, LibraryTarget, Package, ProgramTarget } from "../package";
import { parseModuleName, parseProgramName, parseSubpath, parseWord } from "../rules";
import { type ManifestContext, readDependencies } from "./dependencies";

export const programKinds = ["bin", "test", "example"] as const;

type ProgramKind = (typeof programKinds)[number];

type TargetContext = ManifestContext & { readonly name: PackageName };

export const defaultDirectories = { lib: "src", bin: "src", test: "tests", example: "examples" };

export function readTargets(document: TomlNode, context: TargetContext): Pick<Package, "library" | "programs"> {
  const targets = document.get("targets");
  targets?.checkKeys(["auto", "lib", ...programKinds], context.warn);
  const library = targets?.get("lib");
  return {
    library: library && readLibrary(library, context),
    programs: programKinds.flatMap((kind) => readPrograms(kind, [targets?.get(kind), document.get(kind)], context)),
  };
}

/**
 * Checks whether to discover targets from the layout of the files. The default is to do so only if none is declared.
 */
export function discoversTargets(document: TomlNode): boolean {
  const declaresNone = ["targets", ...programKinds].every((key) => document.get(key) === undefined);
  return document.get("targets")?.get("auto")?.boolean() ?? declaresNone;
}

/**
 * Adds the dependencies of individual programs to the dev-dependencies. The resolver allows one source for each name,
 * so all declarations of a name must agree.
 */
export function withTargetDependencies(dev: readonly Dependency[], programs: readonly ProgramTarget[]): Dependency[] {
  const all = [...dev];
  for (const dependency of programs.flatMap(({ dependencies = [] }) => dependencies)) {
    const { name, constraint, source, place } = dependency;
    const earlier = all.find((other) => sameName(other.name, name));
    if (earlier === undefined) all.push({ ...dependency, targetOnly: true });
    else if (!isDeepStrictEqual([earlier.constraint, earlier.source], [constraint, source])) {
      throw new ElbaError(`\`${name}\` is declared in another way on line ${earlier.place.line ?? 1}`, {
        place,
        hints: ["give it the same version and source in both places"],
      });
    }
  }
  return all;
}

/** Returns the items of a value that may be one string or an array. */
export function itemsOf(node: TomlNode | undefined): TomlNode[] | undefined {
  return node?.isString() === true ? [node] : node?.items();
}

export function readLink(node: TomlNode | undefined): string[] | undefined {
  return itemsOf(node)?.map((item) => item.parse((text) => parseWord(text, "a C library")));
}

function readLibrary(node: TomlNode, context: TargetContext): LibraryTarget | undefined {
  const [table, second] = node.isArray() ? node.items() : [node];
  if (second !== undefined) {
    throw second.error("a package has only one library", ["list all its modules in one `[targets.lib]`"]);
  }
  if (table === undefined) return undefined;
  // `name` is accepted because existing manifests have it, but a library always takes the name of its package.
  table.checkKeys(["path", "mods", "idris_opts", "opts", "name"], context.warn);
  const sourceRoot = readDirectory(table, defaultDirectories.lib, context.root);
  const modules = table
    .get("mods")
    ?.items()
    .map((item) => item.parse((text) => parseModuleName(text, portableRelative(context.root, sourceRoot))));
  return {
    sourceRoot,
    modules: modules && [...new Set(modules)],
    options: readOptions(table),
    place: table.place,
  };
}

function readPrograms(
  kind: ProgramKind,
  lists: readonly (TomlNode | undefined)[],
  context: TargetContext,
): ProgramTarget[] {
  const programs = new Map<string, ProgramTarget>();
  for (const list of lists) {
    if (list?.isTable()) throw list.expected("an array of tables", [`write \`[[${list.name}]]\`, with two brackets`]);
    for (const table of list?.items() ?? []) {
      const program = readProgram(kind, table, context);
      // Names that differ only in case are one file on Windows and macOS.
      const key = program.name.toLowerCase();
      if (programs.has(key)) {
        const duplicate = table.get("name") ?? table;
        throw duplicate.error(`two ${kind} targets are named \`${program.name}\``, ["give each its own `name`"]);
      }
      programs.set(key, program);
    }
  }
  return [...programs.values()];
}

function readProgram(kind: ProgramKind, table: TomlNode, context: TargetContext): ProgramTarget {
  table.checkKeys(["name", "path", "main", "idris_opts", "opts", "backend", "dependencies", "link"], context.warn);
  const main = table.require("main", ['name its main module, as in `main = "Main"`']);
  const text = main.parse((specifier) => parseSpecifier(specifier, context.root));
  const dependencies = readDependencies(table.get("dependencies"), context);
  return {
    kind,
    name: table.get("name")?.parse(parseProgramName) ?? main.parse(() => defaultName(kind, text, context.name)),
    path: readDirectory(table, defaultDirectories[kind], context.root),
    main: { kind: "specifier", text },
    options: readOptions(table),
    backend: table.get("backend")?.parse((backend) => parseWord(backend, "a backend")),
    dependencies: dependencies.length > 0 ? dependencies : undefined,
    link: readLink(table.get("link")),
    place: main.place,
  };
}

/** A binary or an example is named after its file, and one whose file is `Main` after its package. */
function defaultName(kind: ProgramKind, specifier: string, pkg: PackageName): string {
  if (kind === "test") return `test-${specifier.replace(/[/.:]/g, "_")}`;
  const parts = specifier.replace(/\.l?idr$/, "").split(/[/.]/);
  // The last part may be a function, which starts with a small letter.
  const stem = parts.findLast((part) => /^\p{Lu}/u.test(part)) ?? parts.at(-1) ?? "";
  return parseProgramName(stem === "Main" ? shortName(pkg) : stem);
}

/** Checks the `main` of a program. It is looked up from two different directories, so it may not contain `..`. */
function parseSpecifier(text: string, root: string): string {
  parseSubpath(text, root);
  const specifier = text.replaceAll("\\", "/");
  if (specifier.split("/").includes("..") || /(^|[/.])$/.test(specifier)) {
    throw new ElbaError(`\`${text}\` names no file, module or function`, {
      hints: ["write it like `src/Main.idr`, `App.Main` or `App.Cli.run`, without `..`"],
    });
  }
  return specifier;
}

function readDirectory(table: TomlNode, fallback: string, root: string): string {
  const node = table.get("path");
  return atPlace((node ?? table).place, () => parseSubpath(node?.string() ?? fallback, root));
}

function readOptions(table: TomlNode): string[] {
  const options = table.get("idris_opts", "opts");
  if (options?.isString()) {
    throw options.expected("an array", ['give one string for each word, as in `["-p", "contrib"]`']);
  }
  return options?.strings() ?? [];
}
