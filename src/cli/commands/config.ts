import { defineCommand, type Group } from "../command";
import { flag, required, text, verbatim } from "../parameters";

const key = required(text("KEY"), "A key of the settings, such as `term.color`");
const options = { global: flag("Edit `~/.elba/config`, and not the project's `.elba/config`", { short: "g" }) };

const get = defineCommand({
  name: "get",
  summary: "Print the value in force of a key, or of each key below it",
  positionals: { key },
  json: "data",
  examples: [{ line: "elba config get directories.cache", help: "Print where the cache is" }],
  async run(args, { session, print, printJson }) {
    const { getSetting } = await import("../../ops/config/config");
    const { formatValue } = await import("../settings-text");
    const found = getSetting(session, args.key);
    const exact = found.find((one) => one.key === args.key)?.value;
    if (args.json) printJson(exact ?? Object.fromEntries(found.map((one) => [one.key, one.value])));
    else if (exact !== undefined) print(typeof exact === "string" ? exact : formatValue(exact));
    else print(found.map((one) => `${one.key} = ${formatValue(one.value)}`).join("\n"));
  },
});

const set = defineCommand({
  name: "set",
  summary: "Give a key a value in a settings file",
  description: "The rest of the file stays as it is, comments included. A value that the key cannot have is refused.",
  options,
  positionals: { key, value: required(verbatim("VALUE"), "Plain text, or a TOML value") },
  json: "events",
  survivesBadSettings: true,
  examples: [
    { line: "elba config set jobs 4", help: "For this project" },
    { line: "elba config set --global term.color false", help: "For all of yours" },
  ],
  async run(args, { session }) {
    (await import("../../ops/config/config")).setSetting(session, args.key, args.value, { global: args.global });
  },
});

const unset = defineCommand({
  name: "unset",
  summary: "Take a key out of a settings file",
  options,
  positionals: { key },
  json: "events",
  survivesBadSettings: true,
  examples: [{ line: "elba config unset jobs", help: "Go back to the value of a lower layer" }],
  async run(args, { session }) {
    (await import("../../ops/config/config")).unsetSetting(session, args.key, { global: args.global });
  },
});

export const config: Group = { name: "config", summary: "Read or change one setting", subcommands: [get, set, unset] };
