/** The first files of a package. Their text is valid for both compilers. */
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

/** Every module imports these unasked, so none of a package's own can lie below them. */
const reservedRoots = ["Prelude", "Builtin", "Builtins", "PrimIO"];

/** `my-group/json_parser` has `MyGroup.JsonParser`. Only ASCII is a name to both compilers, and in every locale. */
export function libraryModule(name: PackageName): string {
  const parts = name.split("/").map((part, position) => {
    const words =
      part
        .normalize("NFKD")
        .replace(/\p{M}/gu, "")
        .match(/[A-Za-z0-9]+/g) ?? [];
    const joined = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
    const usable = /^[A-Z]/.test(joined) && !(position === 0 && reservedRoots.includes(joined));
    return usable ? joined : `Lib${joined}`;
  });
  return parts.join(".");
}

function manifestText({ name, language, profile }: Template, target: string): string {
  const author = [profile.name ?? [], profile.email === undefined ? [] : `<${profile.email}>`].flat().join(" ");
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

/** The files to add to `root`, by their paths from it. Sources that are already there take the place of new ones. */
export function templateFiles(root: string, template: Template): Record<string, string> {
  return template.lib ? libraryFiles(root, template) : programFiles(root, template);
}
