/** Reads the requirements in a `package.json`, and finds the keys in it that elba does not support. */
import { basename, dirname, join } from "node:path";
import { ElbaError, errorMessage } from "../../core/errors";
import { isFile } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import type { DeclaredRequirement, EcosystemFile, ExternalContext, UnsupportedKey } from "./collect";

type JsonObject = Readonly<Partial<Record<string, unknown>>>;

/** This text joins the keys of a nested override into one name. No package name or version range contains it. */
export const overrideSeparator = " / ";

const managerHint = "elba installs with npm";
const platformHint = "elba installs the dependencies on any platform";
const bundlingHint = "elba fetches each dependency by its version";
const unsupportedFields = {
  workspaces: "list each workspace as a `file:` dependency",
  resolutions: "write them as `overrides`",
  pnpm: managerHint,
  dependenciesMeta: managerHint,
  patchedDependencies: managerHint,
  catalog: managerHint,
  catalogs: managerHint,
  acceptDependencies: "write the versions that will do under `dependencies`",
  bundleDependencies: bundlingHint,
  bundledDependencies: bundlingHint,
  os: platformHint,
  cpu: platformHint,
  libc: platformHint,
};
const installScripts = ["preinstall", "install", "postinstall", "prepare"];
const lockfiles = ["package-lock.json", "npm-shrinkwrap.json", "yarn.lock", "pnpm-lock.yaml"];

export function readPackageJson(file: string, context: ExternalContext): EcosystemFile {
  const text = readText(file, context.resolveContext.settings.limits.manifestBytes);
  const isRoot = context.owners[0]?.package.supplies?.npm?.file === file;
  try {
    const manifest = asObject(JSON.parse(text), "the file");
    const isFirstLock = context.rows("npm").length === 0;
    const requirements = dependenciesOf(manifest, isRoot);
    if (isRoot) requirements.push(...overridesOf(manifest));
    const unsupported = unsupportedIn(manifest, isRoot);
    if (isRoot && isFirstLock) unsupported.push(...lockfilesBeside(file));
    const { dependencies, devDependencies } = manifest;
    return { requirements, firstRead: dependenciesOf({ dependencies, devDependencies }, isRoot), unsupported };
  } catch (error) {
    throw new ElbaError(`this is no valid \`package.json\`: ${errorMessage(error)}`, { place: { file } });
  }
}

/** npm installs the peers of a project too, unless they are optional. A later section wins over an earlier one. */
function dependenciesOf(manifest: JsonObject, isRoot: boolean): DeclaredRequirement[] {
  const section = (key: string): DeclaredRequirement[] =>
    Object.entries(asObject(manifest[key], `\`${key}\``)).map(([name, spec]) => {
      if (typeof spec !== "string") throw new Error(`the version of \`${name}\` is not a string`);
      return { name, spec };
    });
  const peerSettings = asObject(manifest.peerDependenciesMeta, "`peerDependenciesMeta`");
  const peers = section("peerDependencies").map((requirement): DeclaredRequirement => {
    const { optional } = asObject(peerSettings[requirement.name], `the settings of the peer \`${requirement.name}\``);
    return optional === true ? { ...requirement, role: "optional-peer" } : requirement;
  });
  const requirements = [
    ...peers,
    ...(isRoot ? section("devDependencies") : []),
    ...section("dependencies"),
    ...section("optionalDependencies").map((requirement): DeclaredRequirement => ({
      ...requirement,
      role: "optional",
    })),
  ];
  return [...new Map(requirements.map((requirement) => [requirement.name, requirement])).values()];
}

/** Flattens `overrides`. The name of each requirement is the path of keys to it, joined by `overrideSeparator`. */
function overridesOf(manifest: JsonObject): DeclaredRequirement[] {
  const flatten = (value: unknown, keys: readonly string[]): DeclaredRequirement[] => {
    const name = keys.join(overrideSeparator);
    if (typeof value === "string" && keys.length > 0) return [{ name, spec: value, role: "override" }];
    const inner = asObject(value, `\`${["overrides", ...keys].join(".")}\``);
    return Object.entries(inner).flatMap(([key, child]) => flatten(child, [...keys, key]));
  };
  return flatten(manifest.overrides, []);
}

/** Rebuilds the `overrides` field that `overridesOf` flattened. */
export function nestOverrides(requirements: readonly Pick<DeclaredRequirement, "name" | "spec">[]): JsonObject {
  const split = requirements.map(({ name, spec }) => {
    const [key = "", ...rest] = name.split(overrideSeparator);
    return { key, name: rest.join(overrideSeparator), spec };
  });
  const entries = [...new Set(split.map(({ key }) => key))].map((key) => {
    const inner = split.filter((requirement) => requirement.key === key);
    return [key, inner.find(({ name }) => name === "")?.spec ?? nestOverrides(inner)] as const;
  });
  return Object.fromEntries(entries);
}

function unsupportedIn(manifest: JsonObject, isRoot: boolean): UnsupportedKey[] {
  const found = Object.entries(unsupportedFields)
    .filter(([key]) => manifest[key] !== undefined)
    .map(([key, hint]) => ({ key, hint }));
  if (!isRoot && manifest.overrides !== undefined) {
    found.push({ key: "overrides", hint: "only the overrides of the package that is being built apply" });
  }
  if (typeof manifest.packageManager === "string" && !manifest.packageManager.startsWith("npm@")) {
    found.push({ key: "packageManager", hint: managerHint });
  }
  const scripts = asObject(manifest.scripts, "`scripts`");
  for (const name of installScripts.filter((script) => scripts[script] !== undefined)) {
    found.push({ key: `scripts.${name}`, hint: "run it from a `prebuild` hook in the manifest" });
  }
  return found;
}

function lockfilesBeside(file: string): UnsupportedKey[] {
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
