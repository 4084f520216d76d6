/** Reads `[env]`, which sets variables for every program that elba starts. Nothing in a value is expanded. */
import type { Environment } from "../system/process/environment";
import type { TomlNode } from "../system/toml/toml";
import { type Cascade, within, type Written } from "./cascade";
import type { VariableSettings } from "./model";
import { path } from "./readers";

export function readEnv(cascade: Cascade): VariableSettings[] {
  const variables: VariableSettings[] = [];
  for (const table of cascade.inFiles("env")) {
    for (const [name, node] of table.value.entries()) {
      const written = within(table, node);
      const { value, force } = readVariable(cascade, name, written);
      if (variables.some((variable) => variable.name === name)) continue;
      cascade.record(`env.${name}`, force ? { value, force } : value, written.origin);
      variables.push({ name, value, force });
    }
  }
  return variables;
}

/** Adds the variables to `env`. A variable that is already set keeps its value unless the setting is forced. */
export function withVariables(env: Environment, variables: readonly VariableSettings[]): Environment {
  if (process.platform === "win32") return withWindowsVariables(env, variables);
  const applied = variables.filter(({ name, force }) => force || env[name] === undefined);
  if (applied.length === 0) return env;
  const added = Object.fromEntries(applied.map(({ name, value }) => [name, value]));
  return { ...env, ...added };
}

/**
 * Windows ignores the case of a name, and a copy of its environment does not. So each name gets one spelling, which is
 * in capitals for those that elba reads or sets, such as `Path`.
 */
function withWindowsVariables(env: Environment, variables: readonly VariableSettings[]): Environment {
  const entries = new Map(Object.entries(env).map(([name, value]) => [name.toUpperCase(), { name, value }]));
  for (const { name, value, force } of variables) {
    if (force || entries.get(name.toUpperCase())?.value === undefined) entries.set(name.toUpperCase(), { name, value });
  }
  const isKnown = /^(?:(?:NODE_|PYTHON)?PATH|CHEZ|(?:ELBA|IDRIS2)_.*)$/;
  return Object.fromEntries([...entries].map(([key, { name, value }]) => [isKnown.test(key) ? key : name, value]));
}

function readVariable(cascade: Cascade, name: string, written: Written<TomlNode>): Omit<VariableSettings, "name"> {
  const node = written.value;
  if (!/^[^=\0]+$/.test(name)) throw node.keyError(`\`${name}\` cannot be the name of a variable`, ["leave out `=`"]);
  if (/^ELBA(_|$)/i.test(name)) {
    throw node.keyError(`\`${name}\` is one of elba's own variables`, ["use the key of that setting, or another name"]);
  }
  if (!node.isTable()) return { value: readValue(node), force: false };
  node.checkKeys(["value", "force", "relative"], cascade.warn);
  const given = node.require("value");
  const literal = readValue(given);
  const value = node.get("relative")?.boolean() === true ? path(within(written, given)) : literal;
  return { value, force: node.get("force")?.boolean() ?? false };
}

function readValue(node: TomlNode): string {
  if (node.string().includes("\0")) throw node.error("a variable cannot hold a NUL character", ["remove it"]);
  return node.string();
}
