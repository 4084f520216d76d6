/**
 * Asks a compiler's REPL for definitions, and reads its answer. The REPL loads a module that imports all that is to be
 * searched. It prints a prompt before it reads each command, so the prompts divide its output into the answers.
 */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import type { Language } from "../core/language";
import { makeDirectory } from "../system/fs/files";
import { capture, describeExit, type ProcessOptions } from "../system/process/process";
import type { Compiler } from "./compiler";
import type { ReplRequest } from "./repl-docs";

export interface ReplSearch extends Pick<ReplRequest, "tempDirectory" | "libraries" | "installedLibraries"> {
  /** The modules to search, apart from those of the installed libraries. */
  readonly modules: readonly string[];
}

export interface Listed {
  /** The full name, with an operator in brackets. */
  readonly name: string;
  readonly type: string;
}

type Running = Pick<ProcessOptions, "report" | "signal">;

interface Dialect {
  readonly flags: readonly string[];
  /** This matches what the REPL prints before its first prompt, if it could not load the modules. */
  readonly notLoaded: RegExp;
  /** This matches an answer that lists no definition and is no error. */
  readonly nothing: RegExp;
}

const dialects: Record<Language, Dialect> = {
  idris2: {
    flags: ["--no-banner", "--no-color", "--console-width", "0"],
    notLoaded: /^(?:Error|Uncaught error)/m,
    nothing: /^$/,
  },
  idris1: {
    flags: ["--nobanner", "--nocolour", "--consolewidth", "infinite"],
    notLoaded: /^(?!Type checking ).*\S/m,
    nothing: /^(?:No results found|No documentation for |Module )/,
  },
};

const importer = "ElbaSearch";
const prompt = new RegExp(String.raw`^\*?${importer}> `, "m");
/** Before a name, Idris 2 may put a quantity or a keyword, and Idris 1 a sign for how well the type fits. */
const declaration = /^(?:[01=<>_] |data |record |interface )*(\S+) : (.+)$/gm;
/** Idris 1 also lists specialisations and the defaults of methods, which no source can name. */
const generatedName = /^PE_|(?:^|\.)default#/;

/** Returns the definitions that the compiler's `:search` finds for a type, in its order. */
export function searchByType(
  compiler: Compiler,
  search: ReplSearch,
  type: string,
  running: Running,
): Promise<Listed[]> {
  if (compiler.language === "idris1") return ask(compiler, search, [`:search ${packagesOf(search)} ${type}`], running);
  const installed = search.installedLibraries.flatMap(({ name }) => compiler.modulesIn(name));
  return ask(compiler, { ...search, modules: [...search.modules, ...installed] }, [`:search ${type}`], running);
}

/**
 * Returns the definitions of Idris 1 that mention a word, in their names or anywhere else. `:apropos` takes no operator,
 * so it then only loads the packages, in which `:doc` finds the definitions of exactly that operator.
 */
export function searchIdris1ByName(
  compiler: Compiler,
  search: ReplSearch,
  name: string,
  running: Running,
): Promise<Listed[]> {
  const word = /\w+/.exec(name)?.[0];
  const apropos = `:apropos ${packagesOf(search)} ${word ?? importer}`;
  return ask(compiler, search, word === undefined ? [apropos, `:doc (${name})`] : [apropos], running);
}

/** Idris 1 loads the whole of each package that a search names in this way. */
function packagesOf({ installedLibraries }: ReplSearch): string {
  return `(${installedLibraries.map(({ name }) => name).join()})`;
}

async function ask(compiler: Compiler, search: ReplSearch, commands: string[], running: Running): Promise<Listed[]> {
  const { modules, ...searchPath } = search;
  const root = makeDirectory(join(search.tempDirectory, "src"));
  const file = join(root, `${importer}.idr`);
  const imports = [...new Set(modules)].map((name) => `import ${name}\n`);
  writeFileSync(file, `module ${importer}\n${imports.join("")}`);
  const { command, args, cwd, env } = await compiler.repl({
    ...searchPath,
    root,
    sourceRoot: root,
    modules: [{ name: importer, file }],
    flags: dialects[compiler.language].flags,
    backend: { name: compiler.defaultBackend, chosen: false, portable: false, opts: [] },
    nativeLibraries: [],
  });
  // A line break in the user's text would start another command.
  const input = Promise.resolve(commands.map((line) => `${line.replace(/\s+/g, " ")}\n`).join(""));
  const exit = await capture(command, args, { ...running, cwd, env, input });
  if (exit.status !== 0) {
    throw new ElbaError(`the compiler ${describeExit(exit)} while it searched`, { output: exit.output.trimEnd() });
  }
  return readAnswers(compiler.language, exit.stdout, commands.length);
}

/** Reads what the REPL printed for some commands, and returns what the last has listed. Throws if any has failed. */
export function readAnswers(language: Language, printed: string, commandCount: number): Listed[] {
  const { notLoaded, nothing } = dialects[language];
  const [loading = "", ...answers] = printed.replaceAll("\r\n", "\n").split(prompt);
  if (notLoaded.test(loading) || answers.length !== commandCount + 1) {
    throw new ElbaError("the compiler could not load the modules to search", { output: printed.trimEnd() });
  }
  const lists = answers.slice(0, commandCount).map((whole) => {
    const answer = whole.replace(/^Searching packages: .*/, "").trim();
    const listed = Array.from(answer.matchAll(declaration), ([, name = "", type = ""]) => ({ name, type }));
    if (listed.length > 0 || nothing.test(answer)) return listed;
    throw new ElbaError("the compiler could not search for that", {
      output: answer,
      hints: ["every module is imported, so a name may need its namespace, as in `Data.Vect.Elem.Elem`"],
    });
  });
  return (lists.at(-1) ?? []).filter(({ name }) => !generatedName.test(name));
}
