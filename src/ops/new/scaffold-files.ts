/** Generates the first files of a new package. They are valid for both Idris 1 and Idris 2. */
import { join } from "node:path";
import type { Settings } from "../../config/settings";
import type { Language } from "../../core/language";
import { type PackageName, shortName } from "../../core/names";
import { manifestName } from "../../manifest/elba/elba";
import { findModuleFile, listModules } from "../../manifest/source/modules";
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

function manifestText({ name, language, profile }: Template, target: string): string {
  const email = profile.email === undefined ? undefined : `<${profile.email}>`;
  const author = [profile.name, email].filter((part) => part !== undefined).join(" ");
  return `[package]
name = ${tomlString(name)}
version = "0.1.0"
authors = [${author === "" ? "" : tomlString(author)}]
language = "${language}"

[dependencies]

${target}
`;
}

function programFiles(root: string, template: Template): Record<string, string> {
  const { name, language } = template;
  const target = `[[targets.bin]]\nname = ${tomlString(shortName(name))}\npath = "src"\nmain = "Main"`;
  const manifest = { [manifestName]: manifestText(template, target) };
  if (findModuleFile(join(root, "src"), "Main", language) !== undefined) return manifest;
  return { ...manifest, "src/Main.idr": `module Main\n\nmain : IO ()\nmain = putStrLn "Hello from ${name}!"\n` };
}

function libraryFiles(root: string, template: Template): Record<string, string> {
  const { name, language } = template;
  const existing = listModules(join(root, "src"), language, () => false).filter((module) => module !== "Main");
  const module = libraryModule(name);
  const modules = existing.length > 0 ? existing : [module];
  const list = modules.map((each) => `  ${tomlString(each)},\n`).join("");
  const manifest = { [manifestName]: manifestText(template, `[targets.lib]\npath = "src"\nmods = [\n${list}]`) };
  if (existing.length > 0) return manifest;
  const source = `module ${module}\n\nexport\ngreeting : String\ngreeting = "Hello from ${name}!"\n`;
  return { ...manifest, [`src/${module.replace(".", "/")}.idr`]: source };
}

/** Returns the text of each file to add, by its path from `root`. No source file is added if `root` already has one. */
export function templateFiles(root: string, template: Template): Record<string, string> {
  return template.lib ? libraryFiles(root, template) : programFiles(root, template);
}
