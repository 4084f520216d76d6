/**
 * Implements `config get`, `set` and `unset`. An edit changes one value in one file, and preserves its comments and
 * layout.
 */
import { dirname, join } from "node:path";
import { withIncluded } from "../../config/include";
import { mergeSettings } from "../../config/keys";
import { homeDirectory } from "../../config/locations";
import type { SettingOrigin, Settings } from "../../config/model";
import { loadSettings } from "../../config/settings";
import { ElbaError, unlessInvalid, UsageError } from "../../core/errors";
import { didYouMean } from "../../core/suggest";
import { nearestManifests } from "../../session/manifests";
import type { Session } from "../../session/session";
import { ancestors, isFile } from "../../system/fs/files";
import { editText } from "../../system/text/edit";
import { formatTomlValue, removeTomlValue, setTomlValue, type TomlValue } from "../../system/toml/edit";
import { parseToml, type TomlNode } from "../../system/toml/toml";

export interface ConfigOptions {
  /** Edits the user's own file instead of the project's. */
  readonly global?: boolean;
}

/** Returns the effective value of a key, or the values of all keys below it. */
export function getSetting({ settings }: Session, key: string): SettingOrigin[] {
  const wanted = parseKey(key).join(".");
  const found = settings.origins.filter((setting) => setting.key === wanted || isBelow(setting.key, wanted));
  if (found.length > 0) return found;
  const keys = settings.origins.map((setting) => setting.key);
  throw new ElbaError(`\`${key}\` is not set`, {
    hints: [...didYouMean(wanted, keys), "`elba print-config` shows all that is"],
  });
}

/**
 * Sets a key, and returns the edited file. `written` is read as a TOML value or as plain text, whichever the key
 * accepts.
 */
export function setSetting(session: Session, key: string, written: string, options: ConfigOptions = {}): string {
  const file = fileToEdit(session, options);
  const path = parseKey(key);
  let firstProblem: ElbaError | undefined;
  for (const value of candidateValues(written)) {
    const edit = editText(file, (text) => {
      refuseInsideArray(parseToml(text, file), path);
      return setTomlValue(text, file, path, value);
    });
    // A value is accepted if it is valid alone, whatever else is wrong with the file, or if it is valid in the file.
    const problemAlone = findProblem(session, file, setTomlValue("", file, path, value));
    if (problemAlone !== undefined && findProblem(session, file, edit.text) !== undefined) {
      firstProblem ??= problemAlone;
      continue;
    }
    edit.save();
    session.report({ type: "status", verb: "Set", subject: `${key} = ${formatTomlValue(value)} in ${file}` });
    warnIfOverridden(session, path.join("."), file);
    return file;
  }
  throw new ElbaError(`cannot set \`${key}\`: ${firstProblem?.message ?? ""}`, { hints: firstProblem?.hints });
}

/** Removes a key, and returns the edited file. */
export function unsetSetting(session: Session, key: string, options: ConfigOptions = {}): string {
  const file = fileToEdit(session, options);
  const path = parseKey(key);
  const edit = editText(file, (text) => {
    const edited = removeTomlValue(text, file, path);
    if (edited !== text) return edited;
    const origin = session.settings.origins.find((setting) => setting.key === path.join("."))?.origin;
    throw new ElbaError(`\`${file}\` does not set \`${key}\``, {
      notes: origin?.kind === "file" ? [`its value comes from \`${origin.place.file}\``] : [],
      hints: options.global === true ? [] : ["`--global` edits your own settings"],
    });
  });
  edit.save();
  session.report({ type: "status", verb: "Removed", subject: `${key} from ${file}` });
  return file;
}

/**
 * Returns the settings file beside the nearest manifest. Outside a project, it returns the nearest settings file that
 * exists, or else the user's own.
 */
function fileToEdit({ cwd, env }: Session, { global = false }: ConfigOptions): string {
  const settingsFileIn = (directory: string): string => join(directory, ".elba", "config");
  const userFile = settingsFileIn(homeDirectory(env));
  if (global) return userFile;
  const [manifest] = nearestManifests(cwd);
  if (manifest !== undefined) return settingsFileIn(dirname(manifest));
  return ancestors(cwd).map(settingsFileIn).find(isFile) ?? userFile;
}

function refuseInsideArray(document: TomlNode, [first = "", ...rest]: readonly string[]): void {
  const list = document.get(first);
  if (rest.length === 0 || list?.isArray() !== true) return;
  throw list.error(`\`${first}\` is an array here, and no key leads into one`, [
    `change it in an editor, or set \`${first}\` as a whole`,
  ]);
}

function isBelow(key: string, prefix: string): boolean {
  return key.startsWith(`${prefix}.`) || key.startsWith(`${prefix}[`);
}

/** Splits a dotted key into its parts by parsing `KEY = true`, so that quoting follows TOML's rules. */
function parseKey(key: string): string[] {
  let node = key.includes("\n") ? undefined : tryParseToml(`${key} = true`);
  while (node?.isTable() === true) node = node.entries()[0]?.[1];
  const unquoted = key.replace(/"[^"]*"|'[^']*'/g, "");
  if (node?.value === true && !/[=#]/.test(unquoted)) return node.path.map(String);
  throw new UsageError(`\`${key}\` is not a key`, { hints: ["write it with dots, as in `term.color`"] });
}

/** Returns the values that a text could mean, the most likely first: `4` may be a number, a string or a list of one. */
function candidateValues(written: string): TomlValue[] {
  const asText = [written, [written]];
  const document = written.includes("\n") ? undefined : tryParseToml(`value = ${written}`);
  const literal = document?.require("value").value as TomlValue | undefined;
  if (literal === undefined) return asText;
  const isQuotedOrBracketed = /^\s*[[{"']/.test(written);
  if (isQuotedOrBracketed) return [literal];
  const isNumberOrBoolean = ["number", "boolean"].includes(typeof literal) && /^[-\w]+$/.test(written);
  return isNumberOrBoolean ? [literal, ...asText] : asText;
}

function tryParseToml(text: string): TomlNode | undefined {
  return unlessInvalid(() => parseToml(text, ""));
}

/** Returns the first error or warning that a settings file with this text would cause. */
function findProblem({ cwd, env }: Session, file: string, text: string): ElbaError | undefined {
  const request = { cwd, env: { HOME: env.HOME, USERPROFILE: env.USERPROFILE } };
  try {
    const own = { root: parseToml(text, file), base: dirname(dirname(file)) };
    const { warnings } = mergeSettings(request, withIncluded([own], homeDirectory(env), {}));
    const warning = warnings.find(({ place }) => place?.file === file);
    return warning && new ElbaError(warning.message, { hints: warning.hints });
  } catch (error) {
    if (error instanceof ElbaError) return error;
    throw error;
  }
}

function warnIfOverridden({ cwd, env, inheritedEnv = env, report }: Session, key: string, file: string): void {
  let settings: Settings;
  try {
    settings = loadSettings({ cwd, env: inheritedEnv });
  } catch (error) {
    // The command has already warned that the settings cannot be read.
    if (error instanceof ElbaError) return;
    throw error;
  }
  const origin = settings.origins.find((setting) => setting.key === key)?.origin;
  if (origin === undefined || origin.kind === "default") return;
  const winner = origin.kind === "file" ? origin.place.file : origin.variable;
  if (winner !== file) report({ type: "warning", message: `\`${winner}\` also sets \`${key}\`, and wins here` });
}
