/** Reads `[[tool]]` tables. A tool is a command that works on the plan of a project in place of the compiler. */
import type { TomlNode } from "../system/toml/toml";
import { type Cascade, within, type Written } from "./cascade";
import type { FileSetSettings, ToolSettings } from "./model";
import { command, text } from "./readers";

export const planFormats = ["tsv", "json"] as const;

/** Every plan has a file set of this name, which holds the modules. */
export const moduleFileSet = "IDRIS";

/** Reads the tools of all layers. A tool replaces any of the same name in lower layers. */
export function readTools(cascade: Cascade): ToolSettings[] {
  const tools: ToolSettings[] = [];
  for (const written of cascade.tablesInFiles("tool")) {
    const { name, filesets, ...details } = readTool(cascade, written);
    if (tools.some((tool) => tool.name === name)) continue;
    const fileset = Object.fromEntries(filesets.map(({ name: key, ...set }) => [key, set]));
    const shown = filesets.length > 0 ? { ...details, fileset } : details;
    cascade.record(`tool.${name}`, shown, written.origin);
    tools.push({ name, filesets, ...details });
  }
  return tools;
}

function readTool(cascade: Cascade, written: Written<TomlNode>): ToolSettings {
  const table = written.value;
  table.checkKeys(["name", "description", "command", "plan", "build", "test", "fileset"], cascade.warn);
  const description = table.get("description")?.string();
  return {
    name: readName(table.require("name", ['name the tool, as in `name = "lint"`'])),
    ...(description !== undefined && { description }),
    command: command(within(written, table.require("command", ['write it like `command = ["wc", "-l"]`']))),
    plan: table.get("plan")?.oneOf(planFormats) ?? "tsv",
    build: table.get("build")?.boolean() ?? true,
    test: table.get("test")?.boolean() ?? true,
    filesets: (table.get("fileset")?.entries() ?? []).map(([key, node]) =>
      readFileSet(cascade, key, within(written, node)),
    ),
  };
}

/** Reads the name of a tool, which is restricted because it becomes the name of a directory. */
function readName(node: TomlNode): string {
  if (/^\w[\w.+-]*$/.test(node.string())) return node.string();
  throw node.error(`\`${node.string()}\` cannot be the name of a tool`, ["use letters, digits, `-`, `_` and `.`"]);
}

function readFileSet(cascade: Cascade, key: string, written: Written<TomlNode>): FileSetSettings {
  const node = written.value;
  const name = key.toUpperCase().replace(/[_ ]/g, "-");
  if (!/^[\w-]+$/.test(name) || name === moduleFileSet) {
    throw node.keyError(`\`${key}\` cannot be the name of a file set`, [
      `use letters, digits and \`-\`; \`${moduleFileSet}\` is the set of the modules`,
    ]);
  }
  if (node.isString()) return { name, patterns: [text(written)], recursive: false };
  if (node.isArray()) return { name, patterns: node.strings(), recursive: false };
  node.checkKeys(["patterns", "recursive"], cascade.warn);
  return { name, patterns: node.require("patterns").strings(), recursive: node.get("recursive")?.boolean() ?? false };
}
