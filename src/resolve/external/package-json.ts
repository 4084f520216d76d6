/** What a `package.json` asks of npm, and the parts of it that elba does not honour. */
import { basename, dirname, join } from "node:path";
import { ElbaError, errorMessage } from "../../core/errors";
import { isFile } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import type { ExternalContext, ForeignFile, Need, Unhonoured } from "./collect";

type JsonObject = Readonly<Partial<Record<string, unknown>>>;

/** Joins the keys of a nested override. No name or version range holds this text. */
export const overrideSeparator = " / ";

const ownManager = "elba installs with npm";
const ownPlatform = "elba installs the dependencies on any platform";
const ownPacking = "elba fetches each dependency by its version";
const unhonouredFields = {
  workspaces: "list each workspace as a `file:` dependency",
  resolutions: "write them as `overrides`",
  pnpm: ownManager,
  dependenciesMeta: ownManager,
  patchedDependencies: ownManager,
  catalog: ownManager,
  catalogs: ownManager,
  acceptDependencies: "write the versions that will do under `dependencies`",
  bundleDependencies: ownPacking,
  bundledDependencies: ownPacking,
  os: ownPlatform,
  cpu: ownPlatform,
  libc: ownPlatform,
};
const installScripts = ["preinstall", "install", "postinstall", "prepare"];
const lockfiles = ["package-lock.json", "npm-shrinkwrap.json", "yarn.lock", "pnpm-lock.yaml"];

export function readPackageJson(file: string, gathering: ExternalContext): ForeignFile {
  const text = readText(file, gathering.tools.settings.limits.manifestBytes);
  const isRoot = gathering.owners[0]?.package.supplies?.npm?.file === file;
  try {
    const manifest = asObject(JSON.parse(text), "the file");
    const isFirstLock = gathering.rows("npm").length === 0;
    return {
      needs: [...dependenciesOf(manifest, isRoot), ...(isRoot ? overridesOf(manifest) : [])],
      unhonoured: [...unhonouredIn(manifest, isRoot), ...(isRoot && isFirstLock ? lockfilesBeside(file) : [])],
    };
  } catch (error) {
    throw new ElbaError(`this is no valid \`package.json\`: ${errorMessage(error)}`, { place: { file } });
  }
}

/** npm installs the peers of a project too, unless they are optional. A later section wins over an earlier one. */
function dependenciesOf(manifest: JsonObject, isRoot: boolean): Need[] {
  const section = (key: string): Need[] =>
    Object.entries(asObject(manifest[key], `\`${key}\``)).map(([name, spec]) => {
      if (typeof spec !== "string") throw new Error(`the version of \`${name}\` is not a string`);
      return { name, spec };
    });
  const peerSettings = asObject(manifest.peerDependenciesMeta, "`peerDependenciesMeta`");
  const peers = section("peerDependencies").map((need): Need => {
    const { optional } = asObject(peerSettings[need.name], `the settings of the peer \`${need.name}\``);
    return optional === true ? { ...need, role: "optional-peer" } : need;
  });
  const needs = [
    ...peers,
    ...(isRoot ? section("devDependencies") : []),
    ...section("dependencies"),
    ...section("optionalDependencies").map((need): Need => ({ ...need, role: "optional" })),
  ];
  return [...new Map(needs.map((need) => [need.name, need])).values()];
}

/** Each override is one need, whose name is the path of keys to it, joined by `overrideSeparator`. */
function overridesOf(manifest: JsonObject): Need[] {
  const flatten = (value: unknown, keys: readonly string[]): Need[] => {
    const name = keys.join(overrideSeparator);
    if (typeof value === "string" && keys.length > 0) return [{ name, spec: value, role: "override" }];
    const inner = asObject(value, `\`${["overrides", ...keys].join(".")}\``);
    return Object.entries(inner).flatMap(([key, child]) => flatten(child, [...keys, key]));
  };
  return flatten(manifest.overrides, []);
}

/** The `overrides` field that these needs were read from. */
export function nestOverrides(needs: readonly Pick<Need, "name" | "spec">[]): JsonObject {
  const split = needs.map(({ name, spec }) => {
    const [key = "", ...rest] = name.split(overrideSeparator);
    return { key, name: rest.join(overrideSeparator), spec };
  });
  const entries = [...new Set(split.map(({ key }) => key))].map((key) => {
    const inner = split.filter((need) => need.key === key);
    return [key, inner.find(({ name }) => name === "")?.spec ?? nestOverrides(inner)] as const;
  });
  return Object.fromEntries(entries);
}

function unhonouredIn(manifest: JsonObject, isRoot: boolean): Unhonoured[] {
  const found = Object.entries(unhonouredFields)
    .filter(([key]) => manifest[key] !== undefined)
    .map(([key, hint]) => ({ key, hint }));
  if (!isRoot && manifest.overrides !== undefined) {
    found.push({ key: "overrides", hint: "only the overrides of the package that is being built apply" });
  }
  if (typeof manifest.packageManager === "string" && !manifest.packageManager.startsWith("npm@")) {
    found.push({ key: "packageManager", hint: ownManager });
  }
  const scripts = asObject(manifest.scripts, "`scripts`");
  for (const name of installScripts.filter((script) => scripts[script] !== undefined)) {
    found.push({ key: `scripts.${name}`, hint: "run it from a `prebuild` hook in the manifest" });
  }
  return found;
}

function lockfilesBeside(file: string): Unhonoured[] {
  return lockfiles
    .filter((name) => isFile(join(dirname(file), name)))
    .map((key) => ({ key, hint: `elba chooses versions from \`${basename(file)}\`, and locks them itself` }));
}

/** A missing value counts as an empty object. */
function asObject(value: unknown, subject: string): JsonObject {
  if (value === undefined || value === null) return {};
  if (typeof value !== "object" || Array.isArray(value)) throw new Error(`${subject} is not an object`);
  return value as JsonObject;
}
