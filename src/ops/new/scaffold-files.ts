/** Generates the first files of a new package. They are valid for both Idris 1 and Idris 2. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Settings } from "../../config/settings";
import type { Language } from "../../core/language";
import { type PackageName, shortName } from "../../core/names";
import { manifestName } from "../../manifest/elba/elba";
import { findModuleFile, listModules } from "../../manifest/source/modules";
import { suiteDirectories } from "../../manifest/suites";
import { tomlString } from "../../system/toml/toml";

export interface Template {
  readonly name: PackageName;
  readonly lib: boolean;
  readonly language: Language;
  readonly profile: Settings["profile"];
}

/** Every module imports these implicitly, so a package's own modules cannot start with their names. */
const reservedRoots = ["Prelude", "Builtin", "Builtins", "PrimIO"];

/** Returns `MyGroup.JsonParser` for `my-group/json_parser`. */
export function libraryModule(name: PackageName): string {
  const parts = name.split("/").map((part, position) => {
    const identifier = toPascalCase(part);
    const isReserved = position === 0 && reservedRoots.includes(identifier);
    return /^[A-Z]/.test(identifier) && !isReserved ? identifier : `Lib${identifier}`;
  });
  return parts.join(".");
}

/** The result is ASCII, since only such names work with both compilers and in every locale. */
function toPascalCase(text: string): string {
  const withoutAccents = text.normalize("NFKD").replace(/\p{M}/gu, "");
  const words = withoutAccents.match(/[A-Za-z0-9]+/g) ?? [];
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

function manifestText({ name, lib, language, profile }: Template, target: string): string {
  const email = profile.email === undefined ? undefined : `<${profile.email}>`;
  const author = [profile.name, email].filter((part) => part !== undefined).join(" ");
  return `[package]
name = ${tomlString(name)}
version = "0.1.0"
authors = [${author === "" ? "" : tomlString(author)}]
language = "${language}"${lib && language === "idris2" ? '\nsemver = "deny"' : ""}

[dependencies]

${target}
`;
}

/** What a kind of package starts with. */
interface Start {
  /** The table of the manifest that declares the target. */
  readonly target: string;
  /** This is undefined if the directory has sources already. */
  readonly sample?: { readonly path: string; readonly source: string; readonly test: string };
}

function testSource(imports: readonly string[], definitions: string, greeting: string): string {
  return `module Basic

${[...imports, "System"].map((module) => `import ${module}\n`).join("")}
${definitions}-- Each file in this directory that has a main is a test. It passes by exiting with status 0.
export
main : IO ()
main = if greeting == "${greeting}" then putStrLn "The greeting is right." else exitFailure
`;
}

function programStart(root: string, { name, language }: Template): Start {
  const target = `[[targets.bin]]\nname = ${tomlString(shortName(name))}\npath = "src"\nmain = "Main"`;
  if (findModuleFile(join(root, "src"), "Main", language) !== undefined) return { target };
  const source = `module Main\n\nmain : IO ()\nmain = putStrLn "Hello from ${name}!"\n`;
  const test = testSource([], 'greeting : String\ngreeting = "Hello, " ++ "world!"\n\n', "Hello, world!");
  return { target, sample: { path: "src/Main.idr", source, test } };
}

function libraryStart(root: string, { name, language }: Template): Start {
  const existing = listModules(join(root, "src"), language, () => false).filter((module) => module !== "Main");
  const module = libraryModule(name);
  const modules = existing.length > 0 ? existing : [module];
  const list = modules.map((each) => `  ${tomlString(each)},\n`).join("");
  const target = `[targets.lib]\npath = "src"\nmods = [\n${list}]`;
  if (existing.length > 0) return { target };
  const greeting = `Hello from ${name}!`;
  const source = `module ${module}\n\nexport\ngreeting : String\ngreeting = "${greeting}"\n`;
  const path = `src/${module.replace(".", "/")}.idr`;
  return { target, sample: { path, source, test: testSource([module], "", greeting) } };
}

/** Returns the text of each file to add, by its path from `root`. No source file is added if `root` already has one. */
export function templateFiles(root: string, template: Template): Record<string, string> {
  const { target, sample } = template.lib ? libraryStart(root, template) : programStart(root, template);
  const sources = sample === undefined ? {} : { [sample.path]: sample.source };
  // Discovery would make targets of the files that are there, and a test of ours would hide the user's own suite.
  const hasFiles = ["src", "app", "examples", ...suiteDirectories].some((name) => existsSync(join(root, name)));
  if (sample === undefined || hasFiles) return { [manifestName]: manifestText(template, target), ...sources };
  const manifest = manifestText(template, `[targets]\nauto = true\n\n${target}`);
  return { [manifestName]: manifest, ...sources, "tests/Basic.idr": sample.test };
}
