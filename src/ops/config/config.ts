/** `config get`, `set` and `unset`. An edit changes one value of one file, and leaves its comments and layout alone. */
import { dirname, join } from "node:path";
import { withIncluded } from "../../config/include";
import { mergeSettings } from "../../config/keys";
import { homeDirectory } from "../../config/locations";
import type { SettingOrigin, Settings } from "../../config/model";
import { loadSettings } from "../../config/settings";
import { ElbaError, UsageError } from "../../core/errors";
import { didYouMean } from "../../core/suggest";
import { nearestManifests } from "../../session/manifests";
import type { Session } from "../../session/session";
import { ancestors, isFile } from "../../system/fs/files";
import { editText } from "../../system/text/edit";
import { formatTomlValue, removeTomlValue, setTomlValue, type TomlValue } from "../../system/toml/edit";
import { parseToml, type TomlNode } from "../../system/toml/toml";

export interface ConfigOptions {
  /** Edit the user's own file, and not that of the project. */
  readonly global?: boolean;
}

/** The value in force of a key, or those of all the keys below it. */
export function getSetting({ settings }: Session, key: string): SettingOrigin[] {
  const wanted = parseKey(key).join(".");
  const found = settings.origins.filter((one) => one.key === wanted || startsKey(one.key, wanted));
  if (found.length > 0) return found;
  const keys = settings.origins.map((one) => one.key);
  throw new ElbaError(`\`${key}\` is not set`, {
    hints: [...didYouMean(wanted, keys), "`elba print-config` shows all that is"],
  });
}

/** `written` is a TOML value, or else plain text, whichever the key takes. Gives the file. */
export function setSetting(session: Session, key: string, written: string, options: ConfigOptions = {}): string {
  const file = fileToEdit(session, options);
  const path = parseKey(key);
  const faults: ElbaError[] = [];
  for (const value of readings(written)) {
    const edit = editText(file, (text) => {
      refuseInsideArray(parseToml(text, file), path);
      return setTomlValue(text, file, path, value);
    });
    // A fault elsewhere in the file does not stop a value that is sound by itself.
    const alone = faultIn(session, file, setTomlValue("", file, path, value));
    const fault = alone && faultIn(session, file, edit.text) && alone;
    if (fault !== undefined) {
      faults.push(fault);
      continue;
    }
    edit.save();
    session.report({ type: "status", verb: "Set", subject: `${key} = ${formatTomlValue(value)} in ${file}` });
    warnIfOverridden(session, path.join("."), file);
    return file;
  }
  throw new ElbaError(`cannot set \`${key}\`: ${faults[0]?.message ?? ""}`, { hints: faults[0]?.hints });
}

export function unsetSetting(session: Session, key: string, options: ConfigOptions = {}): string {
  const file = fileToEdit(session, options);
  const path = parseKey(key);
  const edit = editText(file, (text) => {
    const edited = removeTomlValue(text, file, path);
    if (edited !== text) return edited;
    const origin = session.settings.origins.find((one) => one.key === path.join("."))?.origin;
    throw new ElbaError(`\`${file}\` does not set \`${key}\``, {
      notes: origin?.kind === "file" ? [`its value comes from \`${origin.place.file}\``] : [],
      hints: options.global === true ? [] : ["`--global` edits your own settings"],
    });
  });
  edit.save();
  session.report({ type: "status", verb: "Removed", subject: `${key} from ${file}` });
  return file;
}

/** Beside the nearest manifest. Outside a project it is the nearest file that exists, or else the user's own. */
function fileToEdit({ cwd, env }: Session, { global = false }: ConfigOptions): string {
  const inDirectory = (directory: string): string => join(directory, ".elba", "config");
  const own = inDirectory(homeDirectory(env));
  if (global) return own;
  const [manifest] = nearestManifests(cwd);
  return manifest === undefined
    ? (ancestors(cwd).map(inDirectory).find(isFile) ?? own)
    : inDirectory(dirname(manifest));
}

function refuseInsideArray(document: TomlNode, [first = "", ...rest]: readonly string[]): void {
  const list = document.get(first);
  if (rest.length === 0 || list?.isArray() !== true) return;
  throw list.error(`\`${first}\` is an array here, and no key leads into one`, [
    `change it in an editor, or set \`${first}\` as a whole`,
  ]);
}

function startsKey(key: string, prefix: string): boolean {
  return key.startsWith(`${prefix}.`) || key.startsWith(`${prefix}[`);
}

function parseKey(key: string): string[] {
  let node = key.includes("\n") ? undefined : parsed(`${key} = true`);
  while (node?.isTable() === true) node = node.entries()[0]?.[1];
  if (node?.value === true && !/[=#]/.test(key.replace(/"[^"]*"|'[^']*'/g, ""))) return node.path.map(String);
  throw new UsageError(`\`${key}\` is not a key`, { hints: ["write it with dots, as in `term.color`"] });
}

/** What the text could mean, the likeliest first. */
function readings(written: string): TomlValue[] {
  const document = written.includes("\n") ? undefined : parsed(`value = ${written}`);
  const literal = document?.require("value").value;
  const isStructured = /^\s*[[{"']/.test(written) && literal !== undefined;
  if (isStructured) return [literal as TomlValue];
  const isExact = ["number", "boolean"].includes(typeof literal) && /^[-\w]+$/.test(written);
  return [...(isExact ? [literal as TomlValue] : []), written, [written]];
}

function parsed(text: string): TomlNode | undefined {
  try {
    return parseToml(text, "");
  } catch (error) {
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}

/** Why a file with this text would not be taken in silence. */
function faultIn({ cwd, env }: Session, file: string, text: string): ElbaError | undefined {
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
    // The command has warned of that fault already.
    if (error instanceof ElbaError) return;
    throw error;
  }
  const origin = settings.origins.find((one) => one.key === key)?.origin;
  if (origin === undefined || origin.kind === "default") return;
  const winner = origin.kind === "file" ? origin.place.file : origin.variable;
  if (winner !== file) report({ type: "warning", message: `\`${winner}\` also sets \`${key}\`, and wins here` });
}
