/**
 * Locks and fetches packages from npm. npm chooses the versions, and the entries of its `package-lock.json` become rows
 * of elba's lockfile. `npm ci` then builds a `node_modules` from those rows, in the cache and without running any
 * script.
 */
import { realpathSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import { nameKey } from "../../core/names";
import { isDirectory, portableRelative, remove } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import { readText } from "../../system/text/text";
import type { Row } from "../lockfile/lockfile";
import type { ExternalDependency } from "../source-graph";
import {
  type DeclaredRequirement,
  type Ecosystem,
  type ExternalContext,
  type FetchResult,
  type Requirement,
  type Role,
  collectRequirements,
  hashLocalPath,
  storedTree,
} from "./collect";
import { findNpmrc, runNpmIn, treeSettings } from "./npmrc";
import { nestOverrides, overrideSeparator, readPackageJson } from "./package-json";

const localSpec = /^file:|^(?=\.{1,2}\/|\/)/;
const isVersion = /^(?!.*\.t(?:gz|ar))(?:npm:(?:@[\w.-]+\/)?[\w.-]+@)?(?![.-])[\w .^~<>=|*+-]*$/i;
const installFlags = [
  "--ignore-scripts",
  "--install-links",
  "--omit-lockfile-registry-resolved",
  "--lockfile-version=3",
];

const npm: Ecosystem = {
  kind: "npm",
  isName: /^(?:@[\w~-][\w.~-]*\/)?[\w~][\w.~-]*$/,
  isVersion,
  lockedSpec: (spec, base, { directory }) => rebase(spec, base, directory),
  readFile: readPackageJson,
};

/** The fetched `node_modules`, together with the `.npmrc` that applies when its install scripts run. */
export interface NpmDependency extends ExternalDependency {
  readonly npmrc?: string;
}

/** These directories of a local package are not part of its content. */
const ignoredDirectories = /(?:^|\/)(?:node_modules|\.git|target)$/;

/** The temporary project that npm runs on. Its local paths are relative to the directory of elba's lockfile. */
interface NpmProject {
  readonly dependencies: readonly DeclaredRequirement[];
  readonly overrides: readonly Requirement[];
  /** The entries of `package-lock.json`, each with its key as `path`. */
  readonly rows: readonly Row[];
  readonly npmrc: string | undefined;
}

export async function fetchNpm(context: ExternalContext): Promise<FetchResult> {
  const { requirements, unchanged } = collectRequirements(context, npm);
  const wanted = requirements.filter(({ role }) => role !== "override");
  if (wanted.length === 0) return { locked: {}, supplies: [] };
  const overrides = requirements.filter(({ role }) => role === "override");
  const dependencies = merge(wanted, context);
  const npmrc = findNpmrc(context);

  let rows = lockedRows(context);
  if (!unchanged) {
    context.beforeChange("the packages for npm are not locked to what is asked for");
    const kept = withoutOverridden(rows, overrides, context);
    rows = await resolveRows({ dependencies, overrides, rows: kept, npmrc }, context);
  }
  const project = { dependencies, overrides, rows, npmrc };
  const id = treeId(project, context);
  const tree = await storedTree(context, "npm", id, (destination) => install(project, destination, context));
  const dependency: NpmDependency = { ...tree, npmrc };
  return { locked: { npm_requirements: requirements, npm: rows }, supplies: [dependency] };
}

function lockedRows(context: ExternalContext): Row[] {
  if (context.isUpdated("npm")) return [];
  return context.rows("npm").map((row) => ({ path: row.require("path").string(), ...(row.value as Row) }));
}

/** Lets npm choose versions, starting from the project's rows, and returns the new rows. */
function resolveRows(project: NpmProject, context: ExternalContext): Promise<Row[]> {
  return withProjectFiles(project, context, async (directory) => {
    const args = ["install", "--package-lock-only", "--package-lock", "--save"];
    await runNpm("Resolving", args, directory, project.npmrc, context);
    const lockfile = JSON.parse(readText(join(directory, "package-lock.json"))) as { packages: Record<string, Row> };
    return Object.entries(lockfile.packages)
      .filter(([path]) => path !== "")
      .map(([path, entry]) => ({ path, ...moveEntry(entry, directory, context.directory) }));
  });
}

/** Installs the locked packages, and moves their `node_modules` to `modules` in `destination`. */
function install(project: NpmProject, destination: string, context: ExternalContext): Promise<void> {
  return withProjectFiles(project, context, async (directory) => {
    await runNpm("Fetching", ["ci"], directory, project.npmrc, context);
    const modules = join(directory, "node_modules");
    // npm's own record of the tree is only an optimisation, and its URLs may hold logins.
    remove(join(modules, ".package-lock.json"));
    if (isDirectory(modules)) renameSync(modules, join(destination, "modules"));
  });
}

/** Hashes everything that decides the content of `node_modules`. The hash is the tree's name in the cache. */
function treeId(
  { dependencies, overrides, rows, npmrc }: NpmProject,
  { directory, resolveContext }: ExternalContext,
): string {
  const localHashes = [...dependencies, ...overrides]
    .filter(({ spec }) => localSpec.test(spec))
    .map(({ spec }) => hashLocalPath(localPath(spec, directory), resolveContext, ignoredDirectories));
  const hasChecksums = rows.every((row) => (row.integrity ?? row.resolved) !== undefined);
  const settings = treeSettings(npmrc, hasChecksums);
  return hashFields("npm", process.platform, process.arch, JSON.stringify(rows), localHashes, ...settings).slice(0, 32);
}

/** Writes the project's `package.json` and `package-lock.json` to a temporary directory, and runs `work` on that. */
function withProjectFiles<T>(
  { dependencies, overrides, rows }: NpmProject,
  context: ExternalContext,
  work: (directory: string) => Promise<T>,
): Promise<T> {
  const base = context.directory;
  return context.resolveContext.fetcher.options.cache.withTemporary(async (temporary) => {
    const directory = realpathSync(temporary);
    const rebased = dependencies.map((requirement) => ({
      ...requirement,
      spec: rebase(requirement.spec, base, directory),
    }));
    const root = { name: "elba", ...dependencySections(rebased) };
    const entries = rows.map(({ path, ...entry }) => [path, moveEntry(entry, base, directory)] as const);
    const packages: unknown = Object.fromEntries([["", root], ...entries]);
    // npm would resolve a relative path in an override against the package that is overridden.
    const absolute = overrides.map(({ name, spec }) => ({ name, spec: absoluteSpec(spec, base) }));
    writeFileSync(join(directory, "package.json"), JSON.stringify({ ...root, overrides: nestOverrides(absolute) }));
    writeFileSync(join(directory, "package-lock.json"), JSON.stringify({ name: "elba", lockfileVersion: 3, packages }));
    return work(directory);
  });
}

/** Runs npm on the project in `directory`, and shows it to the user as a task with this verb. */
async function runNpm(
  verb: string,
  args: readonly string[],
  directory: string,
  npmrc: string | undefined,
  context: ExternalContext,
): Promise<void> {
  const { env, signal, report, offline } = context.resolveContext.fetcher.options;
  const allArgs = [...args, ...installFlags];
  if (offline) allArgs.push("--offline");
  await reportTask(report, verb, "packages for npm", () =>
    runNpmIn(directory, npmrc, allArgs, { env, signal, report }, "fetch the packages for Node"),
  );
}

/** Returns the sections of a `package.json` that ask for these packages. */
function dependencySections(requirements: readonly DeclaredRequirement[]): Row {
  const section = (role: Role | undefined): Record<string, string> =>
    Object.fromEntries(
      requirements.filter((requirement) => requirement.role === role).map(({ name, spec }) => [name, spec]),
    );
  const peers = section("optional-peer");
  return {
    dependencies: section(undefined),
    optionalDependencies: section("optional"),
    peerDependencies: peers,
    peerDependenciesMeta: Object.fromEntries(Object.keys(peers).map((name) => [name, { optional: true }])),
  };
}

/** Unlocks the packages whose override was added, removed or changed, as npm might keep their locked versions. */
function withoutOverridden(rows: readonly Row[], overrides: readonly Requirement[], context: ExternalContext): Row[] {
  const before = context
    .rows("npm_requirements")
    .filter((row) => row.get("role")?.value === "override")
    .map((row) => ({ name: row.require("name").string(), spec: row.require("spec").string() }));
  const missingFrom = (others: readonly DeclaredRequirement[]) => (override: DeclaredRequirement) =>
    !others.some(({ name, spec }) => name === override.name && spec === override.spec);
  const changed = [...before.filter(missingFrom(overrides)), ...overrides.filter(missingFrom(before))];
  const names = changed.map(overriddenPackage);
  return rows.filter(({ path }) => !names.some((name) => `/${String(path)}/`.includes(`/node_modules/${name}/`)));
}

/** Returns the package that an override applies to: its innermost key other than `.`, without any `@version`. */
function overriddenPackage({ name }: DeclaredRequirement): string {
  const selector = name.split(overrideSeparator).findLast((key) => key !== ".") ?? "";
  return selector.replace(/(?!^)@.*/s, "");
}

/**
 * Merges the requirements for each name, because programs see only one version of it. If the root package gives a
 * source, such as a path or a URL, that wins. Otherwise the version must be in all the ranges.
 */
function merge(requirements: readonly Requirement[], { owners }: ExternalContext): DeclaredRequirement[] {
  const rootName = owners[0] && nameKey(owners[0].package.name);
  const merged: DeclaredRequirement[] = [];
  for (const name of new Set(requirements.map((requirement) => requirement.name))) {
    const sameName = requirements.filter((requirement) => requirement.name === name);
    const specs = [...new Set(sameName.map(({ spec }) => spec))];
    const rootSource = sameName.find((requirement) => requirement.package === rootName && !isRange(requirement.spec));
    if (rootSource === undefined && specs.length > 1 && !specs.every(isRange)) {
      throw new ElbaError(`different sources are given for \`${name}\` of npm`, {
        notes: sameName.map((requirement) => `\`${requirement.package}\` asks for \`${requirement.spec}\``),
        hints: ["choose one under `[npm_dependencies]` in your manifest"],
      });
    }
    merged.push({ name, spec: rootSource?.spec ?? specs.reduce(intersectRanges), role: mergedRole(sameName) });
  }
  return merged;
}

function isRange(spec: string): boolean {
  return isVersion.test(spec) && /^(?:[\d^~<>=*]|$)/.test(spec);
}

/** A package is optional only if every requirement for it is optional. */
function mergedRole(requirements: readonly Requirement[]): Role | undefined {
  const roles = requirements.map(({ role }) => role);
  if (roles.includes(undefined)) return undefined;
  return roles.includes("optional") ? "optional" : "optional-peer";
}

/** Returns the intersection of two npm ranges. In a range a space means "and", and binds more tightly than `||`. */
function intersectRanges(left: string, right: string): string {
  const choices = (range: string): string[] =>
    range.split("||").map((choice) => choice.trim().replace(/^(\S+) - (\S+)$/, ">=$1 <=$2"));
  return choices(left)
    .flatMap((choice) => choices(right).map((other) => `${choice} ${other}`))
    .join(" || ");
}

/** Returns the absolute path that a local spec, such as `file:../x` or `./x`, means in the directory `from`. */
function localPath(spec: string, from: string): string {
  return resolve(from, spec.replace(localSpec, ""));
}

/** Rewrites a local spec that is relative to `from`, so that it is relative to `to`. Other specs are unchanged. */
function rebase(spec: string, from: string, to: string): string {
  return localSpec.test(spec) ? `file:${portableRelative(to, localPath(spec, from))}` : spec;
}

function absoluteSpec(spec: string, from: string): string {
  return localSpec.test(spec) ? `file:${localPath(spec, from)}` : spec;
}

/** Rebases the local path of a `package-lock.json` entry, and removes the logins from all its URLs. */
function moveEntry(entry: Row, from: string, to: string): Row {
  const { resolved } = entry;
  const moved = typeof resolved === "string" ? { ...entry, resolved: rebase(resolved, from, to) } : entry;
  return withoutLogins(moved) as Row;
}

function withoutLogins(value: unknown): unknown {
  if (typeof value === "string") return redactUrl(value);
  if (Array.isArray(value)) return value.map(withoutLogins);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withoutLogins(inner)]));
}
