/** Reads `[[protocol]]` tables. Protocols are tried from the nearest file on, and within a file from the top. */
import type { Protocol } from "../core/sources";
import type { TomlNode } from "../system/toml/toml";
import { type Cascade, within, type Written } from "./cascade";
import { command, text } from "./readers";

const placeholders = ["source", "name", "version", "tag"].map((key) => `elba.${key}`);

export function readProtocols(cascade: Cascade): Protocol[] {
  const protocols: Protocol[] = [];
  for (const written of cascade.tablesInFiles("protocol")) {
    const table = written.value;
    table.checkKeys(["name", "description", "patterns", "command", "args"], cascade.warn);
    const name = text(within(written, table.require("name")));
    const { program, args } = readCommand(written);
    const details = { patterns: table.get("patterns")?.strings() ?? ["*"], command: program, args };
    if (protocols.some((protocol) => protocol.name === name)) continue;
    protocols.push({ name, ...cascade.record(`protocol.${name}`, details, written.origin) });
  }
  return protocols;
}

/** Joins `command` and `args`, and checks that each `{{ placeholder }}` in the arguments exists. */
function readCommand(written: Written<TomlNode>): { program: string; args: string[] } {
  const table = written.value;
  const [program = "", ...firstArgs] = command(within(written, table.require("command")));
  const moreArgs = table.get("args")?.strings() ?? [];
  const args = [...firstArgs, ...moreArgs];
  for (const [placeholder, key = ""] of args.join("\n").matchAll(/\{\{([^{}]*)\}\}/g)) {
    if (placeholders.includes(key.trim())) continue;
    throw table.error(`\`${placeholder}\` stands for nothing`, [`there are \`${placeholders.join("`, `")}\``]);
  }
  return { program, args };
}
