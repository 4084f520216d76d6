/** `elba config` reads and edits single settings. */
import { defineCommand, type Group } from "../command";
import { flag, required, text, verbatim } from "../parameters";

const key = required(text("KEY"), "The name of a setting, such as `term.color`");
const options = { global: flag("Edit `~/.elba/config` instead of the project's `.elba/config`", { short: "g" }) };

const get = defineCommand({
  name: "get",
  summary: "Print a setting, or all the settings in a table",
  positionals: { key },
  json: "data",
  examples: [{ line: "elba config get directories.cache", help: "Print the location of the cache" }],
  async run(args, { session, print, printJson }) {
    const { getSetting } = await import("../../ops/config/config");
    const { formatValue } = await import("../settings-text");
    const found = getSetting(session, args.key);
    const exact = found.find((setting) => setting.key === args.key)?.value;
    if (args.json) printJson(exact ?? Object.fromEntries(found.map((setting) => [setting.key, setting.value])));
    else if (exact !== undefined) print(typeof exact === "string" ? exact : formatValue(exact));
    else print(found.map((setting) => `${setting.key} = ${formatValue(setting.value)}`).join("\n"));
  },
});

const set = defineCommand({
  name: "set",
  summary: "Change a setting",
  description: "The rest of the settings file is kept, including its comments. An invalid value is rejected.",
  options,
  positionals: { key, value: required(verbatim("VALUE"), "Plain text, or a TOML value") },
  json: "events",
  survivesBadSettings: true,
  examples: [
    { line: "elba config set jobs 4", help: "Change a setting for this project" },
    { line: "elba config set --global term.color false", help: "Change a setting for all your projects" },
  ],
  async run(args, { session }) {
    const { setSetting } = await import("../../ops/config/config");
    setSetting(session, args.key, args.value, { global: args.global });
  },
});

const unset = defineCommand({
  name: "unset",
  summary: "Remove a setting from a settings file",
  options,
  positionals: { key },
  json: "events",
  survivesBadSettings: true,
  examples: [{ line: "elba config unset jobs", help: "Go back to the global or default value" }],
  async run(args, { session }) {
    const { unsetSetting } = await import("../../ops/config/config");
    unsetSetting(session, args.key, { global: args.global });
  },
});

export const config: Group = { name: "config", summary: "Read or change one setting", subcommands: [get, set, unset] };
