/** Reads `[[channel]]` tables. A channel is an index directory to publish into, with commands that keep it in sync. */
import type { TomlNode } from "../system/toml/toml";
import { type Cascade, within, type Written } from "./cascade";
import type { ChannelCommand, ChannelSettings } from "./model";
import { command, path, strings, text } from "./readers";

const steps = ["sync", "pre", "post"] as const;

/** Reads the channels of all layers. A channel replaces any of the same name in lower layers. */
export function readChannels(cascade: Cascade): ChannelSettings[] {
  const channels: ChannelSettings[] = [];
  for (const written of cascade.tablesInFiles("channel")) {
    const { name, ...details } = readChannel(cascade, written);
    if (channels.some((channel) => channel.name === name)) continue;
    channels.push({ name, ...cascade.record(`channel.${name}`, details, written.origin) });
  }
  return channels;
}

export function readDefaultChannels(cascade: Cascade): readonly string[] {
  const hyphenated = cascade.optional("default-channels", strings);
  return cascade.optional("default_channels", strings) ?? hyphenated ?? [];
}

function readChannel(cascade: Cascade, written: Written<TomlNode>): ChannelSettings {
  const table = written.value;
  table.checkKeys(["name", "description", "root", ...steps], cascade.warn);
  const root = table.get("root");
  const description = table.get("description");
  const [sync, pre, post] = steps.map((step) => readCommand(cascade, written, table.get(step)));
  return {
    name: text(within(written, table.require("name", ['name the channel, as in `name = "team"`']))),
    root: root === undefined ? written.base : path(within(written, root)),
    ...(description && { description: description.string() }),
    ...(sync && { sync }),
    ...(pre && { pre }),
    ...(post && { post }),
  };
}

/** `post = COMMAND` is short for `post.command = COMMAND`. */
function readCommand(cascade: Cascade, channel: Written, node: TomlNode | undefined): ChannelCommand | undefined {
  if (node === undefined) return undefined;
  if (node.isTable()) node.checkKeys(["command"], cascade.warn);
  const written = within(channel, node.isTable() ? node.require("command") : node);
  return written.value.isString() ? text(written) : command(written);
}
