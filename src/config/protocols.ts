/** `[[protocol]]`. They are tried from the nearest file on, each file's in its own order. */
import type { Protocol } from "../core/sources";
import { type Cascade, within } from "./cascade";
import { command, text } from "./readers";

const placeholders = ["source", "name", "version", "tag"].map((key) => `elba.${key}`);

export function readProtocols(cascade: Cascade): Protocol[] {
  const protocols: Protocol[] = [];
  for (const list of cascade.inFiles("protocol")) {
    for (const table of list.value.isTable() ? [list.value] : list.value.items()) {
      table.checkKeys(["name", "description", "patterns", "command", "args"], cascade.warn);
      const name = text(within(list, table.require("name")));
      const [program = "", ...first] = command(within(list, table.require("command")));
      const args = [...first, ...(table.get("args")?.strings() ?? [])];
      for (const [whole, key = ""] of args.join("\n").matchAll(/\{\{([^{}]*)\}\}/g)) {
        if (placeholders.includes(key.trim())) continue;
        throw table.error(`\`${whole}\` stands for nothing`, [`there are \`${placeholders.join("`, `")}\``]);
      }
      const details = { patterns: table.get("patterns")?.strings() ?? ["*"], command: program, args };
      if (protocols.some((protocol) => protocol.name === name)) continue;
      protocols.push({ name, ...cascade.record(`protocol.${name}`, details, within(list, table).origin) });
    }
  }
  return protocols;
}
